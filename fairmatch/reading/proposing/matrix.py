"""A labelled matrix: a row for each individual, a column for each resource."""

import re
from collections.abc import Iterator

import numpy as np

from fairmatch.reading.proposing.choice_cells import lists_in, pooled, without_placeholders
from fairmatch.reading.proposing.choice_columns import place_of, sharing_values
from fairmatch.reading.proposing.draft import Candidate
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.meaning import worded_numbers, words_are_ranks
from fairmatch.reading.proposing.names import heading_points, likeliest_names
from fairmatch.reading.proposing.page import (
    Block,
    Column,
    Page,
    chance_of_no_repeat,
    rows_in_sequence,
)
from fairmatch.reading.proposing.vocabulary import (
    IDENTIFIERS,
    is_bookkeeping,
    is_headed_as_choice,
    is_question,
    mentions,
)
from fairmatch.reading.tables import name_key, words

WIDEST_SEARCHED = 60
# What pandas and R write above their row numbers.
_UNLABELLED = ("", "Unnamed: 0", "#")


def matrix_candidates(page: Page, hints: Hints) -> Iterator[Candidate]:
    labels = likeliest_labels(page, hints)
    if not (block := _resource_columns(page, labels, hints)):
        return
    heads = Column(0, "", [name_key(labels[column.number]) for column in block])
    numbers = [worded_numbers(column, hints) for column in block[:WIDEST_SEARCHED]]
    names = likeliest_names(page, hints, [column.number for column in block])
    rows = page.columns[names[0]] if names else heads
    worded = any(column.kind == "text" for column in block)
    cells = {text for column in block for text in column.counts} if worded else set()
    if "layout" not in hints.stated and heads.share_in(cells) > 0.5:
        return  # Words that are both headers and cells are choices, with no header.
    marked = worded and (hints.grades or all(words_are_ranks(c, hints) for c in block if c.counts))
    # A matrix with resources as its rows is still a matrix.
    if_turned = hints.resource_points(rows.share_in) * (len(block) > 1) or -np.inf
    points = max(hints.resource_points(heads.share_in), if_turned)
    points += 2 if len(block) > 1 else 0.5
    points += 2 * (len(block) > 1 and rows_in_sequence(numbers) > 0.8) + (2 if marked else -worded)
    has_meaning = "values" in hints.stated or hints.keys.values is not None
    points += 2 * (has_meaning and hints.table != "scores")
    points += labels[block[0].number] != block[0].header
    may_repeat = page.has_row_per_response and len(block) > 1
    points -= 5 * (rows.uniqueness < 0.6 and not may_repeat)
    points -= 3 * is_headed_as_choice(block[0].header)
    yield Candidate(points, {"layout": "matrix", **page.fields, "columns": page.names_of(block)})


def likeliest_labels(page: Page, hints: Hints) -> list[str]:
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


def _resource_columns(page: Page, labels: list[str], hints: Hints) -> Block:
    """The columns that are resources, before any is set apart for breaking the pattern."""
    if stated := hints.block(page, "columns"):
        return stated
    ignored = hints.ignored(page.sheet)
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


def word_matrix_candidates(page: Page, hints: Hints) -> Iterator[Candidate]:
    """For a matrix of words that we do not know, such as "Ideal" and "Cannot attend".

    Like ranked choices, its columns draw on one set of words. Unlike them, its rows repeat a word.
    """
    if not page.header or "columns" in hints.stated or hints.grades:
        return
    ignored = hints.ignored(page.sheet)
    texts = [c for c in page.columns if c.kind == "text" and c.number not in ignored]
    numeric = sum(column.kind == "number" for column in page.columns)
    for block in sharing_values(texts):
        are_resources = pooled(block).share_in({*hints.resources, *hints.individuals}) >= 0.5
        if are_resources or is_headed_as_choice(block[0].header):
            continue
        if not (share := _share_of_rows_that_repeat(block, hints)):
            continue
        # With few repeats it is as likely as choices with a slip or two, and so is asked about.
        as_choices = 3.5 + 2 * (place_of(block[0]) >= 0)
        points = 2.0 * (len(block) > numeric) if share > 0.4 else as_choices
        naming = (column for column in texts if column.uniqueness == 1)
        points += AGREEMENT * any(column.share_in(hints.resources) > 0.5 for column in naming)
        fields = {"layout": "matrix", **page.fields, "columns": page.names_of(block)}
        yield Candidate(points, fields)


def _share_of_rows_that_repeat(block: Block, hints: Hints) -> float:
    """0 unless words repeat about as often as if each column were answered by itself."""
    rows = without_placeholders(lists_in(block, None), hints)
    several = [listed for row in rows if len(listed := [cell for cell in row if cell]) > 1]
    repeating = sum(len(set(listed)) < len(listed) for listed in several)
    expected = len(several) - sum(chance_of_no_repeat(several))
    return repeating / len(several) if repeating >= max(2, expected / 2) else 0
