"""Rechecks that a stored lottery meets its requirements, and is the best that does."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from fairmatch.engine.equals.finding import first_alike
from fairmatch.engine.gamma.protocol import GammaAbilities
from fairmatch.engine.margins.certified import KEPT_BITS
from fairmatch.engine.margins.protocol import checked_claims
from fairmatch.engine.objectives.protocol import checked_gains, welfare_of
from fairmatch.engine.policies.protocol import PolicyAbilities
from fairmatch.engine.policies.worst_off.levels import ROUNDING, Levels
from fairmatch.model import GRID, Bottlenecks, Bound, Marginals, Program, Proof
from fairmatch.model.faces import Face
from fairmatch.model.lottery import certain_places
from fairmatch.model.program import OPTIMALITY_TOLERANCE
from fairmatch.model.result import WEIGHT_ROUNDING, LevelProof, requirements_within_samples
from fairmatch.model.welfare import Welfare
from fairmatch.notices import Notice
from fairmatch.store.stored_run import NotChecked, StoredRun, require

# Confidence bounds are rounded up to KEPT_BITS, and format 1 did not round them. Allow for both.
_SLACK = 4 * 2.0**-KEPT_BITS


def check_requirements(run: StoredRun) -> Iterator[Notice]:
    market, settings, entitlements = run.floored_market, run.settings, run.entitlements()
    optimal = PolicyAbilities.of(run.built_in("policy")).optimal
    with run.blaming("certificate.json"):
        solved = run.certificate["phi_solved"]
        require(solved is not None or not optimal, "it holds no proof")
        phi = settings.phi if solved is None else float(solved)
    margin = run.built_in("margin")
    with run.blaming("evidence.npz"):
        _check_gains(run)
        if run.equals:
            alike = first_alike(run.market, run.gains)
            require((alike[run.equals.first] == alike).all(), "it pools individuals who differ")
        requirements, claims = run.arrays["requirements"], None
        sure = 1.0 * settings.keep_sure * entitlements.sure(market)
        if "sure_denied" in run.arrays:
            highest = _cuts(run, "sure_denied").highest_share(0 * sure, sure)
            require(highest < 0, "it does not show that keep_sure conflicts with the rules")
            sure = 0 * sure
        certain = certain_places(market, run.marginals, run.lottery)
        require((certain >= sure).all(), "what was sure is not kept")
        proof = stored_optimality(run)
        if margin:
            claims = checked_claims(margin, run.market, entitlements, settings)
            due = phi * claims if solved is None else np.maximum(phi * claims, sure)
            if isinstance(proof, Bound):
                due = requirements_within_samples(phi, claims, entitlements.estimates(market), sure)
            agree = np.allclose(requirements, due, rtol=_SLACK, atol=2 / GRID)
            require(agree, "the requirements do not follow from the counts")
        for role, what in (("margin", "requirements"), ("objective", "utilities")):
            if not run.built_in(role):
                yield NotChecked(
                    "that the {what} are what its plug-in {role} gives.", what=what, role=role
                )
        if isinstance(proof, Bound):
            yield _check_bound(run, proof)
            return
        if proof is None:
            yield Notice(
                "This policy does not optimise, so there is no optimality to check.",
                plain="These rules do not try to improve on the fair chances, so the lottery need "
                "not be the best.",
            )
            return
    with run.blaming("lottery.json"):
        require(run.marginals.total == GRID, "its total is not {grid}", grid=GRID)
        required = proof.program.required
        if run.welfare:
            required = np.where(required < GRID, required - ROUNDING, GRID)
        program = Program.whole(run.market if proof.optimum else market, run.gains[-1], required)
        fault = program.infeasibility(run.marginals.units)
        require(not fault, "it {fault}", fault=fault)
    with run.blaming("evidence.npz"):
        if run.welfare:
            yield _check_levels(run, run.welfare, proof)
        else:
            _check_optimality(run, proof)
            yield _optimality_in_words(proof)
        if phi < settings.phi and claims is not None and optimal:
            highest = _cuts(run, "crowded").highest_share(claims, sure)
            require(highest <= phi + _SLACK, "a higher phi is not ruled out")
            yield Notice(
                "The stored bottleneck proves that no higher phi is feasible.",
                plain="It is proven that no larger share of the fair chances can be given to all.",
            )
        elif phi < settings.phi and optimal:
            yield NotChecked("that no higher phi is feasible under its plug-in margin.")


def _optimality_in_words(proof: Proof) -> Notice:
    if proof.optimum:
        return Notice(
            "Every requirement is met at phi = {phi:.6g}, and the dual prices prove that no "
            "lottery that always holds the reserves' floors is better.",
            plain="Everyone gets at least what is required. No lottery that does so, and always "
            "keeps the reserved seats, is better.",
            phi=proof.phi,
        )
    return Notice(
        "Every requirement is met at phi = {phi:.6g}, and the dual prices prove optimality.",
        plain="Everyone gets at least what is required, and no lottery that does so is better.",
        phi=proof.phi,
    )


def stored_optimality(run: StoredRun) -> Proof | Bound | None:
    """A flow's proof, or a bound for any other market. None if the policy does not optimise."""
    if (phi := run.certificate["phi_solved"]) is None:
        return None
    if not run.market.is_flow:
        return Bound(float(phi), run.arrays["requirements"], run.arrays["prices"])
    required = np.rint(run.arrays["requirements"] * GRID).astype(np.int64)
    program = Program.whole(run.floored_market, run.gains[-1], required)
    optimum = Marginals(run.arrays["optimum"]) if "optimum" in run.arrays else None
    return Proof(float(phi), program, np.atleast_2d(run.arrays["prices"]), optimum=optimum)


