"""One individual's entitlements, and what the lottery gives her of them: for an auditor."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from fairmatch.engine.audit.metrics import Chances
from fairmatch.model import FIXED, GRID, Form, Ints, Kind, texts_at
from fairmatch.model.result import WEIGHT_ROUNDING, statistics_columns
from fairmatch.reports.guarantee import guarantee, shortfall_of_lottery
from fairmatch.reports.measure import measure_of, percent
from fairmatch.reports.rules import rules_as_kept
from fairmatch.store.stored_run import StoredRun

_HEADER = ("rank", "choice", "chance", "entitled", "guaranteed", "received", "")


@dataclass(frozen=True)
class Explanation:
    lead: str
    table: Sequence[tuple[str, ...]] = ()
    """A header, and a row for each of her choices."""
    closing: Sequence[str] = ()


def explanation(run: StoredRun, x: int, form: Form | None = None) -> Explanation:
    """With a round's `form`, her choices have the numbers that she gave them."""
    market, marginals = run.market, run.marginals
    name, pairs = market.individuals[x], range(market.starts[x], market.starts[x + 1])
    if not pairs:
        return Explanation(f"{name}: no resource was open to you, so you stay unmatched.")

    columns = statistics_columns(market, run.entitlements(), run.arrays["requirements"], marginals)
    tier, entitled, required, received = (columns[key][pairs] for key in columns)
    enforced = run.certificate["phi_solved"] is not None or "phi_exact" in run.metrics
    if run.certificate["phi_solved"] is None:
        required = run.metrics.get("phi_exact", 0) * entitled
    ends_tier = np.diff(tier, append=0) != 0
    rounding = 1.5 / GRID if market.is_flow else WEIGHT_ROUNDING
    binds = ends_tier & enforced & (required > 0) & (received - required < rounding)
    chances = marginals.units[pairs] / marginals.total
    measure = measure_of(market)
    amount = measure.amount
    rows: list[tuple[str, ...]] = [_HEADER]
    for at, pair in enumerate(pairs):
        cumulative = entitled[at], required[at], received[at]
        shown = [amount(value) if ends_tier[at] else "" for value in cumulative]
        resource = market.resources[market.pair_resource[pair]]
        promised = shown[1] if enforced else "-"
        mark = "binds" if binds[at] else ""
        chance = percent(chances[at])
        rank = form.ranks[pair] if form else tier[at]
        rows.append((str(rank or "-"), resource, chance, shown[0], promised, shown[2], mark))

    if not enforced:
        binding = "This run's policy sets no requirements, so none binds."
    elif binds.any():
        where = "in the marked rows" if form else f"at rank {_ranges(tier[binds].tolist())}"
        binding = (
            f"Your guarantee binds {where}: there you get exactly what is guaranteed. Anywhere "
            "else you get more."
        )
    else:
        binding = "None of your guarantees binds: you get more than each of them asks."
    legend = (
        f"'chance' is that of this very choice. The next three are {measure.at_ranks} this row or "
        "one above: 'entitled' is your fair chances, 'guaranteed' the least that the lottery had "
        "to give you, and 'received' what it gives. The rows are the choices that were open to "
        "you, best first, as the lottery took them. Rows that tie share the figures of the last."
    )
    numbering = "'rank' is the number on your form." if form else "'rank' counts only those."
    lead = " ".join(map(str, (guarantee(run, to_reader=True), *shortfall_of_lottery(run))))
    if not form:  # In a round, her letter gives her chances.
        unmatched = Chances.of_lottery(market, run.lottery, marginals).unmatched[x]
        lead += (
            f" At rank 1 the lottery gives you {amount(received[0])}, where you are entitled to "
            f"{amount(entitled[0])}. You stay unmatched with chance {percent(unmatched)}."
        )
    closing = [binding, f"{legend} {numbering}", *_rules_for(run, np.array(pairs))]
    return Explanation(f"{name}: {lead}", rows, closing)


def _rules_for(run: StoredRun, pairs: Ints) -> list[str]:
    market, limits = run.market, run.market.limits
    priority = limits.pair_priority[pairs]
    resources, is_fixed = texts_at(market.resources, market.pair_resource[pairs]), priority == FIXED
    if is_fixed.all():
        return [f"Your {'places were' if len(pairs) > 1 else 'place was'} fixed beforehand."]
    rules = market.constraints
    own = np.unique(rules.terms(pairs).rule)
    lines = list(map(str, rules_as_kept(market, run.lottery, run.floors, own)))
    if market.places is not None:
        lines.append(
            f"You may get up to {market.places[market.pair_individual[pairs[0]]]:,} places."
        )
    if is_fixed.any():
        lines.append(f"Fixed beforehand for you: {'; '.join(compress(resources, is_fixed))}.")
    if len(teams := own[rules.kinds[own] == Kind.TOGETHER]):
        lines.append(f"You applied with {rules.names[teams[0]]}, and the order above is its own.")
    if len(teams := own[rules.kinds[own] == Kind.APART]):
        lines.append(f"You are in {rules.listed(teams)}.")
    if market.has_sizes:
        lines.append(f"Your size is {market.pair_sizes[pairs[0]]:,}.")
    if limits.has_classes:
        by_choice = zip(priority, resources, strict=True)
        classes = ", ".join(f"{c + 1} at {y}" for c, y in by_choice if c != FIXED)
        lines.append(f"Your class, where 1 goes first: {classes}.")
    return [" ".join(["The rules on your choices:", *lines])] if lines else []


def _ranges(ranks: list[int]) -> str:
    runs = np.split(np.array(ranks), np.flatnonzero(np.diff(ranks) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
