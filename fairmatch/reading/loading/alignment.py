"""Matches the tables of one market to each other by name, never by position."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from fairmatch.model import Bools, Floats, Ints, Market
from fairmatch.notices import Key, Location, Notice
from fairmatch.reading.loading.entries import Entries
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables import Problems, Roster, name_key, words

THE_CAPACITIES = Notice("the capacities", plain="the table of seats")
_NO_VALUE = Notice("there is no value")
_NAMES_COMPARED = 200
_STRAY_MARKS = (".", ",", ";")


@dataclass(frozen=True, eq=False)
class Pairs:
    """The pairs that individuals list, as positions in the market's own rosters."""

    individuals: Roster
    resources: Roster
    individual: Ints
    resource: Ints

    @classmethod
    def of(cls, market: Market) -> "Pairs":
        rosters = Roster(list(market.individuals)), Roster(list(market.resources))
        return cls(*rosters, market.pair_individual.astype(np.int64), market.pair_resource)

    def look_up(self, entries: Entries) -> Ints:
        """For each pair, the number of its entry in another table, or −1."""
        who = _renumbered(entries.individual, entries.individuals, self.individuals)
        if entries.resources is None:
            rows = np.full(len(self.individuals.names) + 1, -1)
            rows[who] = np.arange(len(who))
            return rows[self.individual]
        what = _renumbered(entries.resource, entries.resources, self.resources)
        if np.array_equal(who, self.individual) and np.array_equal(what, self.resource):
            return np.arange(len(who), dtype=np.int32)  # One table often serves both sides.
        width = len(self.resources.names)
        keys = np.where((who < 0) | (what < 0), -1, who * np.int64(width) + what)
        wanted = self.individual * width + self.resource
        order = np.append(np.argsort(keys), -1)
        found = order[np.searchsorted(keys[order[:-1]], wanted)]
        return np.where(np.append(keys, -1)[found] == wanted, found, -1)

    def among(self, individual: Ints, resource: Ints) -> Bools:
        """For each pair, whether it is one of the given pairs."""
        width = len(self.resources.names)
        if not len(individual):
            return np.zeros(len(self.individual), dtype=np.bool_)
        return np.isin(self.individual * width + self.resource, individual * width + resource)

    def take(self, kept: Bools | slice) -> "Pairs":
        return replace(self, individual=self.individual[kept], resource=self.resource[kept])

    def values_from(self, entries: Entries, problems: Problems, lack: Notice = _NO_VALUE) -> Floats:
        """Another table's value for each pair, all of which it must have."""
        found = self.look_up(entries)
        for pair in problems.first_few(np.flatnonzero(found < 0)):
            who = self.individuals.names[self.individual[pair]]
            what = self.resources.names[self.resource[pair]]
            if name_key(who) in entries.individuals.positions:
                problems.add(
                    entries.source, "{lack} for {who!r} at {what!r}", lack=lack, who=who, what=what
                )
            else:
                hint = problems.spelling_hint(entries.source, who, entries.individuals.names)
                problems.add(
                    entries.source, "{lack} for {who!r}{hint}", lack=lack, who=who, hint=hint
                )
        return np.append(entries.values, np.nan)[found]


def _renumbered(positions: Ints, old: Roster, new: Roster) -> Ints:
    """Positions in `old`, as those of the same names in `new`; −1 for a name that it lacks."""
    moved_to = new.find_all(old).astype(np.int32)
    none_moved = (moved_to == np.arange(len(moved_to))).all()
    return positions if none_moved else moved_to[positions]  # Spares a long table a copy.


def market_rosters(
    wishes: Entries,
    merits: Entries | None,
    seated: Roster | None,
    placed: Roster | None,
    problems: Problems,
) -> tuple[Roster, Roster]:
    """The market's individuals and resources; a problem wherever the tables disagree on a name.

    `placed` are those who hold a place, and need be in no other table.
    """
    chosen, judging = wishes.resources, merits.resources if merits else None
    assert chosen is not None
    _note_stray_punctuation(wishes.individuals, problems)
    if seated is not None:
        for roster in filter(None, (chosen, judging)):
            require_known(roster, seated, "resource", THE_CAPACITIES, problems)
    elif not (wishes.declares_resources or (merits and merits.declares_resources)):
        # A table that serves both sides gives the same roster twice; it is searched once.
        for roster in filter(None, dict.fromkeys((chosen, judging))):
            note_lookalikes(roster, "resource", problems)
    if placed is not None:
        _require_no_near_misses(wishes.individuals, placed, "individual", problems)
    # A long table lists only some pairs; the other layouts have a place for every name.
    if merits is not None and merits.layout == "long":
        _require_no_near_misses(wishes.individuals, merits.individuals, "individual", problems)
        if seated is None and judging is not None:
            _require_no_near_misses(chosen, judging, "resource", problems)
    elif merits is not None:
        marked = merits.individuals
        all_pairs = len(marked.names) * len(judging.names) if judging else 0
        if merits.layout == "choices" and len(merits.values) < all_pairs:
            # Where resources list only some individuals, someone may be on no list.
            _require_no_near_misses(wishes.individuals, marked, "individual", problems)
        else:
            require_known(wishes.individuals, marked, "individual", merits.source, problems)
        if judging is not None:
            require_known(chosen, judging, "resource", merits.source, problems, among=seated)
    spellings = (chosen, judging) if wishes.declares_resources else (judging, chosen)
    judged = merits.individuals if merits else None
    return Roster.merged(wishes.individuals, judged, placed), Roster.merged(seated, *spellings)


