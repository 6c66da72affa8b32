"""Values that are written as words: "2nd choice", "4 - keen", or words of no known order."""

import re

import numpy as np

from fairmatch.model import Floats
from fairmatch.reading.proposing.columns import Column
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.proposing.vocabulary import choice_position
from fairmatch.reading.tables import Table, name_key, quoted
from fairmatch.reading.tables.names import is_error
from fairmatch.reading.tables.numbers import is_number

_MOST_GRADES = 15
_ROWS_SAMPLED, _COLUMNS_SAMPLED = 50, 200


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


def propose_words(draft: DraftReading, cells: Table) -> bool:
    """Where most values are words, gives each a number. True if that settles which is best."""
    sample = sampled_texts(cells)
    worded = sum(not is_number(text) for text in sample)
    if worded and draft.keys.grades:
        return _propose_grades(draft)
    if not worded or (2 * worded <= max(len(sample), 2) and worded < len(sample)):
        return False
    words = [text for text in _distinct_texts(cells) if not is_number(text)]
    numbers = {word: number for word in words if not np.isnan(number := _number_in(word))}
    unknown = [word for word in words if word not in numbers] if draft.lacks("numbers") else []
    if len(numbers) < len(unknown) and len(words) <= _MOST_GRADES and draft.lacks("values"):
        draft.ask(
            f"{cells.name}: the values are the words {quoted(words, _MOST_GRADES)}, whose order we "
            "cannot know. List them best first, and move any that means no value to the blanks.",
            {"values": words, "blanks": []},
        )
        return True
    draft.propose(numbers=numbers or None)
    if 0 < len(unknown) <= len(numbers):
        text = f"{cells.name}: {quoted(unknown)} is no number, and no word of known order."
        draft.ask(f"{text} Does it mean that there is no value?", {"blanks": unknown})
    if are_ranks := bool(numbers) and all(choice_position(word) is not None for word in numbers):
        draft.propose(values="ranks")
    return are_ranks


def sampled_texts(cells: Table) -> list[str]:
    corner = cells.take_rows(slice(_ROWS_SAMPLED))
    return _distinct_texts(corner.take_columns(range(min(cells.width, _COLUMNS_SAMPLED))))


def _propose_grades(draft: DraftReading) -> bool:
    if draft.lacks("values"):
        draft.propose(values=list(draft.keys.grades))
    else:
        draft.propose(numbers={grade: place for place, grade in enumerate(draft.keys.grades, 1)})
    return True


def _distinct_texts(cells: Table) -> list[str]:
    """Each once, as it is first spelt."""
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
