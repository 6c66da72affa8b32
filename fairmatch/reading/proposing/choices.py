"""Ranked choices: a name, then columns that draw on one set of values, or one cell with all."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from math import comb, prod

import numpy as np

from fairmatch.notices import Notice, quoted
from fairmatch.reading.proposing.choice_cells import (
    Lists,
    are_tick_boxes,
    lists_in,
    pooled,
    separator_of,
    without_placeholders,
)
from fairmatch.reading.proposing.choice_columns import choice_blocks, numbered_blocks, place_of
from fairmatch.reading.proposing.draft import Candidate, DraftReading
from fairmatch.reading.proposing.header import is_named_alike
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.meaning import words_are_ranks
from fairmatch.reading.proposing.page import Block, Column, Page, chance_of_no_repeat
from fairmatch.reading.proposing.shapes import in_order_of_choice, lists_by_number, readings_of_all
from fairmatch.reading.proposing.vocabulary import (
    choice_position,
    is_headed_as_choice,
    is_heading,
    is_question,
)
from fairmatch.reading.table_reading import Fields
from fairmatch.reading.tables import name_key
from fairmatch.reading.tables.numbers import lenient_number

_UNLIKELY = 0.05


def choice_candidates(page: Page, hints: Hints) -> Iterator[Candidate]:
    for block in choice_blocks(page, hints):
        separator = separator_of(block, hints)
        rows = without_placeholders(lists_in(block, separator), hints)
        points = _points(page, block, rows, hints) - 3 * are_tick_boxes(block, separator)
        yield Candidate(points, choices_in(page, block, hints))


def choices_in(page: Page, block: Block, hints: Hints) -> Fields:
    if "columns" not in hints.stated and (not page.header or len(block) > 1):
        later = page.columns[block[-1].number + 1 :]  # A list may run on past the header.
        block = block + [c for c in later if c not in block and _continues_list(c, block, page)]
    return {"layout": "choices", **page.fields, "columns": page.names_of(block)}


def _points(page: Page, block: Block, rows: Lists, hints: Hints) -> float:
    """How much these columns are like ranked choices."""
    lists = [[cell for cell in row if cell] for row in rows]
    pool = Column(0, "", [cell for listed in lists for cell in listed] or [""])
    several = [listed for listed in lists if len(listed) > 1]
    repeating = np.mean([len(set(listed)) < len(listed) for listed in several] or [False])
    gapped = np.mean(["" in row[: len(listed)] for row, listed in zip(rows, lists, strict=True)])
    worded, numbered = choice_position(block[0].header) is not None, place_of(block[0]) >= 0
    points = 1 + 2.5 * worded + 2 * (numbered and len(block) > 1)
    points += hints.resource_points(pool.share_in)
    if pool.kind == "number":
        avoids_repeats = not repeating and np.prod(chance_of_no_repeat(several)) < 0.01
        points += -2.5 + 1.5 * (avoids_repeats and len(pool.counts) > len(block))
    elif several:
        points += 2 if repeating <= 0.4 else -2
    may_be_matrix = page.header and not is_headed_as_choice(block[0].header)
    if may_be_matrix and pool.kind == "text" and words_are_ranks(pool, hints):  # Such as "1st".
        points -= AGREEMENT
    others = (column for column in page.columns if column not in block and column.uniqueness > 0.9)
    names_peers = any(c.kind == "text" and pool.share_in(c.counts) > 0.5 for c in others)
    yes_or_no = len(pool.counts) <= 2 and is_question(block[0].header) and not several
    return points - 2 * (gapped > 0.3) - 3 * (names_peers + yes_or_no)


def _continues_list(column: Column, block: Block, page: Page) -> bool:
    """Whether a column with no header holds further choices."""
    is_sparser = column.filled < block[-1].filled
    alike = column.kind == block[0].kind and not page.header and is_sparser
    return not column.header and (alike or any(column.share_in(c.counts) for c in block))


def ask_about_choices(draft: DraftReading, hints: Hints) -> None:
    """Whether the columns are in the right order, and whether the header is one."""
    page = draft.page
    if not (block := [column for column in draft.block("columns") if column.header]):
        return
    lists, is_numbered = lists_in(block, separator_of(block, hints)), place_of(block[0]) >= 0
    pool = Counter(choice for listed in lists for choice in listed if choice)
    recurring = [column.header for column in block if name_key(column.header) in pool]
    seldom_recur = 2 * len(pool) > pool.total() > 20 and len(block) > 1 and not is_numbered
    is_unsure = seldom_recur and hints.is_preferences and not hints.resources
    if recurring or (is_unsure and not any(map(is_heading, page.sheet.headers))):
        _ask_about_header(draft, recurring)
    elif draft.lacks("columns") and choice_position(block[0].header) is not None:
        _ask_about_gap(draft, block)
    elif draft.lacks("columns") and not is_numbered and len(block) > 1 and hints.is_preferences:
        _ask_about_order(draft, block, pool, hints)
    if draft.lacks("columns") and not draft.asks_about("columns", "header"):
        _ask_about_unread(draft, block)


def _ask_about_header(draft: DraftReading, recurring: list[str]) -> None:
    header, columns = draft.reading.header, draft.as_loaded.columns("columns")
    if draft.lacks("header") and not draft.hints.named_headers:
        draft.propose(columns=[draft.page.sheet.positions[column] for column in columns])
        answers = [{"header": header}, {"header": 0}]
        if recurring:
            draft.ask(
                Notice(
                    "cannot tell whether row {header} is a header, as {headers} is also chosen "
                    "below it.",
                    where=draft.source,
                    header=header,
                    headers=quoted(recurring),
                ),
                *answers[::-1],
            )
        else:
            draft.ask(
                Notice(
                    "cannot tell whether row {header} is a header, as it is like the rest.",
                    where=draft.source,
                    header=header,
                ),
                *answers,
            )


def _ask_about_gap(draft: DraftReading, block: Block) -> None:
    """Where the numbers in the headers skip or repeat."""
    page = draft.page
    for due, column in enumerate(block, min(place_of(block[0]), 1)):
        if place_of(column) != due:
            unread = _unread(draft, block)
            draft.ask(
                Notice(
                    "{columns} reads as choice {number} where choice {due} is due. Which are the "
                    "choices, best first?",
                    where=page.where(column),
                    columns=page.titles([column]),
                    number=place_of(column),
                    due=due,
                ),
                *[_as_choices(page, block + unread)] * bool(unread),
                {"columns": draft.reading.columns},
                *readings_of_all(page, lists_by_number(block)),
            )
            return


def _ask_about_unread(draft: DraftReading, block: Block) -> None:
    """It can wait, unless a column's header says that it is the next choice."""
    if not (unread := _unread(draft, block)):
        return
    page, last = draft.page, choice_position(block[-1].header)
    is_due = last is not None and any(place_of(column) == last + 1 for column in unread)
    answers = [{"columns": draft.reading.columns}, _as_choices(page, block + unread)]
    is_list = draft.hints.is_preferences and len(unread) > 1
    draft.ask(
        Notice(
            "{columns} holds the same names as the choices. Which are the choices, best first?",
            where=page.where(unread[0]),
            columns=page.titles(unread),
        ),
        *(answers[::-1] if is_due else answers),
        *(readings_of_all(page, [block, unread]) if is_list else ()),
        can_wait=not is_due,
    )


