"""What the numbers mean: their decimal mark, and whether they are scores or ranks."""

import numpy as np

from fairmatch.model import Floats, Ints
from fairmatch.reading.proposing.columns import sequence_share
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.file_options import UnclearOptionError, likeliest_decimal
from fairmatch.reading.proposing.vocabulary import (
    MERITS,
    RANKS,
    SCORES,
    UTILITIES,
    mentions,
)
from fairmatch.reading.proposing.worded_values import propose_words, sampled_texts
from fairmatch.reading.tables import Table
from fairmatch.reading.tables.numbers import lenient_number

_MOSTLY = 0.6
# Where at least so many lists are written out as 1, 2, 3, ..., the values are taken for ranks.
_ENOUGH_LISTS = 20
_NUMERIC_FIELDS = "columns", "value", "sd", "seats", "minimum", "maximum", "reserve", "limits"


def propose_decimal(draft: DraftReading) -> None:
    if draft.lacks("decimal"):
        table = draft.as_loaded
        try:
            columns = [column for field in _NUMERIC_FIELDS for column in table.columns(field)]
            draft.propose(decimal=likeliest_decimal(table.cells(columns)))
        except UnclearOptionError as unclear:
            draft.ask(str(unclear), *({"decimal": mark} for mark in unclear.values))


def propose_values(draft: DraftReading) -> None:
    """For any table with a column of values, or a matrix of them."""
    if not draft.lacks("values", "numbers", "blanks") or not isinstance(draft.reading.values, str):
        return
    table = draft.as_loaded
    columns = table.required("columns" if draft.reading.layout == "matrix" else "value")
    is_settled = propose_words(draft, cells := table.cells(columns))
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
    is_ranked = draft.reading.values == "ranks" and draft.table in ("preferences", "merits")
    if is_ranked and draft.lacks("blanks") and _zero_means_unranked(draft, columns):
        draft.propose(blanks=[*draft.reading.blanks, "0"])


def _has_fractions(cells: Table) -> bool:
    """Ranks are whole, or halves for ties. This spares a large table of scores a second reading."""
    sample = sampled_texts(cells.take_rows(slice(5)))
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
        text = f"{draft.name}: the {draft.table} look like ranks. Is 1 best, or is higher better?"
        draft.ask(text, {"values": "ranks"}, {"values": "scores"})


def _ask_about_priorities(draft: DraftReading, columns: list[int], header: str) -> None:
    """Classes count from 1, the first. A 0 may mark those who have no priority at all."""
    values = draft.as_loaded.values(columns)
    levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    zeros = counts[levels == 0].sum()
    is_flag = len(levels) > 1 and zeros and (len(levels) == 2 or zeros > counts[levels != 0].max())
    draft.propose(values="ranks")
    if is_flag or (len(levels) > 1 and mentions(header, SCORES)):
        draft.ask(
            f"{draft.name}: the priorities run from {levels[0]:g} to {levels[-1]:g}. Does the "
            "highest go first, as with scores, or the lowest, as with ranks?",
            {"values": "scores"},
            {"values": "ranks"},
        )


def _zero_means_unranked(draft: DraftReading, columns: list[int]) -> bool:
    """Not if every list has one 0, which may then be the best rank."""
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
    return bool(varied.any() and like_ranks[varied].mean() >= _MOSTLY)
