"""From what an organiser typed to the round's own names. An unknown one gets near spellings."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral

from fairmatch.errors import InputError
from fairmatch.model import UNLIMITED
from fairmatch.model.form import SECTION_OF
from fairmatch.model.groups import group_members
from fairmatch.notices import Notice, quoted
from fairmatch.reading.tables.names import name_key, name_keys
from fairmatch.reports.finding import NameIndex
from fairmatch.rounds.amending.allocation import LiveAllocation

_RESOURCE = Notice("resource", plain="option")


def person(allocation: LiveAllocation, text: str) -> str:
    """Someone who takes part."""
    known = _sealed_and_late(allocation)
    if (name := known[NameIndex(known).one(str(text))]) not in allocation.applicants:
        raise InputError("{name} has withdrawn already", name=name)
    return name


def newcomer(allocation: LiveAllocation, text: str) -> str:
    """Someone who takes no part yet. One who withdrew has her old spelling, and so her rules."""
    if not (name := " ".join(str(text).split())):
        raise InputError("the late comer needs a name")
    known = _sealed_and_late(allocation)
    name = dict(zip(name_keys(known), known, strict=True)).get(name_key(name), name)
    if name in allocation.applicants:
        raise InputError(
            "{name} takes part already. For a namesake, add something that tells them apart",
            name=name,
        )
    return name


def resource(allocation: LiveAllocation, text: str) -> str:
    return _among(allocation.resources, text, _RESOURCE)


def place(allocation: LiveAllocation, name: str, text: str) -> str:
    """A resource that she holds."""
    held = sorted(allocation.resources[y] for y in allocation.applicants[name].held)
    if (found := resource(allocation, text)) not in held:
        if not held:
            raise InputError(
                "{name} has no place at {option}, nor anywhere else", name=name, option=found
            )
        raise InputError(
            "{name} has no place at {option}, but at {places}",
            name=name,
            option=found,
            places=quoted(held),
        )
    return found


def choices(allocation: LiveAllocation, given: Sequence[str | Sequence[str]]) -> list[list[str]]:
    """The resources at each rank. A workshop stands for those of its sections not named before."""
    workshops = allocation.form.details.get(SECTION_OF, {})
    usable = list(dict.fromkeys([*workshops, *allocation.resources]))
    ranked: list[list[str]] = []
    named, listed = set[str](), set[str]()
    for tied in _as_list(given):
        ranked.append([])
        for text in _as_list(tied):
            if (name := _among(usable, text, _RESOURCE)) in named:
                raise InputError("{option} is chosen twice", option=name)
            meant = [allocation.resources[y] for y in workshops.get(name, ())] or [name]
            ranked[-1] += (each for each in meant if each not in listed)
            named.add(name)
            listed.update(meant)
    if not (listed or allocation.rule_book.has_last_resorts):
        raise InputError("give at least one choice")
    return list(filter(None, ranked))


def groups(allocation: LiveAllocation, given: Sequence[str] | None) -> list[str]:
    """A late comer's. They must be stated if a limit counts any."""
    if given is None and (counted := allocation.counted_groups):
        raise InputError(
            "limits count the groups {groups}, so state the late comer's groups, even if none",
            groups=quoted(counted),
        )
    known = list(group_members(allocation.market))
    return [_among(known, text, "group") for text in _as_list(given or ())]


def cells(allocation: LiveAllocation, given: Mapping[str, str]) -> dict[str, str]:
    headers = list(allocation.form.columns)
    return {_among(headers, header, "column"): str(cell) for header, cell in given.items()}


def number(given: object, what: str, least: int, most: int = UNLIMITED) -> int:
    if isinstance(given, bool) or not (isinstance(given, Integral) and least <= int(given) <= most):
        raise InputError(
            "{what} must be a whole number from {least:,} to {most:,}, not {given!r}",
            what=what,
            least=least,
            most=most,
            given=given,
        )
    return int(given)


def _sealed_and_late(allocation: LiveAllocation) -> list[str]:
    """All who were sealed, even if they have withdrawn, and the late comers who take part."""
    return list(dict.fromkeys([*allocation.market.individuals, *allocation.applicants]))


def _among(names: Sequence[str], text: object, kind: Notice | str) -> str:
    return names[NameIndex(names).one(str(text), kind)]


def _as_list(given: object) -> list[object]:
    """One name alone stands for a list of it."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
