"""What is wrong with the input, and what was decided about it."""

from collections.abc import Container, Hashable, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from string import Formatter
from typing import Any, NamedTuple

from fairmatch.errors import InputError
from fairmatch.model import Ints
from fairmatch.notices import Joined, Key, Location, Notice, listed, nearest, suggestion

_PROBLEMS_SHOWN = 40


class _Case(NamedTuple):
    """One case of a problem. Those of one kind in one table share a line."""

    notice: Notice
    kind: Hashable
    subject: str = ""
    """Whom or what it is about, where that differs from case to case."""


class NearSpelling(NamedTuple):
    """A name that may be a slip for another. `market.aliases` settles it."""

    where: Location
    name: str
    near: tuple[str, ...]


class Problems:
    """Collects what is wrong with the input, so that the user hears of it all at once.

    Its methods take sentences with blanks, and the fields for them, as `Notice` does.
    """

    def __init__(self, strict: bool = False, settled_names: Container[str] = ()) -> None:
        self.strict, self.settled_names = strict, settled_names
        self.near_spellings: dict[str, NearSpelling] = {}
        self.likely_causes: dict[str, Notice] = {}
        """By table: what is to blame if it cannot be read, though it may do no harm."""
        self._noted: list[_Case] = []
        self._found: list[_Case] = []
        self._unlisted = 0

    @property
    def notes(self) -> list[Notice]:
        return [*self.likely_causes.values(), *_a_line_for_each_kind(self._noted)]

    def add(self, where: Location | Key, text: str, /, **fields: Any) -> None:
        kind = Notice(text, **fields)
        self._found.append(_Case(Notice(text, where=where, **fields), kind))

    def note(self, text: str, /, **fields: Any) -> None:
        """Something to know, which is no mistake."""
        self.keep(Notice(text, **fields))

    def keep(self, notice: Notice) -> None:
        """As `note`, for a notice that is made already."""
        self._noted.append(_Case(notice, notice))

    def slip(
        self,
        where: Location | Key,
        fault: str,
        decision: str,
        /,
        plain: str | None = None,
        **fields: Any,
    ) -> None:
        """An ordinary mistake, and what was done about it. It stops nothing unless `strict`.

        `plain` stands for the fault and the decision together. The first blank of `fault` says
        whom or what it is about.
        """
        subject = _first_blank_filled(fault, fields)
        fields |= {"fault": Notice(fault, **fields), "decision": Notice(decision, **fields)}
        if self.strict:
            notice = Notice("{fault} (market.strict is set)", where=where, **fields)
        else:
            notice = Notice("{fault}; {decision}.", plain=plain, where=where, **fields)
        (self._found if self.strict else self._noted).append(_Case(notice, fault, subject))

    def spelling_hint(
        self, where: Location, name: str, known: Iterable[str], cutoff: float = 0.6
    ) -> Notice | str:
        """As `did_you_mean`, and keeps the question for a door that can ask it.

        There is none for a name of which the user has said what it means.
        """
        if name in self.settled_names or not (near := nearest(name, known, cutoff)):
            return ""
        self.near_spellings.setdefault(name, NearSpelling(where, name, tuple(near)))
        return suggestion(near)

    def first_few(self, places: Ints) -> Ints:
        """The places at which to report one kind of problem; the others are only counted."""
        self._unlisted += max(len(places) - _PROBLEMS_SHOWN // 4, 0)
        return places[: _PROBLEMS_SHOWN // 4]

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Records an error that ends the reading of one file, so that the others are still read."""
        try:
            yield
        except InputError as error:
            self._found.append(_Case(error.notice, error.notice))

    def raise_if_any(self) -> None:
        lines = _a_line_for_each_kind(self._found)
        lines = list(dict.fromkeys([*self.likely_causes.values(), *lines])) if lines else []
        if len(lines) == 1 and not self._unlisted:
            raise InputError(lines[0])
        shown = lines[:_PROBLEMS_SHOWN]
        if hidden := len(lines) - len(shown) + self._unlisted:
            shown.append(Notice("... and {count:,} more", count=hidden))
        if shown:
            raise InputError(
                "{total:,} problems in the input:\n  {problems}",
                total=len({*self.likely_causes.values(), *(c.notice for c in self._found)})
                + self._unlisted,
                problems=Joined(shown, "\n  "),
            )


def _first_blank_filled(sentence: str, fields: dict[str, Any]) -> str:
    _, name, _, conversion = next(iter(Formatter().parse(sentence)))
    return str(Formatter().convert_field(fields[name], conversion)) if name else ""


def _a_line_for_each_kind(cases: Iterable[_Case]) -> list[Notice]:
    alike: dict[Hashable, dict[Notice, _Case]] = {}
    for case in cases:
        where = case.notice.where
        table = where.table if isinstance(where, Location) else where
        alike.setdefault((table, case.kind), {})[case.notice] = case
    return [_in_one_line(*own.values()) for own in alike.values()]


def _in_one_line(first: _Case, *others: _Case) -> Notice:
    """The first case in full, and the others by their subjects and rows."""
    if not others:
        return first.notice
    sentence = copy(first.notice)
    sentence.where = None
    return Notice(
        "{sentence} (Likewise {others}.)",
        where=first.notice.where,
        sentence=sentence,
        others=listed(list(map(_in_brief, others)), _PROBLEMS_SHOWN),
    )


def _in_brief(case: _Case) -> str:
    row = getattr(case.notice.where, "row", None)
    return " ".join(filter(None, (case.subject, row and f"in row {row}")))
