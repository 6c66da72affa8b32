"""Ranked choices: a name, then columns that draw on one set of values, or one cell with all."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from fairmatch.errors import InputError
from fairmatch.reading.layouts.columns import Block, Column
from fairmatch.reading.layouts.entries import AGREEMENT, Candidate, Entries, Hints, key_value
from fairmatch.reading.layouts.meaning import words_are_ranks
from fairmatch.reading.layouts.page import Page, is_heading
from fairmatch.reading.layouts.people import given_name_columns, likeliest_names
from fairmatch.reading.layouts.responses import respondents
from fairmatch.reading.layouts.vocabulary import choice_position, is_question, template
from fairmatch.reading.tables import Roster, Table, name_key, repeats

_SEPARATORS = (";", "\n", "|", ">", ",")
_WIDEST = 400


def choice_candidates(page: Page, hints: Hints) -> Iterator[Candidate[Callable[[], Entries]]]:
    for block in _blocks(page, hints):
        keys = f"{hints.key('layout')}=choices"
        if page.has_header and hints.is_preferences:
            keys += f' "market.columns={key_value([column.header for column in block])}"'
        words = f"choices, best first, in {page.titles([column.number for column in block])}"
        read = partial(_read, page, block, hints)
        yield Candidate(_points(page, block, hints), words, keys, read)


def _blocks(page: Page, hints: Hints) -> list[Block]:
    """The sets of columns that could be choices: by the user's word, headers or cells."""
    if hints.columns is not None:
        return [[page.columns[page.sheet.required(c, "market.columns")] for c in hints.columns]]
    if not page.has_header and hints.layout == "choices":
        first = likeliest_names(page, hints, ())[:1] or [0]
        if after := [c for c in page.columns[first[0] + 1 :] if c.kind not in ("time", "email")]:
            return _sharing_values(after) or [after]
    ignored = {*given_name_columns(page, hints), *map(page.sheet.named, hints.ignore_columns or ())}
    usable = [c for c in page.columns[:_WIDEST] if c.can_name or c.kind == "blank"]
    usable = [c for c in usable if c.number not in ignored and c.kind != "email"]
    blocks = _numbered(usable)
    numbered = {column for block in blocks for column in block}
    # In a table without a header, the first column has the names.
    rest = [c for c in usable if c not in numbered and c.counts and (page.has_header or c.number)]
    texts = [column for column in rest if column.kind == "text"]
    named = [c for c in rest if hints.resources and c.share_in(hints.resources) >= 0.5]
    found = [named] if named and (named[0].kind == "text" or not page.has_header) else []
    found = found or _sharing_values(texts or rest * (not page.has_header))
    pooled = {text for block in blocks for column in block for text in column.counts}
    blocks += [block for block in found if block[0].share_in(pooled) < 0.5]
    blocks += [[c] for c in texts if _separator(c, hints) and not any(c in b for b in blocks)]
    if not blocks and (hints.layout == "choices" or not page.has_header):
        names = likeliest_names(page, hints, ())[:1] or [0]
        after = [column for column in usable if column.number > names[0]]
        blocks = [[c for c in after if c.kind != "number"] or after] if after else []
    return blocks


def _numbered(columns: Block) -> list[Block]:
    """Columns whose headers count up, such as "First choice", "2nd choice" or "v1", "v2"."""
    worded = [column for column in columns if choice_position(column.header) is not None]
    positions = Counter(choice_position(column.header) for column in worded)
    if max(positions.values(), default=0) > 1:  # A question may merely speak of a first choice.
        worded = max(_sharing_values(worded) or [worded], key=len)
    series = defaultdict(list)
    for column in columns:
        if found := template(column.header):
            series[found[0]].append(column)
    blocks = [b for b in series.values() if len(b) > 1 and len(set(map(_place, b))) == len(b)]
    places_repeat = len(set(map(_place, worded))) < len(worded)
    if places_repeat and any(set(block) < set(worded) for block in blocks):
        worded = []
    blocks = [worded] * bool(worded) + [b for b in blocks if set(b).isdisjoint(worded)]
    return [sorted(block, key=_place) for block in blocks]


