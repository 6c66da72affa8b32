"""A possible answer to a question on a table, as a sentence in place of its fields."""

from typing import Any

from fairmatch.reading.table_reading import COLUMN_FIELDS, Fields
from fairmatch.web.settings import OPTIONS
from fairmatch.web.words import FIELDS

_SHOWN = 8
# By field: the words for its value, and for none.
_CLAUSES = {
    "names": ("The name is in {}", "The rows have no names"),
    "columns": ("The answers are in {}", ""),
    "identifier": ("They are different people, told apart by {}", ""),
    "latest": ("They are one person, and the latest by {} counts", ""),
    "blanks": ("Treat {} as an empty cell", "Take every cell as it stands"),
    "header": ("Row {} has the headings", "There are no headings"),
    "skip": ("Leave out row {}", "Keep every row"),
    "seats": ("The seats are in {}", "Each option has one seat"),
    "categories": ("Treat {} as categories", ""),
    "limits": ("Enforce {}", "Enforce no shared limit"),
    "sheet": ("The sheet {}", ""),
    "labels": ("", ""),
    "numbers": ("", ""),
}


def answer_in_words(answer: Fields) -> str:
    clauses = (_clause(name, value, is_alone=len(answer) == 1) for name, value in answer.items())
    return ". ".join(filter(None, clauses)) or "As the table shows it"


def _clause(name: str, value: Any, is_alone: bool) -> str:
    """One field in words, or none. `is_alone` says that the answer has no other field."""
    if name in OPTIONS and not isinstance(value, list):
        label = OPTIONS[name].get(value, str(value))
        is_default = not value or value == "individuals"
        if is_default and not is_alone:  # Beside other fields, it would only distract.
            return ""
        return label if name in ("layout", "values") else f"{FIELDS[name]}: {_uncapitalised(label)}"
    title = FIELDS.get(name, name)
    if_given, if_empty = _CLAUSES.get(name, (f"{title}: {{}}", f"{title}: none"))
    if not value:
        return "" if name == "skip" and not is_alone else if_empty
    items = value if isinstance(value, list | tuple) else [value]
    words = [_item(item, is_column=name in COLUMN_FIELDS) for item in items[:_SHOWN]]
    *others, last = [*words, f"{len(items) - _SHOWN:,} more"] if len(items) > _SHOWN else words
    return if_given.format(f"{', '.join(others)} and {last}" if others else last)


def _item(item: Any, is_column: bool) -> str:
    if isinstance(item, dict):
        parts = {key: _item(column, is_column) for key, column in item.items()}
        if "first" in parts:
            return f"{parts['first']} to {parts['last']}"
        bounds = " and ".join(f"{parts[key]} as the {key}" for key in parts if key != "per")
        return f"{bounds} for each {parts['per']}"
    if isinstance(item, int):
        return f"column {item}" if is_column else str(item)
    return f"“{item}”"


def _uncapitalised(label: str) -> str:
    """For the middle of a sentence. The name of an encoding keeps its capital."""
    return label if label in OPTIONS["encoding"].values() else label[0].lower() + label[1:]
