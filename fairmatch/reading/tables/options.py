"""The keys that settle what a file does not say of itself."""

from collections.abc import Mapping
from dataclasses import dataclass

from fairmatch.errors import ConfigError
from fairmatch.model.settings import require_choice, require_whole

DECIMAL_MARKS = {"point": ".", "comma": ","}
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read a file. What is None is left to be proposed."""

    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None

    def __post_init__(self) -> None:
        for name, marks in (("delimiter", DELIMITERS), ("decimal", DECIMAL_MARKS)):
            if getattr(self, name) not in (None, *marks.values()):
                require_choice(f"market.{name}", getattr(self, name), marks)
        if self.header_row is not None:
            require_whole("market.header_row", self.header_row, 0)
        if self.encoding is not None:
            require_encoding("market.encoding", self.encoding)


def name_of_mark(marks: Mapping[str, str], given: object) -> object:
    """Such as "comma" for ",". Anything that is not one of the marks is returned as it is."""
    return next((name for name, mark in marks.items() if mark == given), given)


def require_encoding(key: str, name: object) -> str:
    try:
        "".encode(str(name))
    except (LookupError, ValueError):
        raise ConfigError("none is named {name}", where=key, name=name) from None
    return str(name)