def _place(column: Column) -> int:
    """The number in a column's header, such as 2 in "2nd choice"; −1 if there is none."""
    position = choice_position(column.header)
    return position if position is not None else (template(column.header) or ("", -1))[1]


def _sharing_values(columns: Block) -> list[Block]:
    """The sets of columns that are linked by values in common."""
    blocks: list[tuple[Block, set[str]]] = []
    for column in columns:
        joined = [entry for entry in blocks if not entry[1].isdisjoint(column.counts)]
        members = [member for block, _ in joined for member in block]
        pool = set(column.counts).union(*(values for _, values in joined))
        blocks = [entry for entry in blocks if entry not in joined] + [([*members, column], pool)]
    return [sorted(b, key=lambda column: column.number) for b, _ in blocks if len(b) > 1]


def _separator(column: Column, hints: Hints) -> str | None:
    """The character between items, if each cell of the column holds a list."""
    if column.kind != "text" or column.share_in(hints.resources) > 0.9:
        return None
    for separator in _SEPARATORS:
        lists = [_items(text, separator) for text in column.counts]
        items = Counter(item for listed in lists for item in set(listed))
        several = 2 * sum(len(listed) > 1 for listed in lists) >= len(lists)
        if several and (2 * len(items) <= items.total() or set(items) <= set(hints.resources)):
            return separator
    return None


def _items(text: str, separator: str) -> list[str]:
    items = (re.sub(r"^\d{1,2}[.)] ", "", item.strip()) for item in text.split(separator))
    return [item for item in items if item]


def _rows(block: Block, hints: Hints) -> list[list[str]]:
    if len(block) == 1 and (separator := _separator(block[0], hints)):
        return [list(map(name_key, _items(cell, separator))) for cell in block[0].cells]
    return list(map(list, zip(*(column.cells for column in block), strict=True)))


def _points(page: Page, block: Block, hints: Hints) -> float:
    """How much these columns are like ranked choices."""
    rows = _rows(block, hints)
    lists = [[cell for cell in row if cell] for row in rows]
    pool = Column(0, "", [cell for listed in lists for cell in listed] or [""])
    several = [listed for listed in lists if len(listed) > 1]
    repeating = np.mean([len(set(listed)) < len(listed) for listed in several] or [False])
    gapped = np.mean(["" in row[: len(listed)] for row, listed in zip(rows, lists, strict=True)])
    worded, numbered = choice_position(block[0].header) is not None, _place(block[0]) >= 0
    # The chance that values drawn freely would never repeat within a row.
    options = max(len(pool.counts), 1)
    no_repeat = np.prod([1 - k / options for listed in several for k in range(len(listed))])
    points = 1 + 2.5 * worded + 2 * (numbered and len(block) > 1)
    points += hints.as_resources(pool.share_in)
    if pool.kind == "number":
        avoids_repeats = no_repeat < 0.01 and not repeating and len(pool.counts) > len(block)
        points += -2.5 + 1.5 * avoids_repeats
    elif several:
        points += 2 if repeating <= 0.4 else -2
    if pool.kind == "text" and words_are_ranks(pool):  # "1st" and "2nd" are nobody's choices.
        points -= AGREEMENT
    others = (column for column in page.columns if column not in block and column.uniqueness > 0.9)
    names_peers = any(c.kind == "text" and pool.share_in(c.counts) > 0.5 for c in others)
    yes_or_no = len(pool.counts) <= 2 and is_question(block[0].header) and not several
    objections = names_peers + yes_or_no + _are_tick_boxes(block, several)
    return points - 2 * (gapped > 0.3) - 3 * objections


def _are_tick_boxes(block: Block, lists: list[list[str]]) -> bool:
    """Whether the lists in one column all keep one order: ticked boxes do, rankings do not."""
    before = {pair for listed in lists for pair in pairwise(listed)}
    return len(block) == 1 and len(lists) > 3 and before.isdisjoint((b, a) for a, b in before)


