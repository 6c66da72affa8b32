"""The history and the features: their columns matched to each other, their rows to the market."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Floats, History, Ints
from fairmatch.notices import did_you_mean, quoted
from fairmatch.reading.loading.alignment import Pairs, note_lookalikes
from fairmatch.reading.loading.entries import Entries
from fairmatch.reading.loading.responses import one_row_each
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.tables import Roster, name_key, repeats
from fairmatch.reading.tables.names import in_natural_order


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
                "several columns are headed {columns}; rename one",
                where=table.source,
                columns=sheet.titles(twice[:1]),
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
        rows = Entries(table.source, "single", *sides, named.astype(np.float64), "scores")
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
        problems.add(
            body.where(row, place),
            "the pair of {who!r} and {what!r} is listed twice",
            who=individuals.names[who[row]],
            what=resources.names[what[row]],
        )
    sides = individuals, resources, who[named], what[named]
    return Entries(table.source, "long", *sides, named.astype(np.float64), "scores")


def matched_history(past: Records, today: Records, rows: Entries, pairs: Pairs) -> History:
    """`rows` says whose each row of `today` is.

    Rows, columns and labels are sorted, so that no result depends on the order of a file.
    """
    problems = past.table.problems
    _require_features_in_history(past, today)
    keys = [*sorted(today.columns), *sorted(past.columns.keys() - today.columns.keys())]
    categories, past_values, feature_values = {}, [], []
    for key in keys:
        tables = [past, today] if key in today.columns else [past]
        if any(key in table.categories for table in tables):
            categories[past.title(key)], values = _as_categories(key, tables)
        else:
            values = [table.numbers(key) for table in tables]
        past_values.append(values[0])
        feature_values += values[1:]
    row_of_pair = pairs.values_from(rows, problems)
    problems.raise_if_any()

    resource = _past_resources(past, pairs.resources)
    order = np.lexsort((resource, *past_values))
    used_rows, pair_row = _in_order_of_first_use(row_of_pair.astype(np.int64))
    history = History(
        columns=[past.title(key) for key in keys],
        categories=categories,
        past=np.column_stack(past_values)[order],
        past_resource=resource[order],
        features=np.column_stack(feature_values)[used_rows],
        pair_row=pair_row,
    )
    _note_values_never_seen(history, past, today)
    return history


def _require_features_in_history(past: Records, today: Records) -> None:
    titles = [past.title(key) for key in past.columns]
    for key in sorted(today.columns.keys() - past.columns.keys()):
        title = today.title(key)
        past.table.problems.add(
            past.table.source,
            "there is no column for the feature {title!r}{hint}. If that is no feature, leave it "
            "out of {key}",
            plain="there is no column for the feature {title!r}{hint}. If that is no feature, "
            "take away its role among the features",
            title=title,
            hint=did_you_mean(title, titles),
            key=today.table.key("columns"),
        )
    past.table.problems.raise_if_any()


def _as_categories(key: str, tables: list[Records]) -> tuple[list[str], list[Floats]]:
    """The labels of a column in all these tables, and each table's rows as positions in them."""
    found = [table.labels(key) for table in tables]
    if len(tables) > 1:  # Only a feature's categories are worth a note.
        note_lookalikes(found[0][0], "category", tables[0].table.problems, likeness=1)
    spellings = {name_key(name): name for roster, _ in reversed(found) for name in roster.names}
    labels = Roster(in_natural_order(list(spellings.values())))
    return labels.names, [np.append(labels.find_all(own), np.nan)[rows] for own, rows in found]


def _past_resources(past: Records, resources: Roster) -> Ints:
    table = past.table
    if not (column := table.columns("resource")):
        return np.full(table.body.height, -1)
    named, rows = Roster.of_column(table.cells(column), 0)
    gone = [name for name in named.names if name_key(name) not in resources.positions]
    if len(gone) == len(named.names):
        raise InputError(
            "no resource in {columns} is among the market's, {names}. Name them alike, or set "
            "{key}=null",
            plain="no option in {columns} is among today's, {names}. Name them alike, or take "
            "away that column's role",
            where=table.source,
            columns=table.sheet.titles(column),
            names=quoted(resources.names, 3),
            key=table.key("resource"),
        )
    if new := [name for name in resources.names if name_key(name) not in named.positions]:
        table.problems.slip(
            table.source,
            "there is no row for {names}{hint}",
            "merit there follows what all resources share",
            plain="there is no row for {names}{hint}; merit there follows what all options share.",
            names=quoted(new),
            hint=did_you_mean(new[0], gone),
        )
    every = replace(resources, names=[*resources.names, *in_natural_order(gone)])
    return np.append(every.find_all(named), -1)[rows]


def _in_order_of_first_use(rows: Ints) -> tuple[Ints, Ints]:
    """The distinct rows, and the position of each of `rows` among them."""
    distinct, firsts, positions = np.unique(rows, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return distinct[order], np.argsort(order)[positions]


def _note_values_never_seen(history: History, past: Records, today: Records) -> None:
    """A model cannot have learned what a value means if the history never shows it."""
    problems, where = past.table.problems, today.table.source
    for number, title in enumerate(history.feature_names):
        then, now = history.past[:, number], history.features[:, number]
        if np.isnan(then).all():
            problems.add(
                past.table.source, "the feature {title!r} has no value in any row", title=title
            )
        elif np.isnan(now).any() and not np.isnan(then).any():
            problems.slip(
                where,
                "{title!r} is missing for {count:,}, but never in the history",
                "a gap counts as an average value, with no added doubt",
                title=title,
                count=np.isnan(now).sum(),
            )
        if labels := history.categories.get(title):
            used = np.unique(now[~np.isnan(now)]).astype(np.int64)
            new = [labels[code] for code in used[~np.isin(used, then)]]
            if new and len(new) == len(used):
                problems.add(
                    where,
                    "{title!r} holds {values}, which the history does not; write its values alike "
                    "in both tables",
                    title=title,
                    values=quoted(new),
                )
            elif new:
                problems.slip(
                    where,
                    "{title!r} holds {values}, which the history does not",
                    "such a value counts as none of the known ones",
                    title=title,
                    values=quoted(new),
                )
    problems.raise_if_any()
