"""A labelled matrix: a row for each individual, a column for each resource."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model.market import require_pairs_within_limit
from fairmatch.reading.layouts.columns import Block, Column, rows_in_sequence
from fairmatch.reading.layouts.entries import Candidate, Entries, Hints, key_value
from fairmatch.reading.layouts.meaning import cell_values, worded_numbers, words_are_ranks
from fairmatch.reading.layouts.page import Page
from fairmatch.reading.layouts.people import heading_points, likeliest_names
from fairmatch.reading.layouts.responses import respondents
from fairmatch.reading.layouts.vocabulary import (
    IDENTIFIERS,
    TOTALS,
    choice_position,
    is_bookkeeping,
    is_question,
    mentions,
)
from fairmatch.reading.tables import words
from fairmatch.reading.tables.names import Roster, name_key, require_once_each
from fairmatch.reading.tables.numbers import parse_number
from fairmatch.reading.tables.table import Texts

# What pandas and R write above their row numbers.
_UNLABELLED = ("", "Unnamed: 0", "#")
# Fewer rows show a pattern by chance too often.
_ENOUGH_ROWS = 5
_WIDEST_SEARCHED = 60


def matrix_candidates(page: Page, hints: Hints) -> Iterator[Candidate[Callable[[], Entries]]]:
    labels = _labels(page, hints)
    if not (block := _block(page, labels, hints)):
        return
    heads = Column(0, "", [name_key(labels[column.number]) for column in block])
    numbers = [worded_numbers(column, hints) for column in block[:_WIDEST_SEARCHED]]
    names = likeliest_names(page, hints, [column.number for column in block])
    rows = page.columns[names[0]] if names else heads
    worded = any(column.kind == "text" for column in block)
    marked = worded and (hints.grades or all(words_are_ranks(c) for c in block if c.counts))
    # A matrix that is turned is still a matrix, and is refused later with the key for it.
    if_turned = hints.as_resources(rows.share_in) * (len(block) > 1) or -np.inf
    points = max(hints.as_resources(heads.share_in), if_turned)
    points += 2 if len(block) > 1 else 0.5
    points += 2 * (len(block) > 1 and rows_in_sequence(numbers) > 0.8) + (2 if marked else -worded)
    points += (labels[block[0].number] != block[0].header) + 2 * (hints.meaning != "auto")
    points -= 5 * (rows.uniqueness < 0.6) + 3 * _is_headed_as_choices(block)
    keys = f"{hints.key('layout')}=matrix"
    first_titles = page.titles([column.number for column in block[:6]])
    description = f"a matrix with the resources {first_titles}"
    yield Candidate(points, description, keys, partial(_read, page, block, labels, hints))


def _is_headed_as_choices(block: Block) -> bool:
    """Whether the headers read as "First choice" does. "Option 1" may be a resource."""
    header = block[0].header
    may_be_resource = mentions(header, {"option"}) or "[" in header
    return choice_position(header) is not None and not may_be_resource


def _labels(page: Page, hints: Hints) -> list[str]:
    """Each column's resource. A form puts its question before each: "Rank them [North]"."""
    headers = page.sheet.headers
    options = [_without_question(headers)]
    for row in page.subheaders:  # A survey may give codes first, and its questions below.
        cells = zip(headers, row, _without_question(row), strict=True)
        options.append([label if label != full else header for header, full, label in cells])
    if hints.resources:
        known = hints.resources
        return max([*options, headers], key=lambda row: sum(name_key(y) in known for y in row))
    return next((labels for labels in options if labels != headers), headers)


def _without_question(headers: list[str]) -> list[str]:
    parts = [re.fullmatch(r"(.*?)\s*\[(.+)\]|(.*\?|\S+ \S+ .+?) - (.+)", h, re.S) for h in headers]
    questions = [found and (found[1] or found[3] or "") for found in parts]
    return [
        (found[2] or found[4]) if found and questions.count(question) > 1 else header
        for header, found, question in zip(headers, parts, questions, strict=True)
    ]


def _block(page: Page, labels: list[str], hints: Hints) -> Block:
    """The columns that are resources, before any is set apart for breaking the pattern."""
    if hints.columns is not None:
        return [page.columns[page.sheet.required(c, "market.columns")] for c in hints.columns]
    ignored = {page.sheet.named(name) for name in hints.ignore_columns or ()}
    columns = [column for column in page.columns if column.number not in ignored]
    asked = [column for column in columns if labels[column.number] != column.header]
    if asked:
        return asked
    names = _label_columns(page, labels, hints)
    columns = [column for column in columns if column.number not in names]
    numeric = [c for c in columns if c.kind == "number" and not _describes_rows(c, names)]
    texts = [column for column in columns if column.kind == "text"]
    worded = [c for c in texts if not np.isnan(worded_numbers(c, hints)).all()]
    worded = [c for c in worded if np.isnan(worded_numbers(c, hints)).mean() <= 1 - 0.75 * c.filled]
    main = max(numeric, worded * (len(worded) > 1), key=len)
    values = {text for column in main for text in column.counts}

    def belongs(column: Column) -> bool:
        if column in main or name_key(labels[column.number]) in hints.resources:
            return True
        if column.kind == "blank":
            described = is_bookkeeping(column.header) or heading_points(column.header) > 0
            return bool(main) and not (described or is_question(column.header))
        # A column of "x" or "-" with a few values is kept, so it is refused and not just lost.
        few_others = len(column.counts.keys() - values) <= 2
        return few_others and column.share_in(values) > 0 and main is numeric

    return list(filter(belongs, columns))


