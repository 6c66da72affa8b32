"""What the values mean: their decimal mark, any words for them, and whether 1 is best."""

import re

import numpy as np

from fairmatch.model import Floats, Ints
from fairmatch.notices import Notice, quoted
from fairmatch.reading.proposing.direction import ask_which_way
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.file_options import UnclearOptionError, likeliest_decimal
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.proposing.page import Column, sequence_share
from fairmatch.reading.proposing.vocabulary import (
    MERITS,
    RANKS,
    SCORES,
    UTILITIES,
    choice_position,
    mentions,
)
from fairmatch.reading.tables import Table, name_key
from fairmatch.reading.tables.names import is_error
from fairmatch.reading.tables.numbers import is_number, lenient_number

_SHARE_LIKE_RANKS = 0.6
# Where at least so many lists are written out as 1, 2, 3, ..., the values are taken for ranks.
_ENOUGH_LISTS = 20
_NUMERIC_FIELDS = "columns", "value", "sd", "seats", "minimum", "maximum", "reserve", "limits"
_MOST_GRADES = 15
_ROWS_SAMPLED, _COLUMNS_SAMPLED = 50, 200


def propose_decimal(draft: DraftReading) -> None:
    if draft.lacks("decimal"):
        table = draft.as_loaded
        try:
            columns = [column for field in _NUMERIC_FIELDS for column in table.columns(field)]
            draft.propose(decimal=likeliest_decimal(table.cells(columns)))
        except UnclearOptionError as unclear:
            draft.ask(unclear.notice, *({"decimal": mark} for mark in unclear.values))


def propose_values(draft: DraftReading) -> None:
    """Proposes whether the values are ranks, scores or words, and which of them mean none."""
    if not isinstance(draft.reading.values, str):
        _ask_about_new_words(draft)
        return
    if not draft.lacks("values", "numbers", "blanks"):
        return
    table = draft.as_loaded
    columns = _value_columns(draft)
    is_settled = _propose_words(draft, cells := table.cells(columns))
    header = "" if draft.reading.layout == "matrix" else table.sheet.headers[columns[0]]
    if draft.lacks("values") and not is_settled:
        if draft.table == "priorities":
            _ask_about_priorities(draft, columns, header)
        elif draft.keys.values:
            draft.propose(values=draft.keys.values)
        elif mentions(header, RANKS | SCORES | MERITS | UTILITIES):
            draft.propose(values="ranks" if mentions(header, RANKS) else "scores")
        elif draft.table != "scores" and not _has_fractions(cells):
            _ask_about_ranks(draft, *_lists_and_values(draft, columns))
        if draft.table == "preferences" and not (draft.keys.values or cells.has_known_scale):
            question = Notice("which way do the numbers run?", where=draft.source)
            ask_which_way(draft, question, draft.reading.meaning, can_wait=True)
    is_ranked = draft.reading.values == "ranks" and draft.table in ("preferences", "merits")
    if is_ranked and draft.lacks("blanks") and _zero_means_unranked(draft, columns):
        draft.propose(blanks=[*draft.reading.blanks, "0"])


def _value_columns(draft: DraftReading) -> list[int]:
    return draft.as_loaded.required("columns" if draft.reading.layout == "matrix" else "value")


def _ask_about_new_words(draft: DraftReading) -> None:
    """A later export may have a word that her order lacks."""
    reading, cells = draft.reading, draft.as_loaded.cells(_value_columns(draft))
    known = {name_key(word) for word, _ in reading.ranked_words}
    new = [text for text in _distinct_texts(cells) if name_key(text) not in known]
    if 0 < len(new) <= _MOST_GRADES:
        values, blanks = list(reading.values), list(reading.blanks)
        draft.ask_further(
            Notice(
                "{new} is not among the words of known order. Where does it rank? It may also "
                "stand between them, or equal one.",
                where=cells.source,
                new=quoted(new),
            ),
            {"values": [*values, *new], "blanks": blanks},
            {"values": [*new, *values], "blanks": blanks},
            {"values": values, "blanks": [*blanks, *new]},
        )


