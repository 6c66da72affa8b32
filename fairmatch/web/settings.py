"""The fields of a reading that are no column's role, as controls."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fairmatch.errors import InputError
from fairmatch.reading.table_reading import LAYOUTS, TableReading
from fairmatch.reading.tables.source import file_kind
from fairmatch.reading.workbooks.reader import sheet_titles
from fairmatch.web.forms import chosen, whole_number
from fairmatch.web.words import FIELDS

OPTIONS: dict[str, dict[Any, str]] = {
    "layout": {
        "choices": "Choices, listed best first",
        "matrix": "A grid, with a column for each option",
        "long": "A row for each person and option",
        "single": "One value for each person",
    },
    "values": {"ranks": "Ranks: 1 is best", "scores": "Scores: higher is better"},
    "transposed": {False: "As they stand", True: "Swapped: each column is a person or option"},
    "rows": {"individuals": "A person", "resources": "An option"},
    "separator": {
        None: "Nothing: a cell has one",
        ",": "A comma",
        ";": "A semicolon",
        "/": "A slash",
        "|": "A bar",
        ">": "An arrow, >",
        " ": "A space",
        "\n": "A new line",
    },
    "cell": {"ranked": "Ranked, best first", "tied": "Equally good"},
    "decimal": {"point": "A point, as in 1.5", "comma": "A comma, as in 1,5"},
    "day_first": {None: "As the dates show", True: "Day first", False: "Month first"},
    "delimiter": {"comma": "A comma", "semicolon": "A semicolon", "tab": "A tab", "pipe": "A bar"},
    "split": {
        None: "No",
        "spaces": "At spaces",
        "colon": "At the first colon",
        "first_space": "At the first space",
        "last_space": "At the last space",
    },
    "encoding": {
        "utf-8": "Unicode",
        "cp1252": "Western European",
        "cp1250": "Central European",
        "cp1251": "Cyrillic",
        "cp1253": "Greek",
        "cp1254": "Turkish",
        "cp1255": "Hebrew",
        "cp1256": "Arabic",
        "cp1257": "Baltic",
        "cp932": "Japanese",
        "cp949": "Korean",
        "gb18030": "Chinese, simplified",
        "cp950": "Chinese, traditional",
    },
}
_HINTS = {"header": "0 if there is none", "skip": "Such as 12, 40", "blanks": "One on each line"}
_ORDER = (
    *("layout", "values", "sheet", "header", "transposed", "rows", "separator", "cell", "skip"),
    *("decimal", "day_first", "delimiter", "split", "encoding", "blanks"),
)


@dataclass(frozen=True)
class Setting:
    name: str
    value: Any
    options: list[tuple[Any, str]]
    """Each value with its label. There are none for a setting that is typed."""

    @property
    def label(self) -> str:
        return FIELDS[self.name]

    @property
    def hint(self) -> str:
        return _HINTS.get(self.name, "")

    @property
    def labels(self) -> dict[str, str]:
        """By the code that the form sends."""
        return {ascii(value): label for value, label in self.options}

    @property
    def text(self) -> str:
        if self.options:
            return ascii(self.value)
        if self.name == "header":
            return str(self.value)
        return (", " if self.name == "skip" else "\n").join(map(str, self.value))

    def parse(self, text: str) -> Any:
        if self.options:
            values = {ascii(value): value for value, _ in self.options}
            return values[chosen(self.name, values)]
        if self.name == "header":
            return whole_number(text, self.label)
        if self.name == "skip":
            return [whole_number(row, "A row", 1) for row in re.findall(r"[^,;\s]+", text)]
        return [word.strip() for word in text.splitlines() if word.strip()]


def settings_of(reading: TableReading, source: Any) -> list[Setting]:
    fields = reading.as_fields()
    if reading.latest is None:
        fields.pop("day_first", None)
    return [
        Setting(name, fields[name], _options(reading, name, source))
        for name in _ORDER
        if name in fields and reading.layout != "preflib"
    ]


def changed_fields(settings: list[Setting], form: Mapping[str, str]) -> dict[str, Any]:
    """What is left as it was stays a proposal, and may follow what did change."""
    sent = [(each, form.get(each.name, each.text).replace("\r\n", "\n")) for each in settings]
    return {each.name: each.parse(text) for each, text in sent if text != each.text}


def _options(reading: TableReading, name: str, source: Any) -> list[tuple[Any, str]]:
    if name in _HINTS:
        return []
    offered = _sheets(source) if name == "sheet" else OPTIONS[name]
    if name == "layout":
        offered = {key: offered[key] for key in LAYOUTS[reading.table] if key in offered}
    options, value = list(offered.items()), getattr(reading, name)
    if value not in list(offered):
        options.append((value, "Words, in an order" if name == "values" else str(value)))
    return options


def _sheets(source: Any) -> dict[str, str]:
    with suppress(InputError):
        if isinstance(source, Path) and file_kind(source, "sheet") == "workbook":
            return {title: title for title in sheet_titles(source)}
    return {}