def _label_columns(page: Page, labels: list[str], hints: Hints) -> list[int]:
    """The column of names. One of numbers counts only if it is first, or headed as names are."""
    rest = page.columns[1:]
    scores = [c.number for c in rest if c.kind == "number" and heading_points(c.header) < 2.5]
    scores += [c.number for c in rest if name_key(labels[c.number]) in hints.resources]
    return likeliest_names(page, hints, scores)


def _describes_rows(column: Column, names: list[int]) -> bool:
    """Whether a column of numbers holds row numbers or identifiers, and so is no resource."""
    if column.header in _UNLABELLED:
        return column.number < max(names, default=0)
    header = words(column.header)
    identifies = mentions(column.header, IDENTIFIERS) and not any(map(str.isdecimal, header))
    return identifies and len(header) <= 2 and column.uniqueness == 1 and column.can_name


def _without_odd_columns(page: Page, block: Block, labels: list[str], hints: Hints) -> Block:
    """Sets apart columns of numbers that are no resources, such as a year of study."""
    if hints.columns is not None or hints.ignore_columns is not None:
        return block
    doubted = [c for c in block if c.counts and name_key(labels[c.number]) not in hints.resources]
    searched = block if len(doubted) <= _WIDEST_SEARCHED else []
    numbers = {column: worded_numbers(column, hints) for column in searched}
    odd_ones = _pattern_breakers(numbers, [c for c in doubted if c in numbers])
    if not odd_ones:
        return block
    rows = len(block[0].cells)
    rest = [numbers[column] for column in block if column not in odd_ones]
    settled = hints.resources or (rows >= _ENOUGH_ROWS and rows_in_sequence(rest) > 0.9)
    if not settled:
        listed = key_value([column.header for column in odd_ones])
        raise InputError(
            f"{page.name}: {page.titles([column.number for column in odd_ones])} is unlike the "
            f'other columns. Set "market.ignore_columns={listed}" if it is no resource, or '
            '"market.ignore_columns=[]" if it is one'
        )
    return [column for column in block if column not in odd_ones]


def _pattern_breakers(numbers: dict[Column, np.ndarray], doubted: Block) -> Block:
    """The columns on another scale, or the few without which each row reads 1, 2, 3, ..."""

    def without(columns: Collection[Column]) -> list[np.ndarray]:
        return [values for column, values in numbers.items() if column not in columns]

    if len(numbers) < 3 or not doubted:
        return []
    rows = len(doubted[0].cells)
    tops = [np.nanmax(np.append(values, -np.inf)) for values in numbers.values()]
    usual = max(float(np.median(tops)), 1)
    far = [c for c in doubted if np.nanmin(np.append(numbers[c], np.inf)) > 2 * usual and rows > 2]
    if rows_in_sequence(without(far)) < 0.6 and rows > 3:
        rest = [column for column in doubted if column not in far]
        for count in (1, 2) if len(rest) <= 20 else (1,):
            left = {few: without([*far, *few]) for few in combinations(rest, count)}
            fitting = [
                k for k, kept in left.items() if len(kept) > 1 and rows_in_sequence(kept) > 0.9
            ]
            if fitting:
                return [*far, *{column: None for few in fitting for column in few}]
    return far


def _read(page: Page, block: Block, labels: list[str], hints: Hints) -> Entries:
    problems = hints.problems
    if len(block) > 1 and block[-1].header.casefold() in TOTALS and hints.columns is None:
        where = page.sheet.head.where(0, block[-1].number)
        raise InputError(f"{where}: this is a column of totals; delete it")
    columns = [column.number for column in _without_odd_columns(page, block, labels, hints)]
    require_pairs_within_limit(int(np.count_nonzero(page.sheet.body.cells[:, columns])))
    names = _label_columns(page, labels, hints)
    _require_labels(page, names, columns)
    page, individuals, rows, carried = respondents(page, hints, {"values from": columns})
    head = page.sheet.head.take_columns(columns)
    texts = ["", *(labels[column] for column in columns)]
    codes = np.where(head.cells != 0, np.arange(1, len(texts)), 0)
    head = replace(head, cells=codes, texts=Texts(texts))
    resources, places = Roster.of_cells(head, np.zeros(head.width, np.int64), np.arange(head.width))
    require_once_each(resources, places, lambda column: head.where(0, column), "resource", problems)
    values, meaning = cell_values(page.sheet.body.take_columns(columns), hints)
    row, column = np.nonzero(~np.isnan(values) & (rows >= 0)[:, np.newaxis] & (places >= 0))
    found = rows[row], places[column], values[row, column], meaning
    return Entries(head.name, "matrix", individuals, resources, *found, carried=carried)


def _require_labels(page: Page, names: list[int], columns: list[int]) -> None:
    """Refuses a matrix whose names look like values, such as 1.1: its labels may be missing."""
    first = page.columns[names[0] if names else 0]
    if first.header and heading_points(first.header) <= 0:
        heads = [page.sheet.headers[column] for column in columns]
        for texts, part in ((heads, "header row"), (first.cells, "column of names")):
            if 2 * sum(parse_number(text, ".") % 1 > 0 for text in texts) > len(texts):
                where = page.sheet.head.where(0, first.number)
                raise InputError(f"{where}: these are values, not names: is the {part} missing?")
