"""The details of an OpenDocument sheet."""

import re
from itertools import product
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from fairmatch.reading.tables.table import require_cells_within_limit
from fairmatch.reading.workbooks.details import Details, uncalculated

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LARGEST_SHEET = 1 << 20


def ods_details(archive: ZipFile, title: str) -> Details:
    content, details = fromstring(archive.read("content.xml")), Details()
    sheet = next(e for e in content.iter(f"{_TABLE}table") if e.get(f"{_TABLE}name") == title)
    for columns, element in _positions(list(sheet.iter(f"{_TABLE}table-column")), "columns"):
        details.hidden_columns.update(columns if _is_hidden(element) else ())
    for rows, element in _positions(list(sheet.iter(f"{_TABLE}table-row")), "rows"):
        details.hidden_rows.update(rows if _is_hidden(element) else ())
        for columns, cell in _positions(list(element), "columns"):
            formula, has_value = cell.get(f"{_TABLE}formula"), f"{_OFFICE}value-type" in cell.attrib
            if not (formula or has_value or len(cell)):
                continue
            details.reach(rows[-1], columns[-1])
            require_cells_within_limit(title, details.extent[0] * details.extent[1])
            shown = "".join("".join(part.itertext()) for part in cell.iterfind("{*}p"))
            if formula and not has_value and not len(cell):
                shown = uncalculated(formula)
            elif not ((formula and re.match("#|Err:", shown)) or re.fullmatch(r"0\d+", shown)):
                shown = ""
            details.texts |= dict.fromkeys(product(rows, columns), shown) if shown else {}
            down = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
            across = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
            if down * across > 1:
                first = rows[0], columns[0]
                details.merged.append((first, (first[0] + down - 1, first[1] + across - 1)))
    return details


def _positions(elements: list[Element], side: str) -> list[tuple[range, Element]]:
    """One element may stand for several rows or columns alike."""
    found, at = [], 0
    for element in elements:
        count = min(int(element.get(f"{_TABLE}number-{side}-repeated", 1)), _LARGEST_SHEET)
        found.append((range(at, at := at + count), element))
    return found


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"
