"""What a sheet shows beyond its plain values."""

from dataclasses import dataclass, field

Cell = tuple[int, int]


@dataclass
class Details:
    """Errors, merged and hidden cells, and padded numbers. Rows and columns count from 0."""

    texts: dict[Cell, str] = field(default_factory=dict)
    """What to read in place of a value: an error, a formula with no result, a padded number."""
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    """The first and the last cell of each range."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    extent: Cell = (0, 0)
    """How many rows and columns the values span."""

    def reach(self, row: int, column: int) -> None:
        self.extent = max(self.extent[0], row + 1), max(self.extent[1], column + 1)


def number_text(value: float) -> str:
    """At the 15 digits that a spreadsheet shows. Beyond them, a formula leaves rounding noise."""
    shown = value if value.is_integer() else float(f"{value:.15g}")
    return str(int(shown)) if shown.is_integer() and abs(shown) < 1e16 else str(shown)


def padded_text(value: float, digits: int) -> str:
    """A number under a format such as 000. Only a whole one is padded: 68.4 must not become 68."""
    text = number_text(value)
    return text.zfill(digits) if text.isdecimal() else text


def uncalculated(formula: str) -> str:
    return f"={formula.removeprefix('of:').removeprefix('=')} (never calculated)"