def _has_fractions(cells: Table) -> bool:
    """Ranks are whole, or halves for ties. This spares a large table of scores a second reading."""
    sample = _sampled_texts(cells.take_rows(slice(5)))
    return any(lenient_number(text) * 2 % 1 > 0 and "," not in text for text in sample)


def _lists_and_values(draft: DraftReading, columns: list[int]) -> tuple[Ints, Floats]:
    """Each value, and whose list it is on: an individual's, or in the merits a resource's."""
    table, reading = draft.as_loaded, draft.reading
    values = table.values(columns)
    row, column = np.nonzero(~np.isnan(values))
    lists_are_rows = (draft.table == "preferences") != reading.rows_are_resources
    if reading.layout != "long":
        return row if lists_are_rows else column, values[row, column]
    resources = table.body.cells[:, table.required("resource")[0]]
    return (draft.row_names()[1] + 1 if lists_are_rows else resources)[row], values[row, column]


def _ask_about_ranks(draft: DraftReading, lists: Ints, values: Floats) -> None:
    starts = np.diff(lists, prepend=-1) != 0
    counting = np.where(starts, values == 1, np.diff(values, prepend=0) == 1).all()
    if draft.reading.layout == "long" and counting and (values == 2).sum() >= _ENOUGH_LISTS:
        draft.propose(values="ranks")
    elif _look_like_ranks(lists, values):
        question = Notice(
            "the {table} look like ranks. Is 1 best, or is higher better?",
            plain="is 1 best, or is higher better?",
            where=draft.source,
            table=draft.table,
        )
        ask_which_way(draft, question, "ranks", can_wait=False)


def _ask_about_priorities(draft: DraftReading, columns: list[int], header: str) -> None:
    """Classes count from 1, the first. A 0 may mark those who have no priority at all."""
    values = draft.as_loaded.values(columns)
    levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    zeros = counts[levels == 0].sum()
    is_flag = len(levels) > 1 and zeros and (len(levels) == 2 or zeros > counts[levels != 0].max())
    draft.propose(values="ranks")
    are_points = bool(is_flag) or mentions(header, SCORES)
    if len(levels) > 1 and (are_points or not draft.cells().has_known_scale):
        question = Notice(
            "the priorities run from {lowest:g} to {highest:g}. Does the highest go first, as "
            "with scores, or the lowest, as with ranks?",
            where=draft.source,
            lowest=levels[0],
            highest=levels[-1],
        )
        ask_which_way(draft, question, "scores" if are_points else "ranks", can_wait=not are_points)


def _zero_means_unranked(draft: DraftReading, columns: list[int]) -> bool:
    """Whether a 0 marks no rank. It does not if every list has one, as that may be the best."""
    if not (draft.as_loaded.values(columns) == 0).any():
        return False
    lists, values = _lists_and_values(draft, columns)
    zeros = np.bincount(lists, values == 0)[np.unique(lists)]
    mostly_repeated = (zeros > 1).mean() > 0.5
    return bool((zeros == 0).any() or (mostly_repeated and sequence_share(lists, values) > 0.9))


def _look_like_ranks(lists: Ints, values: Floats) -> bool:
    """Whether most lists look like 1, 2, 3 or 1, 1, 3."""
    listed = values != 0  # Some write 0 for "not ranked".
    lists, values = lists[listed], values[listed]
    if not len(values) or (values < 1).any() or (values * 2 % 1 != 0).any():
        return False
    length, total = np.bincount(lists), np.bincount(lists, values)
    lowest, highest = np.full(len(length), np.inf), np.zeros(len(length))
    np.minimum.at(lowest, lists, values)
    np.maximum.at(highest, lists, values)
    varied = highest > lowest
    with_mid_ranks = 2 * total == length * (length + 1)
    like_ranks = ((lowest == 1) & (highest <= length.max() + 1)) | with_mid_ranks
    return bool(varied.any() and like_ranks[varied].mean() >= _SHARE_LIKE_RANKS)


