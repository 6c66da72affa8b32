"""Matches the tables of one market to each other by name, never by position."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.arrays import Floats, Ints
from fairmatch.errors import InputError, did_you_mean
from fairmatch.reading.layouts.entries import Entries
from fairmatch.reading.tables.names import Roster, in_natural_order
from fairmatch.reading.tables.table import Problems

_NAMES_COMPARED = 200


@dataclass(frozen=True, eq=False)
class Pairs:
    """The pairs that individuals list, as positions in the market's own rosters."""

    individuals: Roster
    resources: Roster
    individual: Ints
    resource: Ints

    def look_up(self, entries: Entries) -> Ints:
        """For each pair, the number of its entry in another table, or −1."""
        who = self.individuals.find(entries.individuals.names)[entries.individual]
        keys, wanted = who, self.individual
        if entries.resources is not None:
            what = self.resources.find(entries.resources.names)[entries.resource]
            width = len(self.resources.names)
            keys = np.where((who < 0) | (what < 0), -1, who * width + what)
            wanted = self.individual * width + self.resource
        order = np.append(np.argsort(keys), -1)
        found = order[np.searchsorted(keys[order[:-1]], wanted)]
        return np.where(np.append(keys, -1)[found] == wanted, found, -1)

    def values_from(self, entries: Entries, problems: Problems) -> Floats:
        """Another table's value for each pair, all of which it must have."""
        found = self.look_up(entries)
        for pair in problems.first_few(np.flatnonzero(found < 0)):
            who = self.individuals.names[self.individual[pair]]
            what = self.resources.names[self.resource[pair]]
            problems.add(entries.source, f"there is no value for {who!r} at {what!r}")
        return np.append(entries.values, np.nan)[found]


def market_rosters(
    wishes: Entries, merits: Entries | None, seated: Roster | None, problems: Problems
) -> tuple[Roster, Roster]:
    """The market's individuals and resources; a problem wherever the tables disagree on a name."""
    chosen, judging = wishes.resources, merits.resources if merits else None
    assert chosen is not None
    if seated is not None:
        for roster in filter(None, (chosen, judging)):
            _require_known(roster, seated, "resource", "the capacities", problems)
    elif not (wishes.declares_resources or (merits and merits.declares_resources)):
        for roster in filter(None, (chosen, judging)):
            _note_lookalikes(roster, problems)
    # A long table lists only some pairs; the other layouts have a place for every name.
    if merits is not None and merits.layout == "long":
        _require_no_near_misses(wishes.individuals, merits.individuals, "individual", problems)
        if seated is None and judging is not None:
            _require_no_near_misses(chosen, judging, "resource", problems)
    elif merits is not None:
        _require_known(
            wishes.individuals, merits.individuals, "individual", merits.source, problems
        )
        if judging is not None:
            _require_known(chosen, judging, "resource", merits.source, problems, among=seated)
    spellings = (chosen, judging) if wishes.declares_resources else (judging, chosen)
    judged = merits.individuals if merits else None
    return _merged(wishes.individuals, judged), _merged(seated, *spellings)


def _merged(*rosters: Roster | None) -> Roster:
    """Every name once, in natural order, as the first roster that has it spells it."""
    names: dict[str, str] = {}
    for roster in filter(None, rosters):
        for key, position in roster.positions.items():
            names.setdefault(key, roster.names[position])
    return Roster(in_natural_order(list(names.values())), lambda _: "the market")


def _require_known(
    used: Roster,
    known: Roster,
    side: str,
    source: str,
    problems: Problems,
    among: Roster | None = None,
) -> None:
    """Names that are not `among` those of the market have been reported already."""
    unknown = (known.find(used.names) < 0) & ((among or used).find(used.names) >= 0)
    if unknown.all() and len(unknown) > 1:
        problems.add(
            used.where(0),
            f"no {side} here, such as {used.names[0]!r}, is in {source}, which has "
            f"{', '.join(map(repr, known.names[:3]))}; see market.{side}_column",
        )
        return
    for position in problems.first_few(np.flatnonzero(unknown)):
        name = used.names[position]
        fault = (
            f"unknown {side} {name!r}, which is not in {source}{did_you_mean(name, known.names)}"
        )
        problems.add(used.where(position), fault)


def _require_no_near_misses(ours: Roster, theirs: Roster, side: str, problems: Problems) -> None:
    """Names that only one table has are allowed, unless one looks like a slip for another."""
    strays = [theirs.names[at] for at in np.flatnonzero(ours.find(theirs.names) < 0)]
    for position in np.flatnonzero(theirs.find(ours.names) < 0)[:_NAMES_COMPARED]:
        name = ours.names[position]
        alike = [stray for stray in strays if _digits(stray) == _digits(name)]
        if hint := did_you_mean(name, alike, cutoff=0.8):
            problems.add(
                ours.where(position), f"{side} {name!r} is spelt otherwise elsewhere{hint}"
            )


def _note_lookalikes(resources: Roster, problems: Problems) -> None:
    """With no list of resources to check against, a slip would pass as one more resource."""
    names = resources.names[:_NAMES_COMPARED]
    for position, name in enumerate(names):
        alike = [other for other in names[:position] if _digits(other) == _digits(name)]
        if hint := did_you_mean(name, alike, cutoff=0.9):
            where = resources.where(position)
            problems.notes.append(f"{where}: {name!r} was taken as a resource of its own{hint}.")


def upright(
    entries: Entries,
    role: str,
    flip: bool,
    individuals: Roster | None,
    resources: Roster | None,
) -> Entries:
    """A matrix with individuals as rows: turned if the user says so, refused if it needs to be."""
    if entries.layout != "matrix" or entries.resources is None:
        return entries
    if flip:
        entries = replace(
            entries,
            individuals=entries.resources,
            resources=entries.individuals,
            individual=entries.resource,
            resource=entries.individual,
        )
    assert entries.resources is not None
    rows, columns = entries.individuals.names, entries.resources.names

    def fit(as_individuals: list[str], as_resources: list[str]) -> float:
        sides = ((individuals, as_individuals), (resources, as_resources))
        return sum(
            known.overlap(names) / max(len(known.names), len(names), 1)
            for known, names in sides
            if known
        )

    if fit(columns, rows) > fit(rows, columns) + 0.1:
        raise InputError(
            f"{entries.individuals.where(0)}: the matrix looks transposed: rows must be "
            "individuals and columns resources. Turn it, or "
            f"{'drop' if flip else 'set'} market.transpose=[{role}]"
        )
    return entries


def _digits(name: str) -> str:
    """Names that differ in their numbers are different people, however alike they look."""
    return "".join(filter(str.isdecimal, name)).lstrip("0")
