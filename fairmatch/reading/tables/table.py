"""A table as cells of text that remember where they came from."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, islice
from pathlib import Path

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Bools, Floats, Ints
from fairmatch.model.arrays import selector
from fairmatch.notices import Location

MAX_FILE_BYTES = 2**30
MAX_CELLS = 100_000_000
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"
_CHUNK_ROWS = 256


@dataclass(frozen=True, eq=False)
class Numerals:
    """Cells of a large file that are plain numbers. Few are ever needed as text."""

    values: Floats
    spelling: Callable[[int], str]


@dataclass(frozen=True, eq=False)
class Texts:
    """The text of each code in a table: first the `words`, then any `numerals`."""

    words: list[str]
    numerals: Numerals | None = None

    def __len__(self) -> int:
        return len(self.words) + (len(self.numerals.values) if self.numerals else 0)

    def __getitem__(self, code: int) -> str:
        if code < len(self.words) or self.numerals is None:
            return self.words[code]
        return self.numerals.spelling(int(code) - len(self.words))

    def at(self, codes: Ints) -> list[str]:
        has_numerals = self.numerals and codes.max(initial=0) >= len(self.words)
        find = self.__getitem__ if has_numerals else self.words.__getitem__
        return list(map(find, codes.tolist()))


@dataclass(frozen=True, eq=False)
class FurtherFile:
    """A file whose rows stand below another's, in one table."""

    source: Location
    rows_before: int
    """What was added to the numbers of its rows."""
    column_numbers: dict[int, int]
    """By a column's number in the table, its number in this file."""