def worded_numbers(column: Column, hints: Hints) -> Floats:
    """Each cell's number; for a word, the number in it, or its place among the user's grades."""
    if column.kind != "text":
        return column.numbers
    grades = {name_key(grade): float(place) for place, grade in enumerate(hints.grades, 1)}
    values = grades or {text: _number_in(text) for text in column.counts}
    return np.array([values.get(text, np.nan) for text in column.cells])


def words_are_ranks(column: Column, hints: Hints) -> bool:
    """Whether most of its cells read as "1st" or "second choice" do, and are no resources."""
    ranks = [text for text in column.counts if choice_position(text) is not None]
    return 2 * sum(text not in hints.resources for text in ranks) >= len(column.counts)


def _propose_words(draft: DraftReading, cells: Table) -> bool:
    """Where most values are words, gives each a number. True if that settles which is best."""
    sample = _sampled_texts(cells)
    worded = sum(not is_number(text) for text in sample)
    if worded and draft.keys.grades:
        return _propose_grades(draft)
    if not worded:
        return False
    if 2 * worded <= max(len(sample), 2) and worded < len(sample):
        draft.propose(numbers=_labelled_points(_distinct_texts(cells)) or None)
        return False
    words = [text for text in _distinct_texts(cells) if not is_number(text)]
    numbers = {word: number for word in words if not np.isnan(number := _number_in(word))}
    unknown = [word for word in words if word not in numbers] if draft.lacks("numbers") else []
    if len(numbers) < len(unknown) and len(words) <= _MOST_GRADES and draft.lacks("values"):
        draft.ask(
            Notice(
                "the values are the words {words}, whose order we cannot know. List them best "
                "first, and move any that means no value to the blanks.",
                where=cells.source,
                words=quoted(words, _MOST_GRADES),
            ),
            {"values": words, "blanks": []},
        )
        return True
    draft.propose(numbers=numbers or None)
    if 0 < len(unknown) <= len(numbers):
        draft.ask(
            Notice(
                "{unknown} is no number, and no word of known order. Does it mean that there is "
                "no value?",
                where=cells.source,
                unknown=quoted(unknown),
            ),
            {"blanks": unknown},
        )
    if are_ranks := bool(numbers) and all(choice_position(word) is not None for word in numbers):
        draft.propose(values="ranks")
    return are_ranks


def _labelled_points(texts: list[str]) -> dict[str, float]:
    """The points of a scale that always carry words, as "5 - very much" may beside a plain 4."""
    bare = {lenient_number(text) for text in texts if is_number(text)}
    points = {text: _number_in(text) for text in texts if " " in text and not is_number(text)}
    scale = sorted([*bare, *set(points.values())])
    return points if (np.diff(scale) >= 1).all() and len(scale) <= _MOST_GRADES else {}


def _sampled_texts(cells: Table) -> list[str]:
    corner = cells.take_rows(slice(_ROWS_SAMPLED))
    return _distinct_texts(corner.take_columns(range(min(cells.width, _COLUMNS_SAMPLED))))


def _propose_grades(draft: DraftReading) -> bool:
    if draft.lacks("values"):
        draft.propose(values=list(draft.keys.grades))
    else:
        draft.propose(numbers={grade: place for place, grade in enumerate(draft.keys.grades, 1)})
    return True


def _distinct_texts(cells: Table) -> list[str]:
    """The texts in these cells, each once, as it is first spelt."""
    spellings: dict[str, str] = {}
    for text in cells.texts.at(np.unique(cells.cells)):
        spellings.setdefault(name_key(text), text)
    return [text for text in spellings.values() if text and not is_error(text)]


def _number_in(text: str) -> float:
    """The number in "2nd choice" or "4 - keen"; NaN if there is none."""
    if (position := choice_position(text)) is not None:
        return position
    numbers = re.findall(r"\d+", text)
    return int(numbers[0]) if len(numbers) == 1 and len(numbers[0]) < 3 else np.nan
