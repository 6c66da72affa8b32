"""Rechecks a run from its folder alone, with no solver."""

import csv
import math
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.parquet

from fairmatch.audit.metrics import delivery_metrics
from fairmatch.audit.references import (
    reference_metrics,
    relaxed_program,
    sharper,
    unconstrained_program,
)
from fairmatch.errors import StoreError
from fairmatch.margins.protocol import checked_claims
from fairmatch.store.public_tables import marginal_rows, statistics_table
from fairmatch.store.reading import StoredRun
from fairmatch.store.specs import BUILT_IN, build
from fairmatch.store.spreadsheet import unguarded
from fairmatch.values.bottlenecks import Bottlenecks
from fairmatch.values.marginals import GRID
from fairmatch.values.program import Program
from fairmatch.values.theorem import theorem_metrics

# Room for other versions of SciPy and NumPy, whose last digits may differ.
_SLACK = 1e-9


def verify(
    folder: str | os.PathLike[str], *, replay: bool = False, trust_plugins: bool = False
) -> list[str]:
    """What was confirmed, in words. Raises an error that names the file if anything is wrong.

    `replay` also draws every sample again. That runs the code of the run's Γ and baseline, so any
    that is not fairmatch's own needs `trust_plugins`.
    """
    run = StoredRun(Path(folder))
    confirmed = [_digests(run), _lottery(run), *_requirements(run), _certificate(run)]
    _statistics(run)
    if replay:
        from fairmatch.store.replay import replay_samples  # Late, with Numba behind it.

        confirmed.append(replay_samples(run, trust_plugins))
    return confirmed


def _digests(run: StoredRun) -> str:
    faults = []
    for name in run.manifest.files:
        try:
            run.manifest.checked(name)
        except StoreError as error:
            faults.append(str(error))
    _require(not faults, "; ".join(faults))
    return f"All {len(run.manifest.files)} files have the digests in the manifest."


def _lottery(run: StoredRun) -> str:
    expected = list(marginal_rows(run.market, run.marginals))
    path = run.manifest.checked("marginals.csv")
    with run.blaming("marginals.csv"), path.open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
        stated = [(unguarded(x), unguarded(y), float(chance)) for x, y, chance in rows]
        _require(stated == expected, "it is not what the matchings add up to")
    return (
        f"Every matching is valid, {len(run.lottery):,} in all; their weights add up to 1 and to "
        "the marginals, exactly."
    )


def _requirements(run: StoredRun) -> Iterator[str]:
    market, asked, policy = run.market, run.settings.phi, run.part("policy")
    with run.blaming("certificate.json"):
        solved = run.certificate["phi_solved"]
        _require(solved is not None or policy != f"{BUILT_IN}Optimal", "it holds no proof")
        phi = asked if solved is None else float(solved)
    with run.blaming("evidence.npz"):
        requirements, claims = run.evidence["requirements"], None
        if run.part("margin").startswith(BUILT_IN) and run.part("margin").endswith("Margin"):
            margin = build({"_target_": run.part("margin")}, "margin")
            claims = checked_claims(margin, market, run.entitlements(), run.settings)
            agree = np.allclose(requirements, phi * claims, rtol=_SLACK, atol=2 / GRID)
            _require(agree, "the requirements do not follow from the counts")
        if solved is None:
            yield "This policy does not optimise, so there is no optimality to check."
            return
        required = np.rint(requirements * GRID).astype(np.int64)
        program = Program.whole(market, run.evidence["utilities"], required)
    with run.blaming("lottery.json"):
        _require(run.marginals.total == GRID, f"its total is not {GRID}")
        fault = program.infeasibility(run.marginals.units)
        _require(not fault, f"it {fault}")
    with run.blaming("evidence.npz"):
        fault = program.suboptimality(run.marginals.units, run.evidence["prices"])
        _require(not fault, f"its prices do not prove the lottery optimal: it {fault}")
        yield f"Every requirement is met at phi = {phi:.6g}, and the dual prices prove optimality."
        if phi < asked and claims is not None and policy == f"{BUILT_IN}Optimal":
            sets = Bottlenecks.of(market, -np.argsort(run.evidence["crowded"]))
            _require(sets.highest_share(claims) <= phi + _SLACK, "a higher phi is not ruled out")
            yield "The stored bottleneck proves that no higher phi is feasible."


def _certificate(run: StoredRun) -> str:
    market, settings, stated = run.market, run.settings, run.metrics
    entitlements, audit = run.entitlements(), run.entitlements("audit")
    with run.blaming("evidence.npz"):
        utilities, prices = run.evidence["utilities"], run.evidence
        if market.utilities is not None or run.part("gamma") == f"{BUILT_IN}Gaussian":
            given = market.merits if market.utilities is None else market.utilities
            _require(np.array_equal(utilities, given), "its utilities are not the market's")
        _require(
            min(prices["max_prices"].min(), prices["fair_prices"].min()) >= 0, "a price is < 0"
        )
        relaxed = relaxed_program(market, utilities, sharper(entitlements, audit), settings)
        most_if_fair = relaxed.bound(prices["fair_prices"])
        unconstrained = unconstrained_program(market, utilities)
        most = unconstrained.bound(prices["max_prices"])
    with run.blaming("metrics.json"):
        gap = abs(most - stated["utility_max"])
        _require(gap <= unconstrained.tolerance(abs(most)), "utility_max is not its prices' bound")
        found = delivery_metrics(
            market, run.marginals, utilities, entitlements, audit, settings.delta
        )
        found |= reference_metrics(
            found, utilities, settings.phi, stated["utility_max"], most_if_fair
        )
        found |= {"matchings": len(run.lottery), **market.metrics}
        if run.certificate["phi_solved"] is not None:
            found["phi_solved"] = run.certificate["phi_solved"]
        if (run.part("policy"), run.part("margin")) == (
            f"{BUILT_IN}Optimal",
            f"{BUILT_IN}PaperMargin",
        ):
            found |= theorem_metrics(market, entitlements, utilities, settings)
        for name in {"phi_theorem", "utility_theorem", "phi_solved"} & stated.keys() - found.keys():
            raise StoreError(f"it states {name}, which does not hold for this run")
        scale = float(np.abs(utilities).max()) * len(market.individuals)
        for name in stated.keys() & found.keys() | {"phi_certified", "utility"}:
            noise = 1e-11 * (scale if name.startswith("utility") and "ratio" not in name else 1)
            agree = math.isclose(stated[name], found[name], rel_tol=_SLACK, abs_tol=noise)
            _require(agree, f"it states {name} = {stated[name]}; the evidence gives {found[name]}")
    return f"The stored counts give phi_certified = {found['phi_certified']:.6f} and every metric."


def _statistics(run: StoredRun) -> None:
    evidence = run.entitlements(), run.evidence["requirements"], run.marginals
    expected = statistics_table(run.market, *evidence)
    with run.blaming("statistics.parquet"):
        try:
            with pyarrow.parquet.ParquetFile(run.manifest.checked("statistics.parquet")) as file:
                agree = file.read().equals(expected)
        except pyarrow.ArrowException:
            agree = False
        _require(agree, "it does not follow from the lottery and the counts")


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise StoreError(fault)
