"""Excel workbooks."""

import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from openpyxl import load_workbook

from fairmatch.errors import InputError
from fairmatch.reading.tables.names import name_key
from fairmatch.reading.tables.table import Table, require_bytes_within_limit


def read_workbook(path: Path, sheet: str | int | None, role: str) -> Table:
    try:
        with ZipFile(path) as archive:
            require_bytes_within_limit(str(path), sum(p.file_size for p in archive.infolist()))
        with (
            warnings.catch_warnings(action="ignore"),  # Of styles and extensions, never of cells.
            path.open("rb") as file,
            closing(load_workbook(file, read_only=True, data_only=True)) as values,
            closing(load_workbook(file, read_only=True)) as formulas,
        ):
            title = _choose_sheet(path, formulas, sheet, role)
            return Table.from_rows(f"{path}, sheet {title}", _rows(values[title], formulas[title]))
    except (BadZipFile, KeyError, OSError, ParseError) as error:
        raise InputError(f"{path} is no readable xlsx workbook: {error}") from None


def _choose_sheet(path: Path, book: Any, wanted: str | int | None, role: str) -> str:
    titles = {name_key(sheet.title): sheet.title for sheet in book.worksheets}
    if wanted is None:
        used = [sheet.title for sheet in book.worksheets if _holds_a_table(sheet)]
        if len(used) <= 1:
            return used[0] if used else book.worksheets[0].title
    if title := titles.get(name_key(role if wanted is None else str(wanted))):
        return title
    fault = "has several sheets" if wanted is None else f"has no sheet {wanted!r}"
    raise InputError(
        f"{path} {fault}; choose among {', '.join(map(repr, titles.values()))} "
        f"with market.sheet, or with +market.sheets.{role}=NAME for this table alone"
    )


def _holds_a_table(sheet: Any) -> bool:
    """Hidden sheets do not count, and nor do empty ones or those with one column of remarks."""
    sheet.reset_dimensions()
    wide = (row for row in sheet.values if sum(cell is not None for cell in row) > 1)
    return sheet.sheet_state == "visible" and len(list(islice(wide, 2))) == 2


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs state a wrong size.
    for shown, typed in zip(values.rows, formulas.rows, strict=True):
        yield [_text(cell, source) for cell, source in zip(shown, typed, strict=True)]


def _text(cell: Any, source: Any) -> str:
    if cell.value is None:
        # A formula that was never calculated must not pass for a blank.
        return str(source.value) if source.data_type == "f" and cell.data_type != "str" else ""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return str(cell.value)
