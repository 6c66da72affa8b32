"""One individual's entitlements and chances, for her to read."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from fairmatch.engine.audit.metrics import Chances
from fairmatch.errors import InputError
from fairmatch.model import FIXED, GRID, Ints, Kind, texts_at
from fairmatch.model.lottery import Matching, resources_of
from fairmatch.model.result import WEIGHT_ROUNDING, statistics_columns
from fairmatch.notices import did_you_mean
from fairmatch.reading.tables.names import name_key
from fairmatch.reports.guarantee import benchmark, guarantee
from fairmatch.reports.measure import measure_of, percent
from fairmatch.reports.rules import rules_as_kept
from fairmatch.store.spreadsheet import unguarded
from fairmatch.store.stored_run import StoredRun

_HEADER = ("rank", "choice", "chance", "entitled", "guaranteed", "received", "")


@dataclass(frozen=True)
class Explanation:
    lead: str
    table: Sequence[tuple[str, ...]] = ()
    """A header, and a row for each of her choices."""
    closing: Sequence[str] = ()

    def __str__(self) -> str:
        wrapper = textwrap.TextWrapper(88, break_long_words=False, break_on_hyphens=False)
        table = [_aligned(self.table)] if self.table else []
        return "\n\n".join([wrapper.fill(self.lead), *table, *map(wrapper.fill, self.closing)])


def explanation(run: StoredRun, name: str, drawn: Matching | None = None) -> Explanation:
    market, marginals = run.market, run.marginals
    x = _find(market.individuals, name)
    name, pairs = market.individuals[x], range(market.starts[x], market.starts[x + 1])
    dropped = any(map(market.provenance.metrics.get, ("pairs_one_sided", "pairs_without_seats")))
    absent = "A choice that is not shown had no seats, or did not accept you." if dropped else ""
    if not pairs:
        return Explanation(f"{name}: no resource was open to you, so you stay unmatched. {absent}")

    columns = statistics_columns(market, run.entitlements(), run.arrays["requirements"], marginals)
    tier, entitled, required, received = (columns[key][pairs] for key in columns)
    enforced = run.certificate["phi_solved"] is not None or "phi_exact" in run.metrics
    if run.certificate["phi_solved"] is None:
        required = run.metrics.get("phi_exact", 0) * entitled
    opens_tier = np.diff(tier, prepend=0) > 0
    rounding = 1.5 / GRID if market.is_flow else WEIGHT_ROUNDING
    binds = opens_tier & enforced & (required > 0) & (received - required < rounding)
    chances = marginals.units[pairs] / marginals.total
    measure = measure_of(market)
    amount = measure.amount
    rows: list[tuple[str, ...]] = [_HEADER]
    for at, pair in enumerate(pairs):
        cumulative = entitled[at], required[at], received[at]
        shown = [amount(value) if opens_tier[at] else "" for value in cumulative]
        resource = market.resources[market.pair_resource[pair]]
        promised = shown[1] if enforced else "-"
        mark = "binds" if binds[at] else ""
        chance = percent(chances[at])
        rows.append((str(tier[at]), resource, chance, shown[0], promised, shown[2], mark))

    if not enforced:
        binding = "This run's policy sets no requirements, so none binds."
    elif binds.any():
        binding = (
            f"Your guarantee binds at rank {_ranges(tier[binds].tolist())}: there you get exactly "
            "what is guaranteed. At any other rank you get more."
        )
    else:
        binding = "None of your guarantees binds: you get more than each of them asks."
    first = measure.first_choice.format(amount=amount(received[0]))
    unmatched = Chances.of_lottery(market, run.lottery, marginals).unmatched[x]
    opening = (
        f"The lottery gives you {first}, where you are entitled to {amount(entitled[0])}. You stay "
        f"unmatched with chance {percent(unmatched)}."
    )
    legend = (
        f"'chance' is that of this very choice. The next three are {measure.at_ranks} this rank or "
        f"better: 'entitled' is what you would get {benchmark(run)}; 'guaranteed' is the least "
        f"that the lottery had to give you, and 'received' is what it gives. {absent}"
    )
    closing = [binding, legend, *_rules_for(run, np.array(pairs))]
    if drawn is not None:
        opening += f" The draw gave you {'; '.join(resources_of(drawn[name])) or 'no place'}."
    return Explanation(f"{name}: {guarantee(run, to_reader=True)} {opening}", rows, closing)


def _rules_for(run: StoredRun, pairs: Ints) -> list[str]:
    market, limits = run.market, run.market.limits
    priority = limits.pair_priority[pairs]
    resources, is_fixed = texts_at(market.resources, market.pair_resource[pairs]), priority == FIXED
    if is_fixed.all():
        return [f"Your {'places were' if len(pairs) > 1 else 'place was'} fixed beforehand."]
    rules = market.constraints
    own = np.unique(rules.terms(pairs).rule)
    lines = rules_as_kept(run, own)
    if market.places is not None:
        lines.append(
            f"Your own number of places is {market.places[market.pair_individual[pairs[0]]]:,}."
        )
    if is_fixed.any():
        lines.append(f"Fixed beforehand for you: {'; '.join(compress(resources, is_fixed))}.")
    if len(teams := own[rules.kinds[own] == Kind.TOGETHER]):
        lines.append(f"You applied with {rules.names[teams[0]]}, and the ranks above are its own.")
    if len(teams := own[rules.kinds[own] == Kind.APART]):
        lines.append(f"You are in {rules.listed(teams)}.")
    if market.has_sizes:
        lines.append(f"Your size is {market.pair_sizes[pairs[0]]:,}.")
    if limits.has_classes:
        by_choice = zip(priority, resources, strict=True)
        classes = ", ".join(f"{c + 1} at {y}" for c, y in by_choice if c != FIXED)
        lines.append(f"Your class, where 1 goes first: {classes}.")
    return [" ".join(["The rules on your choices:", *lines])] if lines else []


def _find(names: tuple[str, ...], wanted: str) -> int:
    for spelling in (wanted, unguarded(wanted)):
        if spelling in names:
            return names.index(spelling)
    alike = [x for x, name in enumerate(names) if name_key(name) == name_key(unguarded(wanted))]
    if len(alike) != 1:
        raise InputError(
            "no individual is named {wanted!r}{hint}",
            wanted=wanted,
            hint=did_you_mean(wanted, names),
        )
    return alike[0]


def _ranges(ranks: list[int]) -> str:
    runs = np.split(np.array(ranks), np.flatnonzero(np.diff(ranks) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _aligned(rows: Sequence[tuple[str, ...]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{side}{max(w, 1)}}}" for side, w in zip("><>>>><", widths, strict=True))
    return "\n".join(layout.format(*row).rstrip() for row in rows)
