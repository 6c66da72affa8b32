"""A table of the history or the features, before it is matched to anything."""

from dataclasses import dataclass

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Floats, Ints
from fairmatch.reading.loading.entries import Entries
from fairmatch.reading.loading.responses import one_row_each
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables import Roster, name_key, repeats


@dataclass(frozen=True, eq=False)
class Records:
    table: StatedTable
    columns: dict[str, int]
    """The columns in use, by the `name_key` of their titles."""
    categories: set[str]
    """The keys of those that hold categories."""

    @classmethod
    def of(cls, table: StatedTable) -> "Records":
        sheet, resource = table.sheet, table.columns("resource")
        used = [column for column in table.required("columns") if column not in resource]
        columns = {name_key(sheet.title(column)): column for column in used}
        if twice := [column for column in used if column not in columns.values()]:
            raise InputError(
                f"{table.name}: several columns are headed {sheet.titles(twice[:1])}; rename one"
            )
        categories = {name_key(sheet.title(column)) for column in table.columns("categories")}
        return cls(table, columns, categories)

    def title(self, key: str) -> str:
        return " ".join(self.table.sheet.title(self.columns[key]).split())

    def numbers(self, key: str) -> Floats:
        return self.table.numbers(self.table.cells([self.columns[key]]))[:, 0]

    def labels(self, key: str) -> tuple[Roster, Ints]:
        """The labels in a column, and each row's position among them; −1 for a blank."""
        return Roster.of_column(self.table.cells([self.columns[key]]), 0)


def load_features(table: StatedTable) -> tuple[Records, Entries]:
    """The features, and whose each row is: an entry's value is the number of its row."""
    if table.columns("resource"):
        rows = _rows_by_pair(table)
    else:
        table, individuals, who = one_row_each(table)
        named = np.flatnonzero(who >= 0)
        sides = individuals, None, who[named], np.zeros_like(named)
        rows = Entries(table.name, "single", *sides, named.astype(np.float64), "scores")
    return Records.of(table), rows


def _rows_by_pair(table: StatedTable) -> Entries:
    (table, names), (place,) = table.with_names_joined(), table.columns("resource")
    body, problems = table.body, table.problems
    (individuals, who), (resources, what) = (Roster.of_column(body, c) for c in (names, place))
    for column, positions in ((names, who), (place, what)):
        for row in problems.first_few(np.flatnonzero(positions < 0)):
            problems.add(body.where(row, column), "the name is missing")
    named = np.flatnonzero((who >= 0) & (what >= 0))
    keys = who[named].astype(np.int64) * len(resources.names) + what[named]
    for row in problems.first_few(named[repeats(keys)]):
        pair = f"{individuals.names[who[row]]!r} and {resources.names[what[row]]!r}"
        problems.add(body.where(row, place), f"the pair of {pair} is listed twice")
    sides = individuals, resources, who[named], what[named]
    return Entries(table.name, "long", *sides, named.astype(np.float64), "scores")
