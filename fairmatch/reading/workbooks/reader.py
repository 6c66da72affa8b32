"""One sheet of a workbook as a table, read as the person who made it sees it."""

import datetime
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from zipfile import ZipFile, is_zipfile

from python_calamine import CalamineWorkbook, SheetMetadata, SheetTypeEnum, SheetVisibleEnum

from fairmatch.errors import InputError
from fairmatch.notices import Location, quoted
from fairmatch.reading.tables import Problems, Table, name_key
from fairmatch.reading.tables.table import require_bytes_within_limit, require_cells_within_limit
from fairmatch.reading.workbooks.details import Details, number_text
from fairmatch.reading.workbooks.ods import ods_details
from fairmatch.reading.workbooks.xlsx import xlsx_details

Rows = list[list[str]]


def read_workbook(path: Path, sheet: str, role: str, problems: Problems) -> Table:
    with _opened(path) as book:
        titles = {name_key(each.name): each.name for each in _worksheets(book)}
        if (title := titles.get(name_key(sheet))) is None:
            raise InputError(
                "{path} has no sheet {sheet!r}; choose among {sheets} with market.sheet, or with "
                "market.reading.{role}.sheet for this table alone",
                plain="{path} has no sheet {sheet!r}. Choose among {sheets}, under “How this file "
                "is read”.",
                path=path,
                sheet=sheet,
                sheets=quoted(list(titles.values()), 30),
                role=role,
            )
        rows, details = _read(path, book, title)
    _fill_merged(rows, details)
    table = Table.from_rows(Location(str(path), title), rows)
    for fault, numbers, hidden in (
        ("rows {numbers} are hidden or filtered out", table.row_numbers, details.hidden_rows),
        (
            "columns {numbers} are hidden or filtered out",
            table.column_numbers,
            details.hidden_columns,
        ),
    ):
        if unseen := [number for number in numbers.tolist() if number - 1 in hidden]:
            decision = "they were read all the same, so delete any that do not count"
            problems.slip(table.source, fault, decision, numbers=quoted(unseen))
    return table


def sheet_titles(path: Path) -> dict[str, bool]:
    """Each sheet's title, and whether the sheet is visible."""
    with _opened(path) as book:
        return {each.name: each.visible == SheetVisibleEnum.Visible for each in _worksheets(book)}


def sheet_rows(path: Path, title: str) -> Rows:
    with _opened(path) as book:
        return _read(path, book, title)[0]


@contextmanager
def _opened(path: Path) -> Iterator[CalamineWorkbook]:
    try:
        if is_zipfile(path):
            with ZipFile(path) as archive:
                require_bytes_within_limit(path, sum(p.file_size for p in archive.infolist()))
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            yield book
    except InputError:
        raise
    except Exception as error:  # Zip, XML, calamine and xlrd each have errors of their own.
        raise InputError(
            "{path} is no readable xlsx, ods or xls workbook, or has a password: {error}",
            path=path,
            error=error,
        ) from None


def _worksheets(book: CalamineWorkbook) -> list[SheetMetadata]:
    return [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]


def _read(path: Path, book: CalamineWorkbook, title: str) -> tuple[Rows, Details]:
    if is_zipfile(path):
        with ZipFile(path) as archive:
            read_details = ods_details if "content.xml" in archive.namelist() else xlsx_details
            details = read_details(archive, title)
    else:
        from fairmatch.reading.workbooks.xls import xls_details

        details = xls_details(path, title)
    height, width = details.extent
    require_cells_within_limit(path, height * width)
    rows = [[""] * width for _ in range(height)]
    for row, values in zip(rows, book.get_sheet_by_name(title).to_python(False), strict=False):
        row[: len(values)] = map(_text, values)
    for (number, column), text in details.texts.items():
        rows[number][column] = text
    return rows, details


def _text(value: object) -> str:
    if isinstance(value, str):  # Excel escapes control characters, such as a carriage return.
        return re.sub(r"_x(00[01][0-9A-Fa-f])_", lambda code: chr(int(code[1], 16)), value)
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, datetime.timedelta) and not value.days:
        value = (datetime.datetime.min + value).time()
    if isinstance(value, datetime.time) and not value.second:
        return f"{value.hour}:{value.minute:02}"
    return str(value)


def _fill_merged(rows: Rows, details: Details) -> None:
    """A merged cell holds for its whole range, unless it is a title over the table's columns."""
    filled = [sum(map(bool, row)) for row in rows]
    header = next((n for n, count in enumerate(filled) if 4 * count >= 3 * max(filled)), 0)
    for (top, left), (bottom, right) in details.merged:
        if top < len(rows) and left < len(rows[top]):
            last = right if top > header and filled[top] > 1 else left
            down, across = range(top, min(bottom + 1, len(rows))), range(left, len(rows[top]))
            for row, column in product(down, across[: last - left + 1]):
                rows[row][column] = rows[top][left]
