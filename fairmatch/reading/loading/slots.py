"""A list of choices for each slot. Choices of one rank are tied across the slots."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fairmatch.model import Ints
from fairmatch.model.rules import Limit
from fairmatch.notices import Location, quoted
from fairmatch.reading.loading.capacities import Capacities
from fairmatch.reading.loading.clashes import sets_by_name
from fairmatch.reading.loading.entries import Run
from fairmatch.reading.loading.sections import Sections
from fairmatch.reading.tables import Problems, Roster, name_key
from fairmatch.reading.tables.aliases import Aliases


def options_by_slot(
    options: Roster, chosen: Ints, slots: list[str], aliases: Aliases
) -> tuple[Roster, Ints, list[Run]]:
    """Makes an option into one for each slot in which it is chosen, such as "Chess Morning".

    `chosen` and `slots` have an entry for each choice. Gives the new options, each choice's
    position among them, and what each of them is.
    """
    pairs = list(zip(chosen.tolist(), slots, strict=True))
    distinct = list(dict.fromkeys(pairs))
    named = ((options.names[y], slot) for y, slot in distinct)
    runs = [Run(aliases.meant_by(f"{option} {slot}"), option, slot) for option, slot in named]
    roster = Roster([run.name for run in runs], lambda at: options.where(distinct[at][0]))
    number_of = {pair: number for number, pair in enumerate(distinct)}
    return roster, np.array([number_of[pair] for pair in pairs], dtype=np.int64), runs


@dataclass(frozen=True)
class Timetable:
    """What the runs that people chose are, among the resources."""

    meanings: Sections
    slots: list[Limit]
    workshops: list[Limit]
    """The resources of each option. Nobody gets one option in two slots."""

    @classmethod
    def of(
        cls, runs: Sequence[Run], seated: Capacities | None, where: Location, problems: Problems
    ) -> "Timetable":
        meant = {run: _resources_meant(run, seated) for run in runs}
        slots_of = defaultdict(list)
        for run, resources in meant.items():
            for resource in resources if not (seated and seated.slots) else ():
                slots_of[resource].append(run.slot)
        for resource, slots in slots_of.items():
            if len(slots) > 1:
                problems.add(
                    where,
                    "{name!r} is chosen for {slots}, so its seats need a row or a column for each",
                    name=resource,
                    slots=quoted(slots),
                )
        return cls(
            Sections.of(Limit(run.name, own) for run, own in meant.items() if own),
            sets_by_name((run.slot, y) for run, own in meant.items() for y in own),
            sets_by_name((run.option, y) for run, own in meant.items() for y in own),
        )


def _resources_meant(run: Run, seated: Capacities | None) -> tuple[str, ...]:
    """The resource of the run's own name; or else those of its option that run in its slot."""
    if seated is None or name_key(run.name) in seated.resources.positions:
        return (run.name,)
    found = seated.sections.meant_by([run.option])
    if seated.slots:
        same = (slot for slot in seated.slots if name_key(slot.name) == name_key(run.slot))
        in_slot = {name_key(y) for slot in same for y in slot.resources}
        return tuple(y for y in found if name_key(y) in in_slot)
    return tuple(y for y in found if name_key(y) in seated.resources.positions)