def _read(page: Page, block: Block, hints: Hints) -> Entries:
    if hints.columns is None:
        _require_plain_order(page, block, hints)
    numbers = [column.number for column in block]
    if not page.has_header or len(block) > 1:  # A list may run on past the header.
        later = page.columns[numbers[-1] + 1 :]
        numbers += [column.number for column in later if _continues_list(column, block, page)]
    uses = {"choices, best first, from": numbers}
    page, individuals, rows, carried = respondents(page, hints, uses)
    body = page.sheet.body.take_columns(numbers)
    if len(block) == 1 and (separator := _separator(block[0], hints)):
        lists = [["-", *_items(cell, separator)] for cell in body.column(0)]
        items = Table.from_rows(body.name, lists)
        places = np.repeat(body.column_numbers[0], items.width - 1)
        body = replace(body, cells=items.cells[:, 1:], texts=items.texts, column_numbers=places)
    row, column = np.nonzero((body.cells != 0) & (rows >= 0)[:, np.newaxis])
    resources, chosen = Roster.of_cells(body, row, column)
    again = repeats(row * len(resources.names) + chosen)
    for cell in again:
        who, choice = individuals.names[rows[row[cell]]], resources.names[chosen[cell]]
        what = f"{who!r} chose {choice!r} twice"
        hints.problems.slip(body.where(row[cell], column[cell]), what, "it counts at its best rank")
    _note_unread_choices(page, numbers, resources.positions, hints)
    row, column, chosen = (np.delete(values, again) for values in (row, column, chosen))
    found = rows[row], chosen, column + 1.0, "ranks"
    return Entries(body.name, "choices", individuals, resources, *found, carried=carried)


def _continues_list(column: Column, block: Block, page: Page) -> bool:
    """Whether a column with no header holds further choices."""
    is_sparser = column.filled < block[-1].filled
    alike = column.kind == block[0].kind and not page.has_header and is_sparser
    return not column.header and (alike or any(column.share_in(c.counts) for c in block))


def _require_plain_order(page: Page, block: Block, hints: Hints) -> None:
    head, places = page.sheet.head, list(map(_place, block))
    if places[0] >= 0 and choice_position(block[0].header) is not None:
        for expected, column in enumerate(block, min(places[0], 1)):
            if _place(column) != expected:
                raise InputError(
                    f"{head.where(0, column.number)}: {column.header!r} reads as choice "
                    f"{_place(column)} where choice {expected} is due; list the choices in order "
                    "with market.columns"
                )
    if places[0] >= 0 or not page.has_header or len(block) == 1:
        return
    pool = Counter(text for column in block for text in column.counts.elements())
    seldom_recur = 2 * len(pool) > pool.total() > 20
    if hints.is_preferences and seldom_recur and not hints.resources and hints.header_row is None:
        _require_header(page)
    in_order = all(b.number == a.number + 1 and b.filled <= a.filled for a, b in pairwise(block))
    square = len(pool) == len(block) and block[-1].filled == 1 and not hints.resources
    if hints.layout == "auto" and hints.is_preferences and (square or not in_order):
        raise InputError(
            f"{page.name}: {page.titles([column.number for column in block])} draw on the same "
            "values, but nothing shows their order. If they are choices, list them, best first, "
            "with market.columns; if they are resources, list the cells' words, best first, with "
            "market.grades"
        )


def _require_header(page: Page) -> None:
    """Asks whether the first row is a header, where it could as well be one more person."""
    if not any(map(is_heading, page.sheet.headers)):
        row = page.sheet.head.row_numbers[0]
        raise InputError(
            f"{page.name}: cannot tell whether row {row} is a header. Set market.header_row={row} "
            "if it is, or market.header_row=0 if it is an individual"
        )


def _note_unread_choices(
    page: Page, numbers: list[int], resources: Collection[str], hints: Hints
) -> None:
    for column in page.columns:
        where = page.sheet.head.where(0, column.number)
        is_unread_text = column.number not in numbers and column.kind == "text"
        if is_unread_text and column.share_in(resources) > 0.5:
            what = f"{column.header!r} holds names of resources"
            hints.problems.slip(where, what, "it was not read as a choice (see market.columns)")
