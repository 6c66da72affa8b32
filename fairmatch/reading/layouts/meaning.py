"""What the values mean: numbers or words, and scores or ranks."""

import re
from dataclasses import replace

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Floats, Ints
from fairmatch.reading.layouts.columns import Column, sequence_share
from fairmatch.reading.layouts.entries import Entries, Hints
from fairmatch.reading.layouts.vocabulary import choice_position
from fairmatch.reading.tables import Table, quoted
from fairmatch.reading.tables.names import is_error, name_key
from fairmatch.reading.tables.numbers import is_number, read_numbers

_MOSTLY = 0.6
# Where at least so many lists are written out as 1, 2, 3, ..., the values are taken for ranks.
_ENOUGH_LISTS = 20


def _value_of_word(text: str, hints: Hints) -> float:
    """The number in "2nd choice" or "4 - keen", or a word's place among the user's grades."""
    if hints.grades:
        grades = [name_key(str(grade)) for grade in hints.grades]
        return grades.index(name_key(text)) + 1 if name_key(text) in grades else np.nan
    if (position := choice_position(text)) is not None:
        return position
    numbers = re.findall(r"\d+", text)
    return float(numbers[0]) if len(numbers) == 1 and len(numbers[0]) < 3 else np.nan


def worded_numbers(column: Column, hints: Hints) -> Floats:
    if column.kind != "text":
        return column.numbers
    values = {text: _value_of_word(text, hints) for text in column.counts}
    return np.array([values.get(text, np.nan) for text in column.cells])


def words_are_ranks(column: Column) -> bool:
    """Whether most of its cells read as "1st" or "second choice" do."""
    ranks = [text for text in column.counts if choice_position(text) is not None]
    return 2 * len(ranks) >= len(column.counts)


def cell_values(table: Table, hints: Hints) -> tuple[Floats, str]:
    """Every cell as a number, and their meaning if the cells show it."""
    sample = np.unique(table.cells[:50, :200])
    texts = [text for text in table.texts.at(sample) if text and not is_error(text)]
    worded = [text for text in texts if not is_number(text)]
    if not (hints.grades and worded) and 2 * len(worded) <= max(len(texts), 2):
        return read_numbers(table, hints.decimal, hints.problems), "auto"
    codes, cells = np.unique(table.cells, return_inverse=True)
    texts = table.texts.at(codes)
    values = np.array([_value_of_word(text, hints) for text in texts])
    if unknown := [texts[at] for at in np.flatnonzero(np.isnan(values)) if texts[at]]:
        row, column = np.argwhere(table.cells == codes[texts.index(unknown[0])])[0]
        raise InputError(
            f"{table.where(row, column)}: {quoted(unknown)} is not a finite number, or a word of "
            "known order. Leave a cell blank where there is no value, or list all the words, best "
            "first, with market.grades"
        )
    ranks = hints.grades or all(choice_position(text) is not None for text in texts if text)
    return values[cells].reshape(table.cells.shape), "words" if ranks else "auto"


def with_meaning(entries: Entries, hints: Hints) -> Entries:
    """Settles whether the values are scores or ranks."""
    meaning, key = hints.meaning, hints.key("values")
    ordered = entries.layout in ("choices", "preflib") or entries.meaning == "words"
    if ordered and meaning == "scores" and entries.layout == "matrix" and not hints.grades:
        ordered = False
    lists = entries.individual if hints.is_preferences else entries.resource
    if ordered or meaning == "auto":
        meaning = "ranks" if ordered else entries.meaning
    if meaning == "auto" and _written_in_order(lists, entries):
        meaning = "ranks"
    elif meaning == "auto":
        if _look_like_ranks(lists, entries.values):
            raise InputError(
                f"{entries.source}: the {hints.role} look like ranks. Set {key}=ranks if 1 is "
                f"best, or {key}=scores if higher is better"
            )
        meaning = "scores"
    entries = replace(entries, meaning=meaning)
    return _without_zeros(entries, lists, hints) if meaning == "ranks" else entries


def _written_in_order(lists: Ints, entries: Entries) -> bool:
    if entries.layout != "long" or not len(lists):
        return False
    starts = np.diff(lists, prepend=-1) != 0
    counting = np.where(starts, entries.values == 1, np.diff(entries.values, prepend=0) == 1)
    return bool(counting.all() and np.count_nonzero(entries.values == 2) >= _ENOUGH_LISTS)


def _without_zeros(entries: Entries, lists: Ints, hints: Hints) -> Entries:
    """Drops ranks of 0, which mean "not ranked". If every list has one, 0 may be best: an error."""
    values = entries.values
    if not (values < 1).any():
        return entries
    zeros = np.bincount(lists, values == 0)[np.unique(lists)]
    mostly_repeated = (zeros > 1).mean() > 0.5
    unranked = (zeros == 0).any() or (mostly_repeated and sequence_share(lists, values) > 0.9)
    if not unranked or (values[values < 1] != 0).any():
        rule = "ranks start at 1, and a blank means unacceptable"
        raise InputError(f"{entries.source} has a rank of {values.min():g}; {rule}")
    hints.problems.notes.append(f"{entries.source}: a rank of 0 was read as not ranked.")
    kept = values > 0
    columns = {name: getattr(entries, name) for name in ("individual", "resource", "values", "sd")}
    return replace(entries, **{k: v[kept] for k, v in columns.items() if v is not None})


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
    return bool(varied.any() and like_ranks[varied].mean() >= _MOSTLY)
