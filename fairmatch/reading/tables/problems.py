"""What is wrong with the input, and what was decided about it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from fairmatch.errors import InputError
from fairmatch.model import Ints

_PROBLEMS_SHOWN = 40


class Problems:
    """Collects what is wrong with the input, so that the user hears of it all at once."""

    def __init__(self, strict: bool = False) -> None:
        self.strict = strict
        self.notes: list[str] = []
        self._found: list[str] = []
        self._unlisted = 0

    def add(self, where: str, what: str) -> None:
        self._found.append(f"{where}: {what}")

    def slip(self, where: str, what: str, decision: str) -> None:
        """An ordinary mistake, which stops nothing unless the user is strict."""
        if self.strict:
            self.add(where, f"{what} (market.strict is set)")
        else:
            self.notes.append(f"{where}: {what}; {decision}.")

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
            self._found.append(str(error))

    def raise_if_any(self) -> None:
        found = list(dict.fromkeys(self._found))
        total, shown = len(found) + self._unlisted, found[:_PROBLEMS_SHOWN]
        if total == 1:
            raise InputError(found[0])
        if total:
            more = [f"... and {total - len(shown):,} more"] if total > len(shown) else []
            raise InputError("\n  ".join([f"{total:,} problems in the input:", *shown, *more]))


def quoted(texts: Sequence[object], most: int = 12) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(repr(text).replace("\\\\", "\\") for text in texts[:most]) + more
