"""A table with its header found: by what the rows hold, with its words as one more clue."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

from fairmatch.reading.layouts import vocabulary
from fairmatch.reading.layouts.columns import Column, columns_of, kind_of
from fairmatch.reading.layouts.vocabulary import choice_position, is_bookkeeping, is_only, template
from fairmatch.reading.tables import Problems, Sheet, Table, name_key, quoted, words

_MOST_EXTRA_HEADERS = 3


@dataclass(frozen=True, eq=False)
class Page:
    """A sheet, with a summary of each of its columns."""

    sheet: Sheet
    subheaders: tuple[list[str], ...] = ()
    """Further rows of the header, such as a survey's questions."""

    @classmethod
    def headed(cls, table: Table, header_row: int | None = None) -> "Page":
        """For a table that is known to have a header."""
        page = cls(Sheet.split(table, header_row or None, _reads_as_header))
        body, rest = page.sheet.body, min(_MOST_EXTRA_HEADERS, page.sheet.body.height - 2)
        for extra in range(rest, 0, -1):
            rows = tuple(body.row(row) for row in range(extra))
            skipped = (*page.sheet.skipped, *body.row_numbers[:extra].tolist())
            below = cls(Sheet(page.sheet.head, body.take_rows(slice(extra, None)), skipped), rows)
            if _is_second_header(rows[-1], below.columns):
                return below
        return page

    @classmethod
    def of(cls, table: Table, header_row: int | None, known: set[str] | None = None) -> "Page":
        """For any table.

        It has no header if `header_row` is 0, or its first row is like the rest.
        """
        bare = cls(Sheet.without_header(table))
        if header_row == 0 or (header_row is None and _begins_with_data(bare, known or set())):
            return bare
        return cls.headed(table, header_row)

    @cached_property
    def columns(self) -> list[Column]:
        return columns_of(self.sheet)

    @property
    def name(self) -> str:
        return self.sheet.head.name

    @property
    def has_header(self) -> bool:
        return any(self.sheet.headers)

    def titles(self, numbers: list[int], shown: int = 60) -> str:
        """The columns, as a message names them."""
        places, headers = self.sheet.head.column_numbers, self.sheet.headers
        return quoted([headers[number] or f"column {places[number]}" for number in numbers], shown)

    def account(self, uses: dict[str, list[int]], problems: Problems) -> list[int]:
        """Notes what became of each row and column. Gives the columns that were not used."""
        used = {number for numbers in uses.values() for number in numbers}
        others = [number for number in range(self.sheet.head.width) if number not in used]
        facts = [f"{what} {self.titles(numbers, 12)}" for what, numbers in uses.items() if numbers]
        if not self.has_header:
            facts.insert(0, "there is no header")
        if self.sheet.skipped:
            facts.append(f"rows ignored, as titles or remarks: {quoted(self.sheet.skipped)}")
        if others:
            facts.append(f"other columns: {self.titles(others)}")
        problems.notes.append(f"{self.name}: {'; '.join(facts)}.")
        return others

    def with_body(self, body: Table) -> "Page":
        return replace(self, sheet=replace(self.sheet, body=body))


def _reads_as_header(row: list[str]) -> bool:
    choices = [position for cell in row if (position := choice_position(cell)) is not None]
    counts_up = len(choices) > 1 and choices == sorted(choices) and any(map(is_heading, row))
    return counts_up or sum(is_only(cell, vocabulary.HEADINGS) for cell in row) > 1


def is_heading(cell: str) -> bool:
    return is_bookkeeping(cell) or (bool(words(cell)) and set(words(cell)) <= vocabulary.HEADINGS)


def _begins_with_data(bare: Page, known: set[str]) -> bool:
    """Whether the first row's cells recur below or in other tables, or match their columns."""
    below = [replace(column, cells=column.cells[1:] or [""]) for column in bare.columns]
    top = [(column.cells[0], rest) for column, rest in zip(bare.columns, below, strict=True)]
    top = [(cell, rest) for cell, rest in top if cell]
    if not bare.columns[0].cells[0]:
        return False
    if bare.sheet.body.height == 1:
        return not any(is_heading(cell) for cell, _ in top)
    kinds = [(kind_of(cell), rest.kind) for cell, rest in top if rest.counts]
    clashes = any((first == "text") != (others == "text") for first, others in kinds)
    if clashes or is_heading(bare.sheet.body.text(0, 0)):
        return False
    pool = {text for rest in below if rest.kind != "number" for text in rest.counts} | known
    recurring = sum(cell in pool or kind_of(cell) != "text" for cell, _ in top[1:])
    shapes = Counter(re.sub(r"\d+", "#", text) for text in top[0][1].counts)
    shape = re.sub(r"\d+", "#", top[0][0])
    named_alike = top[0][0] in known or ("#" in shape and shapes[shape] > 0)
    numbered = len({found[0] for cell, _ in top[1:] if (found := template(cell))}) == 1
    headings = sum(is_heading(cell) or bool(choice_position(cell)) for cell, _ in top)
    mostly_recur = 2 * recurring >= len(top) - 1 > 0
    return named_alike or mostly_recur or (recurring > headings and not numbered)


def _is_second_header(row: list[str], below: list[Column]) -> bool:
    """Whether a row is more labels: no cell recurs below, and at least two cannot be values."""
    cells = [(name_key(cell), column) for cell, column in zip(row, below, strict=True) if cell]
    pool = {text for column in below for text in column.counts}
    has_values = any(cell in pool or kind_of(cell) != "text" for cell, _ in cells)
    if has_values or len({cell for cell, _ in cells}) < len(cells):
        return False
    return sum(_cannot_be_value(cell, column) for cell, column in cells) > 1


def _cannot_be_value(cell: str, column: Column) -> bool:
    is_long = len(cell) > max(18, 2 * max(map(len, column.counts), default=99))
    repeats_header = words(cell) == words(column.header)
    return is_long or repeats_header or column.kind in ("number", "time", "email")
