"""Shapes of choices that are never taken unasked. The evidence is in structure, not in words.

- a sign-up sheet: under each resource, those who want it
- tied choices under one header
- a choice in two columns
- a list for each slot
"""

import re
from collections import Counter
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from fairmatch.notices import Notice
from fairmatch.reading.proposing.choice_cells import pooled, separator_of
from fairmatch.reading.proposing.choice_columns import place_of, sharing_values
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.header import first_untitled_row, likeliest_page
from fairmatch.reading.proposing.page import Block, Column, Page
from fairmatch.reading.proposing.vocabulary import is_heading
from fairmatch.reading.table_reading import Fields
from fairmatch.reading.tables import Table, name_key
from fairmatch.reading.tables.names import name_keys

_MOST_LINES_OF_SIGN_UPS = 1000


def ask_about_shape_of_choices(draft: DraftReading) -> None:
    """For the preferences, unless the user has said what their columns hold."""
    if any(isinstance(entry, list) for entry in draft.reading.columns):
        _ask_about_tiers(draft)  # It asks nothing then, but finds a header that has gaps.
    is_open = draft.stated.keys().isdisjoint({"columns", "resource", "value", "values"})
    if is_open and draft.stated.get("layout", "choices") == "choices":
        for ask in (_ask_about_sign_ups, _ask_about_tiers, _ask_about_halves):
            if "columns" not in draft.stated and not draft.reading.is_sign_up_sheet:
                ask(draft)


def _ask_about_sign_ups(draft: DraftReading) -> None:
    if draft.stated.get("rows") == "individuals" or "names" in draft.stated:
        return
    for is_turned in (True, False):
        if draft.stated.get("transposed", is_turned) == is_turned:
            table = draft.cells(transposed=is_turned)
            table = table.take_columns(range(_titles_before(table), table.width))
            if (header := _header_of_sign_ups(table, draft.hints.resources)) is not None:
                draft.ask_first(
                    Notice(
                        "is it a sign-up sheet, in which {first!r} is followed by the names of "
                        "those who want it?",
                        where=table.source,
                        first=table.text(int(bool(header)), 0),
                    ),
                    {"layout": "choices", "transposed": is_turned, "header": header}
                    | {"rows": "resources"},
                    {"rows": "individuals"},
                )
                return


def _titles_before(table: Table) -> int:
    """How many of its first columns are the file's rows of titles, which were transposed too."""
    return first_untitled_row(table.transposed()) if table.is_transposed else 0


def _header_of_sign_ups(table: Table, resources: Collection[str]) -> int | None:
    """If each row is a resource and then names: the row of any header, or 0. Otherwise None."""
    if max(table.cells.shape) > _MOST_LINES_OF_SIGN_UPS or min(table.cells.shape) < 2:
        return None
    has_header = not table.is_transposed and name_key(table.text(0, 0)) not in resources
    rows = [name_keys(table.row(row)) for row in range(has_header, table.height)]
    heads, lists = Column(0, "", [r[0] for r in rows]), [[*filter(None, r[1:])] for r in rows]
    names = Column(0, "", [name for own in lists for name in own] or [""])
    # One of many may have a name twice, or a gap where one was struck out.
    are_tidy = [row[1 : len(set(own)) + 1] == own for row, own in zip(rows, lists, strict=True)]
    if np.mean(are_tidy) <= 0.8 or names.kind != "text" or heads.share_in(names.counts):
        return None
    if resources:
        is_meant = heads.share_in(resources) > 0.8 and not names.share_in(resources)
    else:  # Where a table has a column of names, that shares nothing with the others.
        is_shared = not set(lists[0]).isdisjoint(name for own in lists[1:] for name in own)
        are_labels = any(is_heading(head) or re.search(r"\d", head) for head in heads.cells)
        is_meant = table.is_transposed and is_shared and not are_labels
    return int(table.row_numbers[0]) * has_header if is_meant else None


def complete_sign_ups(draft: DraftReading) -> None:
    """The span has no end, so that a later export may have longer lists."""
    draft.propose(**likeliest_page(draft.cells(), draft.hints).fields)
    if draft.reading.transposed or name_key(draft.cells().text(0, 0)) in draft.hints.resources:
        draft.propose(header=0, skip=[])
    positions = draft.page.sheet.positions
    draft.propose(names=positions[_titles_before(draft.cells()) :][:1])
    after = max(draft.as_loaded.required("names")) + 1
    draft.propose(columns=[{"first": first, "last": None} for first in positions[after:][:1]])
    draft.propose(separator=separator_of(draft.required_block("columns"), draft.hints))


