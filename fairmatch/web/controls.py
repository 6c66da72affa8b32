"""The fields of a reading on the page: as controls, and as the answers to a question."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fairmatch.reading.table_kinds import FILE_FIELDS, TABLES
from fairmatch.reading.table_reading import (
    COLUMN_FIELDS,
    FIELDS,
    Fields,
    ReadingField,
    TableReading,
)
from fairmatch.reading.views import TableView
from fairmatch.web.forms import chosen, whole_number

_ITEMS_SHOWN = 8
# What the control of `values` shows for a list of words, which has controls of its own.
_IN_WORDS = "Words, in an order"


@dataclass(frozen=True)
class Control:
    """The list or the box for one field of a reading that is no column's role."""

    name: str
    value: Any
    options: dict[Any, str]
    """Each value's label. There are none for a control that is typed in."""

    @property
    def field(self) -> ReadingField:
        return FIELDS[self.name]

    @property
    def labels(self) -> dict[str, str]:
        """Each option's label, by the code that the form sends."""
        return {ascii(value): label for value, label in self.options.items()}

    @property
    def text(self) -> str:
        """Its value, as the form sends that."""
        if self.options:
            return ascii(self.value)
        if self.field.form == "row":
            return "" if self.value is None else str(self.value)
        return (", " if self.field.form == "rows" else "\n").join(map(str, self.value or ()))

    def parse(self, text: str) -> Any:
        if self.options:
            values = {ascii(value): value for value in self.options}
            return values[chosen(self.name, values)]
        if self.field.form == "row":
            is_none = self.field.may_be_none and not text.strip()
            return None if is_none else whole_number(text, self.field.label)
        if self.field.form == "rows":
            return [whole_number(row, "A row", 1) for row in re.findall(r"[^,;\s]+", text)]
        return [word.strip() for word in text.splitlines() if word.strip()]


def controls_of(view: TableView, sheets: dict[str, str]) -> list[Control]:
    if (reading := view.reading).layout == "preflib":
        return []
    fields = reading.as_fields() | {"skip": view.left_out}
    if reading.ranked_words:
        fields["values"] = _IN_WORDS
    idle = {name for name in ("same_person", "different_people") if not fields.get(name)}
    idle |= {"day_first"} if reading.latest is None else set()
    idle |= {"slots", "cell"} if reading.is_sign_up_sheet else set()
    # Where a table's files differ in how they open, each is left as it was found.
    idle |= {name for name in FILE_FIELDS if isinstance(fields.get(name), list)}
    shown = [name for name in FIELDS if name in fields and name not in (*COLUMN_FIELDS, *idle)]
    return [
        Control(name, fields[name], _options(reading, name, fields[name], sheets))
        for name in shown
        if FIELDS[name].label
    ]


def changed_fields(controls: list[Control], form: Mapping[str, str]) -> dict[str, Any]:
    """What is left as it was stays a proposal, and may follow what did change."""
    sent = [(each, form.get(each.name, each.text).replace("\r\n", "\n")) for each in controls]
    return {each.name: each.parse(text) for each, text in sent if text != each.text}


def _options(
    reading: TableReading, name: str, value: Any, sheets: dict[str, str]
) -> dict[Any, str]:
    """The options of a field that suit this table, and its present value, with their labels."""
    if FIELDS[name].hint:
        return {}
    labels = {each: option.label for each, option in FIELDS[name].options.items()}
    if name == "sheet":
        labels = sheets
    if name == "layout":
        labels = {key: labels[key] for key in TABLES[reading.table].layouts if key in labels}
    return labels | {value: labels.get(value, str(value))}


def answer_in_words(answer: Fields) -> str:
    """A possible answer to a question on a table, as sentences in place of its fields."""
    if answer.get("seats", "") is None and (slots := answer.get("columns")):
        return f"Each of {_in_a_row(slots, True)} has the seats of a time slot"
    if (answer.get("layout"), answer.get("rows")) == ("choices", "resources"):
        return "Yes, it is a sign-up sheet"
    sentences = (_sentence(name, value, len(answer) == 1) for name, value in answer.items())
    return ". ".join(filter(None, sentences)) or "As the table shows it"


def _sentence(name: str, value: Any, is_alone: bool) -> str:
    """One field in words, or none. `is_alone` says that the answer has no other field."""
    field = FIELDS[name]
    is_usual = not value or (name, value) == ("rows", field.default)
    if not field.label or (is_usual and not is_alone and (field.options or name == "skip")):
        return ""  # Beside other fields, it would only distract.
    if field.options and not isinstance(value, list):
        label = field.options[value].label if value in field.options else str(value)
        return label if name in ("layout", "values") else f"{field.label}: {label}"
    if_given, if_none = field.answer or (f"{field.label}: {{value}}", f"{field.label}: none")
    if not value:
        return if_none
    items = list(value) if isinstance(value, list | tuple) or name == "slots" else [value]
    return if_given.format(value=_in_a_row(items, is_column=name in COLUMN_FIELDS))


def _in_a_row(items: list[Any], is_column: bool) -> str:
    words = [_item(item, is_column) for item in items[:_ITEMS_SHOWN]]
    hidden = len(items) - len(words)
    *others, last = [*words, f"{hidden:,} more"] if hidden else words
    return f"{', '.join(others)} and {last}" if others else last


def _item(item: Any, is_column: bool) -> str:
    if isinstance(item, list):
        tied = " = ".join(_item(each, is_column) for each in item)
        return f"({tied}: equally good)" if len(item) > 1 else tied
    if isinstance(item, dict) and "join" in item:
        return " with ".join(_item(part, is_column) for part in item["join"])
    if isinstance(item, dict) and "is" in item:
        return f"“{item['is']}”"
    if isinstance(item, dict):
        parts = {key: _item(column, is_column) for key, column in item.items()}
        if "first" in parts:
            return f"{parts['first']} to {parts['last']}"
        bounds = " and ".join(f"{parts[key]} as the {key}" for key in parts if key != "per")
        return f"{bounds} for each {parts['per']}"
    if isinstance(item, int):
        return f"column {item}" if is_column else str(item)
    return f"“{item}”"
