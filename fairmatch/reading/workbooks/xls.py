"""The details of a sheet in Excel's old format."""

import re
from io import StringIO
from pathlib import Path

import xlrd

from fairmatch.reading.workbooks.details import Details, padded_text


def xls_details(path: Path, title: str) -> Details:
    book = xlrd.open_workbook(path, logfile=StringIO(), formatting_info=True)
    sheet = book.sheet_by_name(title)
    details = Details(
        merged=[((top, left), (end - 1, stop - 1)) for top, end, left, stop in sheet.merged_cells],
        hidden_rows={row for row, info in sheet.rowinfo_map.items() if info.hidden},
        hidden_columns={column for column, info in sheet.colinfo_map.items() if info.hidden},
        extent=(sheet.nrows, sheet.ncols),
    )
    for row, cells in enumerate(sheet.get_rows()):
        for column, cell in enumerate(cells):
            code = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
            if cell.ctype == xlrd.XL_CELL_ERROR:
                details.texts[row, column] = xlrd.error_text_from_code[cell.value]
            elif cell.ctype == xlrd.XL_CELL_NUMBER and re.fullmatch("00+", code):
                details.texts[row, column] = padded_text(cell.value, len(code))
    return details