def require_known(
    used: Roster,
    known: Roster,
    side: str,
    source: Location | Notice,
    problems: Problems,
    among: Roster | None = None,
) -> None:
    """Reports each `used` name that `known` lacks; with `among`, only those that it has."""
    unknown = (known.find_all(used) < 0) & (among is None or among.find_all(used) >= 0)
    if len(unknown) > 1 and unknown.mean() > 0.8:
        problems.add(
            used.where(0),
            "no {side} here, such as {name!r}, is in {source}, which has {known}; check the "
            "columns in market.reading"
            if unknown.all()
            else "hardly any {side} here, such as {name!r}, is in {source}, which has {known}; "
            "check the columns in market.reading",
            plain="the names here, such as {name!r}, are not those of {source}, which has {known}; "
            "check the roles of the columns",
            side=side,
            name=used.names[int(unknown.argmax())],
            source=source,
            known=", ".join(map(repr, known.names[:3])),
        )
        return
    for position in problems.first_few(np.flatnonzero(unknown)):
        name = used.names[position]
        hint = problems.spelling_hint(used.where(position), name, known.names)
        if not hint and side == "resource":
            hint = Notice(
                "; if it means no choice, list it under blanks in market.reading",
                plain="; if it means no choice, list it under {key}",
                key=Key("blanks"),
            )
        problems.add(
            used.where(position),
            "unknown {side} {name!r}, which is not in {source}{hint}",
            plain="{name!r} is not in {source}{hint}",
            side=side,
            name=name,
            source=source,
            hint=hint,
        )


def _require_no_near_misses(ours: Roster, theirs: Roster, side: str, problems: Problems) -> None:
    """Names that only one table has are allowed, unless one looks like a slip for another."""
    strays = [theirs.names[at] for at in np.flatnonzero(ours.find_all(theirs) < 0)]
    if not strays:
        return
    for position in np.flatnonzero(theirs.find_all(ours) < 0)[:_NAMES_COMPARED]:
        name = ours.names[position]
        alike = [stray for stray in strays if digits(stray) == digits(name)]
        if hint := problems.spelling_hint(ours.where(position), name, alike, 0.8):
            problems.add(
                ours.where(position),
                "{side} {name!r} is spelt otherwise elsewhere{hint}",
                plain="{name!r} is spelt otherwise elsewhere{hint}",
                side=side,
                name=name,
                hint=hint,
            )


def note_lookalikes(roster: Roster, side: str, problems: Problems, likeness: float = 0.85) -> None:
    """Notes names that are nearly equal. With no list to check, a typo would pass as a name."""
    earlier: dict[str, list[str]] = defaultdict(list)
    bare: dict[str, str] = {}
    for position, name in enumerate(roster.names):
        alike, twin = earlier[digits(name)], bare.setdefault("".join(words(name)) or name, name)
        others, cutoff = ([twin], 0.0) if twin != name else (alike, likeness)
        is_compared = twin != name or position < _NAMES_COMPARED
        if is_compared and (
            hint := problems.spelling_hint(roster.where(position), name, others, cutoff)
        ):
            problems.slip(
                roster.where(position),
                "{name!r} is nearly another {side}'s name{hint}",
                "it was taken as a separate {side} (see market.aliases)",
                plain="{name!r} is nearly the same as another name{hint}; the two were kept apart.",
                name=name,
                side=side,
                hint=hint,
            )
        alike.append(name)


def _note_stray_punctuation(individuals: Roster, problems: Problems) -> None:
    """Notes a name that is another's but for a final mark, such as `Bo.` and `Bo`.

    `note_lookalikes` is too slow for a million individuals. And this is only a note, not a slip,
    so that `strict` goes on accepting the files that it accepts in released versions.
    """
    names, positions = individuals.names, individuals.positions
    for key, position in positions.items():
        if key.endswith(_STRAY_MARKS) and (twin := positions.get(key[:-1].rstrip())) is not None:
            where, name = individuals.where(position), names[position]
            if hint := problems.spelling_hint(where, name, [names[twin]], 0):
                problems.note(
                    "{name!r} is nearly another individual's name{hint}; they were taken as two "
                    "people (see market.aliases).",
                    plain="{name!r} is nearly another person's name{hint}; they were taken as two "
                    "people.",
                    where=where,
                    name=name,
                    hint=hint,
                )


def digits(name: str) -> str:
    """A name's digits. Names that differ in them are different, however alike they look."""
    return "".join(filter(str.isdecimal, name)).lstrip("0")


def resources_in(cell: str, resources: Roster, where: Location, table: StatedTable) -> list[str]:
    """One name, or several; a bare number stands for the one name that ends in it."""
    problems = table.problems
    if name_key(cell) in resources.positions:
        return [resources.names[resources.positions[name_key(cell)]]]
    found = []
    for item in re.split(r"\s*[;,|]\s*" if re.search(r"[^\d\s]", cell) else r"\s+", cell):
        names = [
            resources.names[at] for at in resources.find([table.aliases.meant_by(item)]) if at >= 0
        ]
        if not names and item.isdecimal():
            names = [name for name in resources.names if name.rpartition(" ")[2] == item]
            problems.note("a number stands for the name that ends in it.", where=where.table)
        if not item:
            problems.add(where, "the resource is missing", plain="the option is missing")
        elif len(names) != 1:
            problems.add(
                where,
                "unknown resource {name!r}{hint}",
                plain="no option is named {name!r}{hint}",
                name=item,
                hint=problems.spelling_hint(where, item, resources.names),
            )
        found += names[:1]
    return found
