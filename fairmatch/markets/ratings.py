"""Markets from two-sided ratings: any table of them, and the Libimseti files."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fairmatch.errors import InputError
from fairmatch.markets.rated_market import INDIVIDUAL, NEITHER, RESOURCE, RatedMarket, RatingLog
from fairmatch.model import Ints, Market
from fairmatch.model.settings import require_choice
from fairmatch.notices import Notice
from fairmatch.reading.proposing.file_options import file_options, likeliest_decimal
from fairmatch.reading.proposing.header import header_row
from fairmatch.reading.tables import Problems, Sheet, Table, read_numbers
from fairmatch.reading.tables.names import Roster, in_natural_order, name_key
from fairmatch.reading.tables.options import TableOptions
from fairmatch.reading.tables.source import read_table

GENERATED_MARKER = "GENERATED"


@dataclass(frozen=True, kw_only=True)
class Ratings(RatedMarket, TableOptions):
    """A market from a table with a row for each rating that one side gave the other.

    Args:
        path: The table.
        rater, rated, rating: The names of its columns.
        side: The column of the rater's side.
        sides: A second table with that column, if the first lacks it.
        person: Its column of names.
        individual_side: The side that is the individuals. By default, the first in order.
        filter_column, filter_values: Only rows that hold one of the values in that column are read.
        n: How many of the most active on each side to keep.
        rank: The number of factors with which the missing ratings are filled in.
        sweeps: Of the Gibbs sampler that fits them.
        seed: For that sampler.
        sheet, encoding, delimiter, decimal, header_row: As for `market=files`.

    >>> rows = [["rater", "rated", "rating", "side"], ["a", "x", 8, "F"], ["x", "a", 9, "M"]]
    >>> Ratings(path=rows, sweeps=3).load()
    1 individual, 1 resource, 1 seat, 1 acceptable pair
    """

    path: Any
    sides: Any = None
    rater: str = "rater"
    rated: str = "rated"
    rating: str = "rating"
    side: str = "side"
    person: str = "person"
    individual_side: str | None = None
    filter_column: str | None = None
    filter_values: Any = None

    def __post_init__(self) -> None:
        RatedMarket.__post_init__(self)
        TableOptions.__post_init__(self)

    def files(self) -> list[Path]:
        return [Path(path).expanduser() for path in (self.path, self.sides) if path is not None]

    def load(self) -> Market:
        problems = Problems()
        sheet = self._filtered(self._sheet("path", self.rater, self.header_row, problems))
        ratings = self._columns(sheet, "rater", "rated", "rating")
        if self.sides is None:
            sides = self._columns(sheet, "rater", "side")
        else:
            people = self._sheet("sides", self.person, None, problems)
            sides = self._columns(people, "person", "side")
        names = in_natural_order(Roster.of_column(sides, 1)[0].names)
        chosen = names[0] if self.individual_side is None and names else self.individual_side
        first = name_key(str(chosen))
        names.sort(key=lambda name: name_key(name) != first)
        if len(names) != 2 or name_key(names[0]) != first:
            raise InputError(
                "{source}: market.side must name a column with two sides, of which "
                "market.individual_side is one; it holds {names}",
                source=sides.source,
                names=", ".join(map(repr, names[:9])),
            )
        log = _rating_log(ratings, sides, names, self.decimal, problems)
        return self.market_of(
            log, [Notice("The individuals are side {side}.", side=names[0]), *problems.notes]
        )

    def _sheet(self, role: str, column: str, header: int | None, problems: Problems) -> Sheet:
        table, wanted = _table(getattr(self, role), role, self, problems), name_key(str(column))
        if header is None:
            header = header_row(table, lambda row: wanted in map(name_key, row))
        return Sheet.of(table, max(header, 1))

    def _columns(self, sheet: Sheet, *keys: str) -> Table:
        columns = [sheet.find(str(getattr(self, key)), f"market.{key}") for key in keys]
        return sheet.body.take_columns(columns)

    def _filtered(self, sheet: Sheet) -> Sheet:
        if self.filter_column is None:
            return sheet
        column = sheet.find(str(self.filter_column), "market.filter_column")
        given = self.filter_values
        wanted = [str(value) for value in (given if isinstance(given, list | tuple) else [given])]
        held, positions = Roster.of_column(sheet.body, column)
        if (found := held.find(wanted)).min(initial=0) < 0 or not wanted:
            raise InputError(
                "market.filter_values must be among the values of this column ({names}); not "
                "{given!r}",
                where=sheet.head.where(0, column),
                names=", ".join(held.names[:30]),
                given=given,
            )
        return replace(sheet, body=sheet.body.take_rows(np.isin(positions, found)))


@dataclass(frozen=True, kw_only=True)
class Libimseti(RatedMarket):
    """The paper's data set, which must be obtained from its authors.

    Args:
        path: The folder of `ratings.dat` and `gender.dat`.
        individual_side: "F" or "M". The other side is the resources.
        n, rank, sweeps, seed: As for `Ratings`.

    >>> from pathlib import Path
    >>> _ = Path("gender.dat").write_text("1,F\\n2,F\\n3,M")
    >>> _ = Path("ratings.dat").write_text("1,3,8\\n2,3,5\\n3,1,9\\n3,2,4")
    >>> Libimseti(path=".", sweeps=3).load()
    2 individuals, 1 resource, 1 seat, 2 acceptable pairs
    """

    path: str
    individual_side: str = "F"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("market.individual_side", self.individual_side, ("F", "M"))

    def files(self) -> list[Path]:
        folder = Path(str(self.path)).expanduser()
        return [folder / "ratings.dat", folder / "gender.dat", folder / GENERATED_MARKER]

    def load(self) -> Market:
        *paths, marker = self.files()
        if missing := [path.name for path in paths if not path.is_file()]:
            raise InputError(
                "market.path: {path} has no {missing}. The Libimseti data (Brozovsky and "
                "Petricek, 2007) may not be redistributed: obtain ratings.dat "
                "(UserID,ProfileID,Rating) and gender.dat (UserID,Gender) from its authors, and "
                "set market.path to their folder",
                path=self.path,
                missing=" or ".join(missing),
            )
        problems = Problems()
        ratings, sides = (_table(path, "path", TableOptions(), problems) for path in paths)
        for table, width in ((ratings, 3), (sides, 2)):
            if table.width != width:
                raise InputError(
                    "{source} has {width} columns; expected {expected}",
                    source=table.source,
                    width=table.width,
                    expected=width,
                )
        names = ["F", "M"] if self.individual_side == "F" else ["M", "F"]
        log = _rating_log(ratings, sides, names, "point", problems)
        return self.market_of(log, problems.notes, generated=marker.exists())


def _table(source: Any, role: str, given: TableOptions, problems: Problems) -> Table:
    return read_table(source, role, file_options(source, role, given), problems)


def _rating_log(
    ratings: Table, sides: Table, names: list[str], decimal: str | None, problems: Problems
) -> RatingLog:
    """From tables of (rater, rated, rating) and (person, side). `names` are the two sides."""
    people, person = Roster.of_column(sides, 0)
    stated = _positions(sides, 1, Roster(names))
    side = np.full(len(people.names) + 1, NEITHER, dtype=np.int8)  # The last is for strangers.
    known = (person >= 0) & np.isin(stated, (INDIVIDUAL, RESOURCE))
    side[person[known][::-1]] = stated[known][::-1]
    for row in problems.first_few(np.flatnonzero(known & (side[person] != stated))):
        problems.add(
            sides.where(row, 1), "{name!r} is on both sides", name=people.names[person[row]]
        )
    given = ratings.take_columns([2])
    rating = read_numbers(given, decimal or likeliest_decimal(given), problems)[:, 0]
    problems.raise_if_any()
    if not {INDIVIDUAL, RESOURCE} <= set(side.tolist()):
        raise InputError(
            "{source} must have people on both sides, {names}",
            source=sides.source,
            names=" and ".join(names),
        )
    rater, rated = (_positions(ratings, column, people) % len(side) for column in (0, 1))
    usable = (side[rater] != NEITHER) & (side[rated] != NEITHER) & ~np.isnan(rating)
    if skipped := int((~usable).sum()):
        problems.note(
            "Rows skipped for a blank or for a person of no side: {skipped:,}.", skipped=skipped
        )
    return RatingLog(people, side, rater, rated, rating)


def _positions(table: Table, column: int, roster: Roster) -> Ints:
    """Each cell's position in the roster, or −1."""
    codes = table.cells[:, column]
    return roster.find(table.texts.at(np.arange(codes.max() + 1))).astype(np.int32)[codes]
