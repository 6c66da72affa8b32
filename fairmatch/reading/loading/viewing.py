"""Says in words what a reading makes of a table's rows and columns."""

from fairmatch.notices import Joined, Notice, quoted
from fairmatch.reading.loading.layouts import column_labels
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.table_reading import FIELDS, ChoiceColumns
from fairmatch.reading.tables import Roster, Table
from fairmatch.reading.views import ColumnView, TableSummary, TableView

_ROWS_SAMPLED, _ROWS_SHOWN, _EXAMPLES = 60, 6, 3


def view_of(table: StatedTable) -> TableView:
    sheet, uses, remarks = table.sheet, table.uses(), _remarks(table)
    roles = _column_roles(table, uses)
    sample, columns = table.body.take_rows(slice(_ROWS_SAMPLED)), []
    for column, header in enumerate(sheet.headers):
        examples = _examples(sample, column)
        position, name = sheet.positions[column], sheet.name_of(column)
        columns.append(ColumnView(position, header, roles.get(column), examples, name))
    facts = [
        f"{_role_in_summary(table, name)} {sheet.titles(found, 12)}" for name, found in uses.items()
    ]
    facts += remarks
    if unused := table.unused():
        facts.append(f"other columns: {sheet.titles(unused)}")
    numbers = sample.row_numbers[:_ROWS_SHOWN].tolist()
    return TableView(
        table.reading,
        table.source,
        table.body.height,
        columns,
        remarks,
        account=TableSummary("{facts}.", where=table.source, facts="; ".join(facts)),
        first_rows={number: sample.row(row) for row, number in enumerate(numbers)},
        uses={name: [sheet.positions[column] for column in found] for name, found in uses.items()},
        shared_limits=_shared_limits(table) if "limits" in uses else [],
        choices=[
            each._replace(columns=[sheet.positions[column] for column in each.columns])
            for each in (table.choices() if table.reading.has_ranked_choices else ())
        ],
        left_out=[number for number in sheet.skipped if number > table.reading.header],
    )


def _examples(table: Table, column: int) -> list[str]:
    """Its first few texts that differ."""
    texts: dict[str, None] = {}
    for code in dict.fromkeys(filter(None, table.cells[:, column].tolist())):
        texts[table.texts[code]] = None
        if len(texts) == _EXAMPLES:
            break
    return list(texts)


def count_in_words(view: TableView, named: Roster | None) -> Joined | None:
    """How many rows a table has, how many people or resources they name, and why those differ."""
    reading = view.reading
    line = "column" if reading.transposed else "row"
    parts: list[object] = [counted(view.rows, line)] * bool(view.rows)
    if named is not None:
        count = len(named.names)
        if not reading.rows_are_resources:
            parts.append(counted(count, "person", "people"))
        elif count == 1:
            parts.append(Notice("1 resource", plain="1 option"))
        else:
            parts.append(Notice("{count:,} resources", plain="{count:,} options", count=count))
        surplus = view.rows - len(named.names)
        if surplus > 0 and (reading.layout == "long" or reading.resource is not None):
            of_scores = Notice("as each has a {line} for each score", line=line)
            of_pairs = Notice(
                "as each has a {line} for each resource",
                plain="as each has a {line} for each option",
                line=line,
            )
            parts.append(of_scores if reading.table == "scores" else of_pairs)
        elif surplus > 0 and reading.latest is not None:
            parts.append(f"as later responses replace {counted(surplus, 'earlier one')}")
        elif surplus > 0 and reading.table == "groups":
            parts.append("as some are in several groups")
    return Joined(parts, ", ") if parts else None


def counted(count: int, one: str, several: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else several or f'{one}s'}"


def _shared_limits(table: StatedTable) -> list[dict[str, int]]:
    sheet, key = table.sheet, table.key("limits")
    return [
        {part: sheet.positions[sheet.find(name, key)] for part, name in limit.items()}
        for limit in table.reading.limits
    ]


def _column_roles(table: StatedTable, uses: dict[str, list[int]]) -> dict[int, str]:
    reading = table.reading
    roles = {column: FIELDS[name].role or name for name, found in uses.items() for column in found}
    for limit in reading.limits if "limits" in uses else ():
        for part, name in limit.items():
            role = "who shares a limit" if part == "per" else f"{part} for each {limit['per']}"
            roles[table.sheet.find(name, table.key("limits"))] = role
    columns = uses.get("columns", [])
    if reading.layout == "choices":
        several = f" (several, {reading.cell})" * bool(reading.separator)
        own = [_choice_in_words(each) + several for each in table.choices() for _ in each.columns]
        own = [f"choices{several}"] if several and len(columns) == 1 else own
        own = ["those who want it"] * len(own) if reading.is_sign_up_sheet else own
    elif reading.layout == "matrix":
        own = [f"values for {label}" for label in column_labels(table)]
    elif reading.table == "capacities":
        own = ["seats in that slot"] * len(columns)
    elif reading.table == "rating_counts":
        own = ["counts"] * len(columns)
    else:
        own = ["numbers" if roles[c] == "columns" else roles[c] for c in columns]
    return roles | dict(zip(columns, own, strict=True))


def _choice_in_words(choice: ChoiceColumns) -> str:
    part, slot = "part of " * (len(choice.columns) > 1), f" for {choice.slot}" * bool(choice.slot)
    return f"{part}choice {choice.rank}{slot}"


def _role_in_summary(table: StatedTable, field: str) -> str:
    if field == "columns":
        return "choices, best first, from" if table.reading.layout == "choices" else "values from"
    return "names are from" if field == "names" else f"{FIELDS[field].role or field}:"


def _remarks(table: StatedTable) -> list[str]:
    reading, lines = table.reading, "columns" if table.reading.transposed else "rows"
    remarks = ["there is no header"] * (not reading.header)
    if not isinstance(reading.values, str):
        remarks.append(f"the words, best first: {quoted(reading.values)}")
    if reading.blanks:
        remarks.append(f"taken as blank: {quoted(reading.blanks)}")
    if skipped := table.sheet.skipped:
        remarks.append(f"not read: {lines if skipped[1:] else lines[:-1]} {quoted(skipped)}")
    if reading.last_row:
        remarks.append(f"{lines} after {reading.last_row} are left out")
    if further := table.body.further_files:
        remarks.append(f"with the {lines} of {counted(len(further), 'more file')}")
    return remarks
