"""Compares a later export of the form with those who take part, and proposes amendments."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from fairmatch.errors import InputError
from fairmatch.notices import Notice, listed
from fairmatch.reading.files import Files
from fairmatch.reading.inspection import Inspection
from fairmatch.reading.lasting import Successor, open_table, skip_by_person
from fairmatch.reading.stated import stated_readings
from fairmatch.reading.table_kinds import TABLES
from fairmatch.reading.table_reading import TableReading
from fairmatch.reading.tables.names import name_key, name_keys
from fairmatch.reading.tables.source import parts_of
from fairmatch.rounds.amending import naming
from fairmatch.rounds.amending.allocation import LiveAllocation
from fairmatch.rounds.amending.changes import Change, Withdraw
from fairmatch.rounds.amending.late_choices import Add, ChooseAgain
from fairmatch.rounds.amending.ledger import Ledger
from fairmatch.rounds.seal import Seal
from fairmatch.store.specs import build, foreign_targets


@dataclass(frozen=True)
class Differences:
    gone: list[Change] = field(default_factory=list)
    changed: list[Change] = field(default_factory=list)
    new: list[Change] = field(default_factory=list)
    """In the order of their rows, which is taken for that of their arrival."""
    left_alone: list[Notice] = field(default_factory=list)
    """Each difference that gives no amendment, and why."""

    @property
    def changes(self) -> list[Change]:
        """Those who were there first get the seats of those who are gone."""
        return [*self.gone, *self.changed, *self.new]

    @property
    def in_words(self) -> Notice:
        return Notice(
            "New: {new:,}. Gone: {gone:,}. With other choices: {changed:,}.",
            new=len(self.new),
            gone=len(self.gone),
            changed=len(self.changed),
        )


def differences(ledger: Ledger, export: Any) -> Differences:
    """`export` is a path, several or a table, as `market.preferences` takes."""
    inspection, found = _read(ledger.draw.seal, export), Differences()
    if skip := inspection.readings["preferences"].skip:
        skipped = Notice(
            "These rows are left out, as they were of the sealed choices: {rows}.",
            rows=listed([each if isinstance(each, int) else each["is"] for each in skip], 12),
        )
        found.left_alone.append(skipped)
    with ledger.up_to_date():
        allocation = ledger.allocation
        # Those who withdrew are no applicants any more, but an amendment names them.
        amended = [name for entry in ledger.in_force() for name in entry.changed]
        known = list(dict.fromkeys([*amended, *allocation.applicants]))
        unseen = dict(zip(name_keys(known), known, strict=True))
        withdrawn = []
        for row in _rows_in(inspection, ledger.draw.seal):
            name = unseen.pop(name_key(row.name), None)
            try:
                if name is None:
                    found.new.append(row.checked(allocation))
                elif name not in allocation.applicants:
                    withdrawn.append(name)
                elif _has_other_choices(allocation, name, row):
                    found.changed.append(ChooseAgain(name, row.choices).checked(allocation))
            except InputError as error:
                found.left_alone.append(
                    Notice("{name} is left alone: {fault}.", name=row.name, fault=error.notice)
                )
        absent = [allocation.people[name] for name in unseen.values() if name in allocation.people]
    sealed = ledger.draw.seal.config(Path())["market"].get("preferences")
    if len(parts_of(export)) < len(parts_of(sealed)):
        absent = []
        found.left_alone.append(
            Notice("The sealed choices were in more files than this, so nobody counts as gone.")
        )
    for person in sorted(absent, key=lambda person: person.row):
        if person.ranks and person.is_from_form:
            found.gone.append(Withdraw(person.name))
    if withdrawn:
        found.left_alone.append(
            Notice(
                "These have withdrawn, and are not added again: {names}.",
                names=listed(withdrawn, 12),
            )
        )
    return found


def _has_other_choices(allocation: LiveAllocation, name: str, row: Add) -> bool:
    before = _by_rank(allocation.people[name].ranks, allocation.resources)
    now = naming.choices(allocation, row.choices) if row.choices else []
    return list(map(sorted, now)) != before


def _by_rank(ranks: Mapping[int, int], resources: Sequence[str]) -> list[list[str]]:
    """The names of her choices, from the best. Those of one rank share a list, which is sorted."""
    ranked = sorted(ranks, key=lambda y: (ranks[y], resources[y]))
    return [[resources[y] for y in tied] for _, tied in groupby(ranked, ranks.get)]


def _rows_in(inspection: Inspection, seal: Seal) -> Iterator[Add]:
    """Each person of the export, as the late comer that she would be."""
    market, form = inspection.settled()
    ranks = form.ranks_by_resource(market)
    number = dict(zip(name_keys(market.individuals), range(len(ranks)), strict=True))
    headers = [header for header in form.columns if header in seal.form.columns]
    states_places = inspection.readings["preferences"].places is not None
    for x in map(number.__getitem__, name_keys(inspection.names["individual"])):
        places = 1 if market.places is None else int(market.places[x])
        yield Add(
            market.individuals[x],
            _by_rank(ranks[x], market.resources),
            places=places if states_places else None,
            cells={header: form.columns[header][x] for header in headers},
            is_from_form=True,
        )


def _read(seal: Seal, export: Any) -> Inspection:
    """The export alone, without the round's other tables, which know nothing of new people."""
    spec = seal.config(seal.folder)["market"]
    sealed = None if foreign_targets(spec) else build(spec, "market")
    sealed = sealed if isinstance(sealed, Files) else Files(preferences=export)
    keys: dict[str, Any] = dict.fromkeys([*TABLES, "merit_threshold"])
    keys |= {"preferences": export, "unlisted": "unacceptable", "under_minimum": "fill"}
    try:
        keys["reading"] = _sealed_reading(sealed, export)
        if "capacities" in keys["reading"]:
            keys["capacities"] = sealed.capacities
        (inspection := replace(sealed, **keys).inspect_files()).settled()
    except InputError as error:
        error.reword(
            Notice(
                "{fault}\nThe export is read as the sealed choices were, and that cannot change "
                "now. Give it the same headings as they had.",
                fault=error.notice,
            )
        )
        raise
    return inspection


def _sealed_reading(sealed: Files, export: Any) -> dict[str, Any]:
    """What the columns mean stays as it was sealed, wherever the export has them."""
    sides = parts_of(sealed.preferences)[0], parts_of(export)[0]
    are_files = all(isinstance(side, str | os.PathLike) for side in sides)
    if not (are_files and isinstance(sealed.reading, Mapping)):
        return {}
    fields = stated_readings(sealed.reading)["preferences"].fields
    reading = TableReading(table="preferences", **fields)
    if reading.layout != "preflib":
        fields["skip"] = skip_by_person(sealed.preferences, reading)
        if successor := Successor.of(open_table(sealed.preferences, reading), export):
            fields = successor.carry_over(fields)
            if successor.lapsed:
                raise InputError(successor.lapsed[0])
    if reading.slots and "capacities" in sealed.reading:
        # Only the seats say which resource a choice for one slot is.
        return {"preferences": fields, "capacities": sealed.reading["capacities"]}
    return {"preferences": fields}