def _ask_about_tiers(draft: DraftReading) -> None:
    """A header that was merged over several columns leaves all but the first of them unheaded."""
    table = draft.cells()
    top = first_untitled_row(table)
    header = draft.stated.get("header", int(table.row_numbers[top]))
    if not header or table.cells[top].all() or top + 2 >= table.height:
        return
    page = Page(table, header, draft.stated.get("skip", ()))
    for block in sharing_values([column for column in page.columns if column.kind == "text"]):
        tiers: list[Block] = []
        for column in block:
            if column.header or not tiers:
                tiers.append([])
            tiers[-1].append(column)
        pool = pooled(block).counts
        is_header = block[0].header and not any(name_key(c.header) in pool for c in block)
        has_choices_below = any(pool[column.cells[0]] > 1 for column in block)
        if is_header and has_choices_below and any(len(tier) > 1 for tier in tiers[:-1]):
            shape = {"layout": "choices", "header": header}
            draft.ask_first(
                Notice(
                    "{headers} stand over several columns. Are the choices under one heading "
                    "equally good, or ranked?",
                    where=table.source,
                    headers=page.titles([tier[0] for tier in tiers]),
                ),
                {**shape, "columns": list(map(page.names_of, tiers))},
                {**shape, "columns": page.names_of(block)},
            )
            return


def _ask_about_halves(draft: DraftReading) -> None:
    """Two neighbours are no resources by themselves, and are when they are joined."""
    if not draft.hints.has_capacities:
        return
    page, resources = likeliest_page(draft.cells(), draft.hints), draft.hints.resources
    if any(column.share_in(resources) >= 0.5 for column in page.columns):
        return
    pairs: list[Block] = []
    for neighbours in pairwise(page.columns):
        if not (pairs and neighbours[0] in pairs[-1]):
            orders = [*neighbours], [*neighbours[::-1]]
            pairs += [pair for pair in orders if Column.joined(pair).share_in(resources) > 0.5][:1]
    if pairs := in_order_of_choice(pairs):
        draft.ask_first(
            Notice(
                "{columns} name a resource only together. Is each choice in two columns?",
                plain="{columns} name an option only together. Is each choice in two columns?",
                where=draft.source,
                columns=page.titles(pairs[0]),
            ),
            {"layout": "choices", "columns": [{"join": page.names_of(pair)} for pair in pairs]},
        )


def in_order_of_choice(choices: list[Block]) -> list[Block]:
    """By the numbers in their headers, if each has its own; otherwise from the left."""
    numbers = [place_of(own[0]) for own in choices]
    is_numbered = -1 not in numbers and len(set(numbers)) == len(numbers)
    return sorted(choices, key=lambda own: place_of(own[0]) if is_numbered else own[0].number)


def readings_of_all(page: Page, lists: list[Block]) -> list[Fields]:
    """Where several sets of columns could each be the choices: the ways in which all are."""
    if len(lists) < 2 or len({c for own in lists for c in own}) < sum(map(len, lists)):
        return []
    lists = sorted(lists, key=lambda own: own[0].number)
    slots = dict(zip(_slot_names(lists), map(page.names_of, lists), strict=True))
    found: list[Fields] = [{"columns": [], "slots": slots}]
    if len(set(map(len, lists))) == 1:
        choices = [list(parts) for parts in zip(*lists, strict=True)]
        if all(b.number == a.number + 1 for parts in choices for a, b in pairwise(parts)):
            found.append({"columns": [{"join": page.names_of(parts)} for parts in choices]})
    return found


def lists_by_number(block: Block) -> list[Block]:
    """Where each number heads several columns: the first with each, the second, and so on."""
    lists: dict[int, Block] = {}
    seen = Counter[int]()
    for column in sorted(block, key=lambda column: (place_of(column), column.number)):
        lists.setdefault(seen[place_of(column)], []).append(column)
        seen[place_of(column)] += 1
    return list(lists.values())


def _slot_names(lists: list[Block]) -> list[str]:
    """For each list, the words that all its headers have, and not all the others'."""
    worded = [[re.findall(r"\w+(?:[:.-]\w+)*", c.header) for c in own] for own in lists]
    common = [set(first).intersection(*rest) for first, *rest in worded]
    everywhere = set.intersection(*common)
    names = [
        " ".join(word for word in own[0] if word in words - everywhere)
        for own, words in zip(worded, common, strict=True)
    ]
    are_distinct = all(names) and len(set(names)) == len(names)
    return names if are_distinct else [f"Slot {number + 1}" for number in range(len(lists))]
