"""What a user has stated of a table, after one more change. All else is left to be proposed."""

from collections.abc import Collection
from typing import Any

from fairmatch.reading.stated import QUESTION_MARK
from fairmatch.reading.table_reading import COLUMN_FIELDS, FILE_FIELDS, Fields, TableReading

# The fields that decide what the cells are; and those that decide what the columns are.
_OF_CELLS = (*FILE_FIELDS, "split", "transposed")
_OF_COLUMNS = ("header", "layout")


def restated(
    stated: Fields, shown: TableReading, changes: Fields, doubted: Collection[str] = ()
) -> dict[str, Any]:
    """`stated` with the `changes` that she made while looking at the reading `shown`.

    What rested on a changed field is forgotten: a column's role says nothing of another sheet.
    The fields `doubted` are those of open questions, which only a change to them may settle.
    """
    differing = {name for name, value in changes.items() if value != getattr(shown, name)}
    kept = dict(stated)
    if differing.intersection(_OF_CELLS):
        kept = {name: value for name, value in kept.items() if name in _OF_CELLS}
    elif differing.intersection(_OF_COLUMNS):
        kept = {name: value for name, value in kept.items() if name in (*_OF_CELLS, *_OF_COLUMNS)}
    if "columns" in differing:
        kept.pop("labels", None)
    if changes.keys() & set(COLUMN_FIELDS) and not differing.intersection(_OF_CELLS):
        kept |= {k: v for k, v in _columns_as_shown(shown).items() if k not in doubted}
    result = kept | dict(changes)
    return {
        name: value
        for name, value in result.items()
        if not (name.endswith(QUESTION_MARK) and name.removesuffix(QUESTION_MARK) in result)
    }


def _columns_as_shown(shown: TableReading) -> dict[str, Any]:
    """A role is given to a column as she sees it, so what makes that column must stay."""
    layout = {"layout": shown.layout} if shown.layout else {}
    return {**layout, "transposed": shown.transposed, "header": shown.header}