@dataclass(frozen=True, eq=False)
class Table:
    """`cells` holds positions in `texts`, where 0 is blank. No row or column is wholly blank."""

    source: Location
    cells: Ints
    texts: Texts
    row_numbers: Ints
    column_numbers: Ints
    delimiter: str | None = None
    is_transposed: bool = False
    has_known_scale: bool = False
    """Whether its form says which way its numbers run, as a dictionary in Python does."""
    further_files: tuple[FurtherFile, ...] = ()

    @classmethod
    def from_rows(cls, source: Location, rows: Iterable[Sequence[str]]) -> "Table":
        codes: dict[str, int] = defaultdict(count().__next__)
        codes[""]
        blocks, height, width, remaining = [], 0, 1, iter(rows)
        while chunk := list(islice(remaining, _CHUNK_ROWS)):
            lengths = np.fromiter(map(len, chunk), np.int64, len(chunk))
            height, width = height + len(chunk), max(width, int(lengths.max()))
            require_cells_within_limit(source, height * width)
            block = np.zeros((len(chunk), width), dtype=np.int32)
            flat = np.fromiter(map(codes.__getitem__, chain.from_iterable(chunk)), np.int32)
            block[np.arange(width) < lengths[:, np.newaxis]] = flat
            blocks.append(block)
        cells = np.zeros((height, width), dtype=np.int32)
        for number, block in enumerate(blocks):
            cells[number * _CHUNK_ROWS :][: len(block), : block.shape[1]] = block
        return cls.from_cells(source, cells, list(codes))

    @classmethod
    def from_cells(
        cls, source: Location, cells: Ints, texts: list[str], numerals: Numerals | None = None
    ) -> "Table":
        texts = list(map(str.strip if "".join(texts).isascii() else _tidy, texts))
        blank = np.fromiter(map({"", "\x1a"}.__contains__, texts), np.bool_, len(texts))
        if blank[1:].any():
            cells[np.append(blank, False)[np.minimum(cells, len(texts))]] = 0
        rows, columns = _filled_rows(cells), _filled_rows(cells.T)
        if not len(rows):
            raise InputError("{source} is empty", source=source)
        if (len(rows), len(columns)) != cells.shape:
            cells = cells[np.ix_(rows - 1, columns - 1)]
        return cls(source, cells, Texts(texts, numerals), rows, columns)

    @property
    def height(self) -> int:
        return self.cells.shape[0]

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    def text(self, row: int, column: int) -> str:
        return self.texts[self.cells[row, column]]

    def row(self, row: int) -> list[str]:
        return self.texts.at(self.cells[row])

    def column(self, column: int) -> list[str]:
        return self.texts.at(self.cells[:, column])

    def take_rows(self, rows: slice | Ints | Bools) -> "Table":
        return replace(self, cells=self.cells[rows], row_numbers=self.row_numbers[rows])

    def take_columns(self, columns: Sequence[int] | Ints) -> "Table":
        chosen = np.asarray(columns, dtype=np.int64)
        # A long table's columns are taken one at a time, and a slice spares their copies.
        index = slice(chosen[0], chosen[0] + 1) if len(chosen) == 1 and chosen[0] >= 0 else chosen
        return replace(self, cells=self.cells[:, index], column_numbers=self.column_numbers[chosen])

    def up_to_row(self, number: int) -> "Table":
        """Without the rows below the one of this number, and the columns that only they fill."""
        top = self.take_rows(self.row_numbers <= number)
        if not top.height:
            raise InputError(
                "{source} has nothing up to row {number}", source=self.source, number=number
            )
        return top.take_columns(np.flatnonzero(top.cells.any(axis=0)))

    def joined(self, columns: Sequence[int]) -> list[str]:
        """Each row's texts in these columns, with spaces between them."""
        rows = zip(*map(self.column, columns), strict=True) if columns else [()] * self.height
        return [" ".join(filter(None, row)) for row in rows]

    def transposed(self) -> "Table":
        turned = self.cells.T, self.texts, self.column_numbers, self.row_numbers
        return Table(self.source, *turned, self.delimiter, not self.is_transposed)

    def with_column(self, column: int, texts: list[str]) -> "Table":
        """With these texts in place of a column's."""
        words, cells = self.texts.words, self.cells.copy()
        cells[cells >= len(words)] += len(texts)  # The numerals' codes follow the words'.
        cells[:, column] = np.where(list(map(bool, texts)), len(words) + np.arange(len(texts)), 0)
        return replace(self, cells=cells, texts=Texts(words + texts, self.texts.numerals))

    def renamed(self, columns: Iterable[int], rename: Callable[[str], str]) -> "Table":
        """With each text in these columns as `rename` gives it."""
        table = self
        for column in columns:
            texts = self.column(column)
            new = {text: rename(text) for text in set(texts) - {""}}
            if any(map(str.__ne__, new, new.values())):
                table = table.with_column(column, [new.get(text, "") for text in texts])
        return table

    def used_codes(self) -> Ints:
        """The codes that stand in some cell, in order, without that of a blank."""
        used = np.zeros(len(self.texts), dtype=np.bool_)
        used[self.cells] = True
        return np.flatnonzero(used[1:]) + 1

    def where(self, row: int, column: int) -> Location:
        """A cell's place as the file has it, whether or not the table was transposed since."""
        source, place = self.source, (int(self.row_numbers[row]), int(self.column_numbers[column]))
        if reached := [file for file in self.further_files if file.rows_before < place[0]]:
            file, source = reached[-1], reached[-1].source
            place = place[0] - file.rows_before, file.column_numbers.get(place[1], place[1])
        down, across = place[::-1] if self.is_transposed else place
        return replace(source, row=down, column=across)


def require_cells_within_limit(source: Location | Path, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            "{source} has more than the limit of {max_cells:,} cells",
            source=source,
            max_cells=MAX_CELLS,
        )


def require_bytes_within_limit(source: Path, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            "{source} holds {size:.1f} GiB of data; the limit is 1 GiB",
            source=source,
            size=size / 2**30,
        )


def _filled_rows(cells: Ints) -> Ints:
    """The numbers of the rows that are not wholly blank, counted from 1."""
    is_filled = np.asarray(cells.any(axis=1))
    return np.arange(1, len(cells) + 1, dtype=np.int32)[selector(is_filled)]


def _tidy(text: str) -> str:
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text).strip().strip(_INVISIBLE).strip()
