"""A matrix of whole numbers may be no matrix: its cells may be the numbers of the choices."""

from math import comb, prod

import numpy as np

from fairmatch.reading.proposing.choice_cells import lists_in, pooled
from fairmatch.reading.proposing.choice_columns import numbered_blocks, place_of
from fairmatch.reading.proposing.choices import choices_in
from fairmatch.reading.proposing.columns import Block, chance_of_no_repeat
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.header import is_named_alike
from fairmatch.reading.proposing.page import Page
from fairmatch.reading.tables import name_key
from fairmatch.reading.tables.numbers import lenient_number

_UNLIKELY = 0.05


def ask_whether_numbers_are_choices(draft: DraftReading, first_page: Page) -> None:
    """`first_page` is how the table looked before a matrix was found to need a header."""
    page, hints, block = draft.page, draft.hints, draft.block("columns")
    cells, matrix = pooled(block), {"layout": "matrix", "columns": draft.reading.columns}
    if len(block) < 2 or any(column.kind == "text" for column in block):
        return
    may_be_names = cells.share_in(hints.resources) > 0.9 if hints.resources else cells.can_name
    if may_be_names and not first_page.header and _header_is_like_values(page, block):
        same = first_page.sheet.find_all([page.sheet.positions[c.number] for c in block], "")
        bare = [first_page.columns[column] for column in same]
        draft.ask(
            f"{draft.name}: cannot tell whether row {page.header} is a header, as its cells are "
            "like those below it. Are the rows lists of numbered choices, or a matrix?",
            {k: v for k, v in choices_in(first_page, bare, hints).items() if k != "transposed"},
            {**matrix, "header": page.header},
        )
        return
    is_open = "values" not in draft.stated and not hints.resources
    if is_open and (series := next(filter(_are_like_choices, numbered_blocks(block)), None)):
        draft.ask(
            f"{draft.name}: no row repeats a number under {page.titles(series)}. Are they "
            "choices, or a matrix of scores?",
            {"layout": "choices", "columns": page.names_of(series)},
            matrix,
        )


def _header_is_like_values(page: Page, block: Block) -> bool:
    """Whether the header may be a list: its numbers are out of order, or a name begins it."""
    heads, values = np.array([lenient_number(c.header) for c in block]), pooled(block).numbers
    within = (heads >= np.nanmin(values)) & (heads <= np.nanmax(values))
    corner_is_name = is_named_alike(name_key(page.columns[0].header), page.columns[0])
    return corner_is_name or bool(within.mean() >= 0.5 and not (np.diff(heads) > 0).all())


def _are_like_choices(series: Block) -> bool:
    """Whether no list has a repeat or a gap, though scores would hardly all have none."""
    rows, width = lists_in(series, None), len(series)
    lists = [[cell for cell in row if cell] for row in rows]
    is_from_one = list(map(place_of, series)) == list(range(1, width + 1))
    are_many = len(pooled(series).counts) > width and not series[0].header.isdecimal()
    are_lists = all(map(_is_list, rows))
    chance = prod(chance_of_no_repeat(lists)) * prod(1 / comb(width, len(own)) for own in lists)
    return is_from_one and are_many and are_lists and chance < _UNLIKELY


def _is_list(row: list[str]) -> bool:
    """Whether its cells all differ, and come before any blank."""
    filled = sum(map(bool, row))
    return len(set(filter(None, row[:filled]))) == filled
