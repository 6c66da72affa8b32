"""Notices as the page shows them: in an organiser's words, with files and keys as she sees them."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from fairmatch.notices import Key, Location, Notice, by_file_name
from fairmatch.reading.table_kinds import TABLES
from fairmatch.reading.table_reading import FIELDS, TableReading
from fairmatch.rounds.editing.answers import OPTION_KEYS

_SETTINGS = OPTION_KEYS | FIELDS


def in_plain_words(
    message: object, readings: Mapping[str, TableReading] = {}, card: Location | None = None
) -> str:
    """`message` is a notice, an error or a finished text.

    The `readings` give some fields better labels. On the `card` of one table, which names its
    file already, a message about that table does not name it again.
    """

    def as_shown(value: Any) -> Any:
        return _label(value, readings) if isinstance(value, Key) else by_file_name(value)

    notice = Notice.of(message)
    shown = notice.with_values(as_shown)
    if card and is_about(notice, card):
        shown.where = replace(notice.where, file="", sheet=None)
    return shown.in_words(is_plain=True)


def time_in_words(time: datetime) -> str:
    """By this computer's clock and time zone."""
    return f"{time.astimezone():%H:%M on %d %B %Y}"


def is_about(notice: Notice, table: Location) -> bool:
    return isinstance(notice.where, Location) and notice.where.table == table


def _label(key: Key, readings: Mapping[str, TableReading]) -> str:
    match key.name.split("."):
        case ["market", "reading", table, name]:
            label = (readings.get(table) or TableReading(table=table)).label_of(name)
        case ["market", "reading", table] | ["market", table] if table in TABLES:
            label = TABLES[table].title
        case [*_, name] if name in _SETTINGS:
            label = _SETTINGS[name].label
        case _:
            return key.name
    return f"“{label}”"
