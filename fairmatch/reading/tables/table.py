"""A table as cells of text that remember where they came from, and the problems found in it."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, count, islice

import numpy as np

from fairmatch.arrays import Bools, Ints
from fairmatch.errors import InputError

MAX_FILE_BYTES = 2**30
MAX_CELLS = 100_000_000
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"
_CHUNK_ROWS = 256
_PROBLEMS_SHOWN = 40


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` holds positions in `texts`, where 0 is blank. No row or column is wholly blank."""

    name: str
    cells: Ints
    texts: list[str]
    row_numbers: Ints
    column_numbers: Ints
    delimiter: str | None = None

    @classmethod
    def from_rows(cls, name: str, rows: Iterable[Sequence[str]]) -> "Table":
        codes: dict[str, int] = defaultdict(count().__next__)
        codes[""]
        blocks, height, width, remaining = [], 0, 1, iter(rows)
        while chunk := list(islice(remaining, _CHUNK_ROWS)):
            lengths = np.fromiter(map(len, chunk), np.int64, len(chunk))
            height, width = height + len(chunk), max(width, int(lengths.max()))
            require_cells_within_limit(name, height * width)
            block = np.zeros((len(chunk), width), dtype=np.int32)
            flat = np.fromiter(map(codes.__getitem__, chain.from_iterable(chunk)), np.int32)
            block[np.arange(width) < lengths[:, np.newaxis]] = flat
            blocks.append(block)
        cells = np.zeros((height, width), dtype=np.int32)
        for number, block in enumerate(blocks):
            cells[number * _CHUNK_ROWS :][: len(block), : block.shape[1]] = block
        return cls.from_cells(name, cells, list(codes))

    @classmethod
    def from_cells(cls, name: str, cells: Ints, texts: list[str]) -> "Table":
        texts = [text.strip() if text.isascii() else _tidy(text) for text in texts]
        blank = np.array([text in ("", "\x1a") for text in texts])
        if blank[1:].any():
            cells[blank[cells]] = 0
        rows, columns = np.flatnonzero(cells.any(axis=1)), np.flatnonzero(cells.any(axis=0))
        if not len(rows):
            raise InputError(f"{name} is empty")
        if (len(rows), len(columns)) != cells.shape:
            cells = cells[np.ix_(rows, columns)]
        return cls(name, cells, texts, rows + 1, columns + 1)

    @property
    def height(self) -> int:
        return self.cells.shape[0]

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    def text(self, row: int, column: int) -> str:
        return self.texts[self.cells[row, column]]

    def row(self, row: int) -> list[str]:
        return [self.texts[code] for code in self.cells[row]]

    def take_rows(self, rows: slice | Ints | Bools) -> "Table":
        return replace(self, cells=self.cells[rows], row_numbers=self.row_numbers[rows])

    def take_columns(self, columns: Sequence[int] | Ints) -> "Table":
        chosen = np.asarray(columns, dtype=np.int64)
        return replace(
            self, cells=self.cells[:, chosen], column_numbers=self.column_numbers[chosen]
        )

    def where(self, row: int, column: int) -> str:
        return f"{self.name}, row {self.row_numbers[row]}, column {self.column_numbers[column]}"


class Problems:
    """Collects what is wrong with the input, so that the user hears of it all at once."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._found: list[str] = []
        self._unlisted = 0

    def add(self, where: str, what: str) -> None:
        self._found.append(f"{where}: {what}")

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


def require_cells_within_limit(name: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{name} has more than the limit of {MAX_CELLS:,} cells")


def require_bytes_within_limit(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{name} holds {size / 2**30:.1f} GiB of data; the limit is 1 GiB")


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text).strip().strip(_INVISIBLE).strip()
