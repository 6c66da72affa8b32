"""The details of an xlsx sheet, which calamine does not give: it reads an error as a blank."""

import re
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from fairmatch.reading.workbooks.details import Cell, Details, padded_text, uncalculated

_TRUE = ("1", "true")
_Formulas = dict[Cell, tuple[str, str | None]]
"""Each formula's text, and its stored number or the type of its result; None if it has none."""


def xlsx_details(archive: ZipFile, title: str) -> Details:
    book = fromstring(archive.read("xl/workbook.xml"))
    details, widths = Details(), _padded_widths(archive)
    formulas: _Formulas = {}
    row = -1
    with archive.open(_sheet_path(archive, book, title)) as file:
        for _, element in iterparse(file):
            tag, hidden = element.tag.rpartition("}")[2], element.get("hidden") in _TRUE
            if tag == "row":
                row = int(element.get("r", row + 2)) - 1
                details.hidden_rows |= {row} if hidden else set()
                _read_row(element, row, widths, details, formulas)
                element.clear()
            elif tag == "col" and hidden:
                first, last = (min(int(element.attrib[end]), 1 << 14) for end in ("min", "max"))
                details.hidden_columns.update(range(first - 1, last))
            elif tag == "mergeCell":
                corners = element.attrib["ref"].split(":")
                details.merged.append((_cell(corners[0]), _cell(corners[-1])))
    # Libraries that write formulas store 0 for each, and ask for a calculation on opening.
    # A spreadsheet program drops that request when it saves, so its zeros are results.
    asked = any(e.get("fullCalcOnLoad") in _TRUE for e in book.iterfind(".//{*}calcPr"))
    for cell in _placeholders(formulas, asked):
        details.texts[cell] = uncalculated(formulas[cell][0])
    return details


def _placeholders(formulas: _Formulas, asked: bool) -> list[Cell]:
    """The cells whose formula was never calculated."""
    zeros = asked and {value for _, value in formulas.values()} <= {"0", None}
    return [cell for cell, (_, value) in formulas.items() if zeros or value is None]


def _read_row(
    cells: Element, row: int, widths: dict[str, int], details: Details, formulas: _Formulas
) -> None:
    column = -1
    for cell in cells:
        column = _cell(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
        if not len(cell):
            continue
        details.reach(row, column)
        parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
        value, kind = parts.get("v"), cell.get("t", "n")
        if "f" in parts:  # Text, even if empty, and FALSE are results: a placeholder is a number.
            is_result = kind == "str" or (kind == "b" and value)
            formulas[row, column] = parts["f"] or "...", kind if is_result else value
        if kind == "e":
            details.texts[row, column] = value or "#ERROR!"
        elif kind == "n" and value and cell.get("s") in widths:
            details.texts[row, column] = padded_text(float(value), widths[cell.attrib["s"]])


def _padded_widths(archive: ZipFile) -> dict[str, int]:
    """By style: the digits to which it pads a number, so that 7 shows as 007."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = {e.get("numFmtId"): e.get("formatCode", "") for e in styles.iterfind(".//{*}numFmt")}
    used = (codes.get(e.get("numFmtId"), "") for e in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(style): len(code) for style, code in enumerate(used) if re.fullmatch("00+", code)}


def _sheet_path(archive: ZipFile, book: Element, title: str) -> str:
    sheet = next(e for e in book.iterfind(".//{*}sheet") if e.get("name") == title)
    link = next(value for name, value in sheet.attrib.items() if name.endswith("}id"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(e.attrib["Target"] for e in links if e.get("Id") == link)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _cell(reference: str) -> Cell:
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1