def _check_levels(run: StoredRun, welfare: Welfare, proof: Proof) -> Notice:
    levels = Levels(proof.program, welfare)
    stored = LevelProof(*(run.arrays[f"level_{entry.name}"] for entry in fields(LevelProof)))
    gap = levels.gap(stored, run.lottery)
    require(gap <= levels.tolerance, "its prices do not prove the lottery best for the worst-off")
    return Notice(
        "Every requirement is met at phi = {phi:.6g}, and the dual prices prove that no lottery "
        "is better for the worst-off in each draw.",
        plain="Everyone gets at least what is required, and no lottery that does so is better for "
        "whoever comes off worst in a draw.",
        phi=proof.phi,
    )


def _check_bound(run: StoredRun, bound: Bound) -> Notice:
    """Any prices give a valid bound. The metrics, which are checked next, state what it is."""
    require(np.isfinite(bound.prices).all(), "its prices are not finite")
    with run.blaming("lottery.json"):
        shortfalls = bound.requirements - run.marginals.received(run.market)
        require((shortfalls <= 2 * WEIGHT_ROUNDING).all(), "it gives someone less than is required")
    return Notice(
        "Every requirement is met at phi = {phi:.6g}, and the dual prices bound how far the "
        "lottery is from the best.",
        plain="Everyone gets at least what is required, and it is proven how far the lottery can "
        "be from the best.",
        phi=bound.phi,
    )


def _check_gains(run: StoredRun) -> None:
    market, merits, objective = run.market, run.merits, run.built_in("objective")
    stores_merits = run.manifest.format > 1 or market.utilities is None
    if stores_merits and GammaAbilities.of(run.built_in("gamma")).centred:
        require(np.array_equal(merits, market.merits), "its merits are not the market's")
    if objective:
        gains = checked_gains(objective, market, utilities := market.utilities_given(merits))
        require(np.array_equal(gains, run.gains), "its utilities are not the market's")
        welfare = welfare_of(objective, market, utilities)
        agree = np.array_equal(welfare.as_array() if welfare else (), run.arrays.get("welfare", ()))
        require(agree, "its measure of the worst-off is not the objective's")


def _check_optimality(run: StoredRun, proof: Proof) -> None:
    """Each criterion's prices define the face of its optima. The lottery must lie on them all."""
    program, prices, optimum = proof.program, proof.prices, proof.optimum or run.marginals
    face = Face.whole(program)
    unproven = "its prices do not prove the lottery optimal"
    require(prices.shape == (len(run.gains), len(program.room)), unproven)
    for criterion, whole in zip(run.gains[:-1], prices, strict=False):
        require((whole == np.rint(whole)).all() and np.abs(whole).max() < 2**48, unproven)
        face = face.narrowed(criterion, whole)
    units = face.units_within(optimum.units)
    require(units is not None, "{unproven} for its first criteria", unproven=unproven)
    fault = face.with_gains(run.gains[-1]).suboptimality(np.asarray(units), prices[-1])
    require(not fault, "{unproven}: it {fault}", unproven=unproven, fault=fault)
    is_as_good = run.marginals.compared_to(optimum, run.gains, OPTIMALITY_TOLERANCE) >= 0
    require(
        is_as_good, "{unproven}: it is worse than the optimum that they prove", unproven=unproven
    )


def _cuts(run: StoredRun, name: str) -> Bottlenecks:
    order, sets = run.arrays[name], len(run.market.limits)
    order = np.append(order, sets) if run.manifest.format == 1 else order
    require(
        np.array_equal(np.sort(order), np.arange(sets + 1)),
        "{name} is no order of the sets",
        name=name,
    )
    return Bottlenecks.in_order(run.floored_market, order)
