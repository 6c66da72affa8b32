"""What is wrong with the input, and what was decided about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fairmatch.errors import InputError
from fairmatch.model import Ints
from fairmatch.notices import Joined, Key, Location, Notice

_PROBLEMS_SHOWN = 40


class Problems:
    """Collects what is wrong with the input, so that the user hears of it all at once.

    Its methods take sentences with blanks, and the fields for them, as `Notice` does.
    """

    def __init__(self, strict: bool = False) -> None:
        self.strict = strict
        self.notes: list[Notice] = []
        self._found: list[Notice] = []
        self._unlisted = 0

    def add(self, where: Location | Key, text: str, /, **fields: Any) -> None:
        self._found.append(Notice(text, where=where, **fields))

    def note(self, text: str, /, **fields: Any) -> None:
        """Something to know, which is no mistake."""
        self.notes.append(Notice(text, **fields))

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

        `plain` stands for the fault and the decision together.
        """
        fields |= {"fault": Notice(fault, **fields), "decision": Notice(decision, **fields)}
        if self.strict:
            self.add(where, "{fault} (market.strict is set)", **fields)
        else:
            self.note("{fault}; {decision}.", plain=plain, where=where, **fields)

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
            self._found.append(error.notice)

    def raise_if_any(self) -> None:
        found = list(dict.fromkeys(self._found))
        total, shown = len(found) + self._unlisted, found[:_PROBLEMS_SHOWN]
        if total == 1:
            raise InputError(found[0])
        if total > len(shown):
            shown.append(Notice("... and {count:,} more", count=total - len(shown)))
        if total:
            problems = Joined(shown, "\n  ")
            raise InputError(
                "{total:,} problems in the input:\n  {problems}", total=total, problems=problems
            )