def _unread(draft: DraftReading, block: Block) -> Block:
    """The columns with no role that hold the same names as these."""
    pool = pooled(block).counts
    return [c for c in draft.unused() if c.kind == "text" and c.share_in(pool) > 0.5]


def _as_choices(page: Page, block: Block) -> Fields:
    return {"columns": page.names_of([c for (c,) in in_order_of_choice([[c] for c in block])])}


def _ask_about_order(draft: DraftReading, block: Block, pool: Counter[str], hints: Hints) -> None:
    in_order = all(b.number == a.number + 1 and b.filled <= a.filled for a, b in pairwise(block))
    # With as many words as columns, each used once, the words may as well be ranks.
    is_square = len(pool) == len(block) and block[-1].filled == 1 and not hints.resources
    if draft.lacks("layout") and (is_square or not in_order):
        draft.ask(
            Notice(
                "{columns} draw on the same values, but nothing shows their order. Are they "
                "choices, best first, or a matrix of words?",
                where=draft.source,
                columns=draft.page.titles(block),
            ),
            *({"layout": name, "columns": draft.reading.columns} for name in ("choices", "matrix")),
        )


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
            Notice(
                "cannot tell whether row {header} is a header, as its cells are like those below "
                "it. Are the rows lists of numbered choices, or a matrix?",
                where=draft.source,
                header=page.header,
            ),
            {k: v for k, v in choices_in(first_page, bare, hints).items() if k != "transposed"},
            {**matrix, "header": page.header},
        )
        return
    is_open = "values" not in draft.stated and not hints.resources
    if is_open and (series := next(filter(_are_like_choices, numbered_blocks(block)), None)):
        draft.ask(
            Notice(
                "no row repeats a number under {columns}. Are they choices, or a matrix of scores?",
                where=draft.source,
                columns=page.titles(series),
            ),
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
