"""Plain tables as an xlsx file, in which users' text is never a formula.

Libraries take about ten microseconds a cell, which for a nation is longer than the rest of a round.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from io import BytesIO
from itertools import count
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from fairmatch.store.archives import new_entry

_Sheet = Mapping[str, Sequence[str]]
_Pieces = list[str | Sequence[str]]
"""The parts of some rows, from left to right. Each is one text for all, or a text for each."""
_MOST_ROWS = 2**20 - 1
_LONGEST_CELL = 32_767
_ROWS_AT_ONCE = 5_000
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# What XML cannot hold, and text that Excel would take for its own way of writing that.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" '
    'activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)
_STYLES = (
    f"<styleSheet {_MAIN}><fonts><font/><font><b/></font></fonts><fills><fill><patternFill/></fill>"
    "</fills><borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/>"
    '<xf fontId="1" applyFont="1"/></cellXfs><cellStyles>'
    '<cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def workbook_bytes(sheets: Mapping[str, _Sheet], numeric: Mapping[str, Sequence[str]]) -> bytes:
    """`numeric` names each sheet's columns of numbers.

    Rows beyond Excel's limit get more sheets.
    """
    pages, texts = {}, _SharedTexts()
    for title, sheet in sheets.items():
        for part, start in enumerate(range(0, len(next(iter(sheet.values()))) or 1, _MOST_ROWS)):
            rows = {name: cells[start : start + _MOST_ROWS] for name, cells in sheet.items()}
            name = f"{title} {part + 1}" if part else title
            pages[name] = _worksheet(rows, numeric.get(title, ()), texts)
    buffer = BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
        for name, content in _frame(list(pages)).items():
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED)
        parts = {f"worksheets/sheet{n}": page for n, page in enumerate(pages.values(), 1)}
        for name, chunks in (parts | {"sharedStrings": texts.part()}).items():
            with new_entry(archive, f"xl/{name}.xml") as entry:
                entry.writelines(map(str.encode, chunks))
    return buffer.getvalue()


class _SharedTexts(dict[str, str]):
    """Gives each text its number, by which cells refer to it. An empty text has none.

    Apple's viewers may show a cell as empty if it holds its text itself.
    """

    def __missing__(self, text: str) -> str:
        return self.setdefault(text, str(len(self))) if text else ""

    def part(self) -> Iterator[str]:
        """It lists the texts only once it is read, which must be after the sheets."""
        yield f'<sst {_MAIN} uniqueCount="{len(self)}">'
        texts = list(self)
        for start in range(0, len(texts), _ROWS_AT_ONCE):
            some = _escaped(texts[start : start + _ROWS_AT_ONCE])
            yield _row_by_row(["<si><t>", some, "</t></si>"], len(some))
        yield "</sst>"


def _worksheet(sheet: _Sheet, numeric: Sequence[str], texts: _SharedTexts) -> Iterator[str]:
    """It states its extent and each cell's address, which Excel can do without but others need."""
    letters = [_column_letters(number) for number in range(len(sheet))]
    rows = list(map(str, range(2, len(next(iter(sheet.values()))) + 2)))
    widths = (min(max(map(len, [name, *cells[:200]])) + 3, 70) for name, cells in sheet.items())
    columns = "".join(
        map('<col min="{0}" max="{0}" width="{1}" customWidth="1"/>'.format, count(1), widths)
    )
    bold = '<c r="{}1" s="1" t="s"><v>{}</v></c>'
    header = "".join(map(bold.format, letters, (texts[name or " "] for name in sheet)))
    yield (
        f'<worksheet {_MAIN}><dimension ref="A1:{letters[-1]}{len(rows) + 1}"/>{_FROZEN_HEADER}'
        f'<cols>{columns}</cols><sheetData><row r="1">{header}</row>'
    )
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        some = slice(start, start + _ROWS_AT_ONCE)
        pieces: _Pieces = ['<row r="', rows[some], '">']
        for letter, name in zip(letters, sheet, strict=True):
            cells, is_text = sheet[name][some], name not in numeric
            values = list(map(texts.__getitem__, cells)) if is_text else cells
            pieces += _cells(letter, rows[some], values, is_text)
        yield _row_by_row([*pieces, "</row>"], len(rows[some]))
    yield "</sheetData></worksheet>"


def _cells(letter: str, rows: Sequence[str], values: Sequence[str], is_text: bool) -> _Pieces:
    before, between, after = f'<c r="{letter}', '" t="s"><v>' if is_text else '"><v>', "</v></c>"
    if all(values):
        return [before, rows, between, values, after]
    cells = zip(rows, values, strict=True)
    return [[value and f"{before}{row}{between}{value}{after}" for row, value in cells]]


def _row_by_row(pieces: _Pieces, height: int) -> str:
    texts = [""] * (len(pieces) * height)
    for number, piece in enumerate(pieces):
        texts[number :: len(pieces)] = [piece] * height if isinstance(piece, str) else piece
    return "".join(texts)


def _column_letters(number: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    return "" if number < 0 else _column_letters(number // 26 - 1) + chr(ord("A") + number % 26)


def _escaped(cells: Sequence[str]) -> Sequence[str]:
    joined = "".join(cells)
    codes = np.frombuffer(joined.encode(), np.uint8)
    has_controls = (codes[codes < ord(" ")] != ord("\n")).any()
    has_marks = any(mark in joined for mark in "&<>\ufffe\uffff") or re.search("_x", joined)
    is_plain = not (has_controls or has_marks)
    if is_plain and max(map(len, cells), default=0) <= _LONGEST_CELL:
        return cells
    cut = (cell[:_LONGEST_CELL] for cell in cells)
    return [escape(_UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", cell)) for cell in cut]


def _frame(titles: list[str]) -> dict[str, str]:
    """The parts that tie the sheets together."""
    sheets = [f"worksheets/sheet{number + 1}.xml" for number in range(len(titles))]
    kinds = dict.fromkeys(sheets, "worksheet")
    kinds |= {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    types = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_TYPE}.{kind}+xml"/>'
        for part, kind in (kinds | {"workbook.xml": "sheet.main"}).items()
    )
    listed = "".join(map('<sheet name="{0}" sheetId="{1}" r:id="r{1}"/>'.format, titles, count(1)))
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
            f'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{types}</Types>'
        ),
        "_rels/.rels": _links({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _links(kinds),
        "xl/workbook.xml": (
            f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{listed}</sheets></workbook>"
        ),
        "xl/styles.xml": _STYLES,
    }


def _links(kinds: dict[str, str]) -> str:
    link = f'<Relationship Id="r{{}}" Type="{_LINKS}/{{}}" Target="{{}}"/>'
    links = "".join(map(link.format, count(1), kinds.values(), kinds))
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'
