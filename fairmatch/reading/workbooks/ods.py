"""The details of an OpenDocument sheet."""

import re
from itertools import product
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from fairmatch.notices import Location
from fairmatch.reading.tables.table import require_cells_within_limit
from fairmatch.reading.workbooks.details import Details, padded_text, uncalculated

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_DRAWING = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_LARGEST_SHEET = 1 << 20


def ods_details(archive: ZipFile, title: str) -> Details:
    content, details = fromstring(archive.read("content.xml")), Details()
    sheet = next(e for e in content.iter(f"{_TABLE}table") if e.get(f"{_TABLE}name") == title)
    for columns, element in _positions(list(sheet.iter(f"{_TABLE}table-column")), "columns"):
        details.hidden_columns.update(columns if _is_hidden(element) else ())
    for rows, element in _positions(list(sheet.iter(f"{_TABLE}table-row")), "rows"):
        details.hidden_rows.update(rows if _is_hidden(element) else ())
        for columns, cell in _positions(list(element), "columns"):
            if not (cell.get(f"{_TABLE}formula") or cell.get(f"{_OFFICE}value-type") or len(cell)):
                continue
            details.reach(rows[-1], columns[-1])
            require_cells_within_limit(Location(title), details.extent[0] * details.extent[1])
            if (text := _corrected_text(cell)) is not None:
                details.texts |= dict.fromkeys(product(rows, columns), text)
            down = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
            across = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
            if down * across > 1:
                first = rows[0], columns[0]
                details.merged.append((first, (first[0] + down - 1, first[1] + across - 1)))
    return details


def _corrected_text(cell: Element) -> str | None:
    """What to read in place of the cell's plain value, if anything."""
    formula, number = cell.get(f"{_TABLE}formula"), cell.get(f"{_OFFICE}value")
    kind, paragraphs = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_own_text, paragraphs))
    if formula and not kind and not paragraphs:
        return uncalculated(formula)
    if formula and re.match("#|Err:", shown):
        return shown
    if re.fullmatch(r"0\d+", shown):
        return padded_text(float(number), len(shown)) if number else shown
    anchors_drawing = any(part.tag.startswith(_DRAWING) for part in cell.iter())
    return shown if anchors_drawing and kind in (None, "string") else None


def _own_text(element: Element) -> str:
    """A paragraph's text, without that of any text box or shape that is anchored in it."""
    if element.tag in _SPACES:
        return _SPACES[element.tag]
    if not element.tag.startswith(_TEXT):
        return ""
    return (element.text or "") + "".join(_own_text(part) + (part.tail or "") for part in element)


def _positions(elements: list[Element], side: str) -> list[tuple[range, Element]]:
    """One element may stand for several rows or columns alike."""
    found, at = [], 0
    for element in elements:
        count = min(int(element.get(f"{_TABLE}number-{side}-repeated", 1)), _LARGEST_SHEET)
        found.append((range(at, at := at + count), element))
    return found


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"
