"""Plain tables as an xlsx file, in which users' text is never a formula.

Libraries take about ten microseconds a cell, which for a nation is longer than the rest of a round.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from io import BytesIO
from itertools import islice
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

Sheet = Mapping[str, Sequence[str]]
_MOST_ROWS = 2**20 - 1
_LONGEST_CELL = 32_767
_ROWS_AT_ONCE = 20_000
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# What XML cannot hold, and text that Excel would take for its own way of writing that.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_STYLES = (
    f"<styleSheet {_MAIN}><fonts><font/><font><b/></font></fonts><fills><fill><patternFill/></fill>"
    "</fills><borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/>"
    '<xf fontId="1" applyFont="1"/></cellXfs><cellStyles>'
    '<cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def workbook_bytes(sheets: Mapping[str, Sheet], numeric: Mapping[str, Sequence[str]]) -> bytes:
    """`numeric` names each sheet's columns of numbers. A long sheet goes on in the next."""
    pages = {
        f"{title} {part + 1}" if part else title: _worksheet(
            {name: cells[part * _MOST_ROWS :][:_MOST_ROWS] for name, cells in sheet.items()},
            numeric.get(title, ()),
        )
        for title, sheet in sheets.items()
        for part in range(max(-(-len(next(iter(sheet.values()))) // _MOST_ROWS), 1))
    }
    buffer = BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in _frame(list(pages)).items():
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED)
        for number, page in enumerate(pages.values()):
            with archive.open(f"xl/worksheets/sheet{number + 1}.xml", "w") as entry:
                for text in page:
                    entry.write(text.encode())
    return buffer.getvalue()


def _worksheet(sheet: Sheet, numeric: Sequence[str]) -> Iterator[str]:
    widths = (min(max(map(len, [name, *cells[:200]])) + 3, 70) for name, cells in sheet.items())
    columns = "".join(
        f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>'
        for n, width in enumerate(widths, 1)
    )
    frozen = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    yield f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">{frozen}</sheetView>'
    header = "".join(_texts(list(sheet))).replace("<c ", '<c s="1" ')
    yield f"</sheetViews><cols>{columns}</cols><sheetData><row>{header}</row>"
    cells = [
        (f"<c><v>{cell}</v></c>" if cell else "<c/>" for cell in column)
        if name in numeric
        else _texts(column)
        for name, column in sheet.items()
    ]
    rows = map("".join, zip(*cells, strict=True))
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        yield f"<row>{'</row><row>'.join(some)}</row>"
    yield "</sheetData></worksheet>"


def _texts(cells: Sequence[str]) -> Iterator[str]:
    joined = "".join(cells)
    if (
        not joined.isprintable()
        or any(mark in joined for mark in ("&", "<", ">", "_x"))
        or max(map(len, cells), default=0) > _LONGEST_CELL
    ):
        cells = [
            escape(_UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", cell[:_LONGEST_CELL]))
            for cell in cells
        ]
    return (f'<c t="inlineStr"><is><t>{cell}</t></is></c>' if cell else "<c/>" for cell in cells)


def _frame(titles: list[str]) -> dict[str, str]:
    """The parts that tie the sheets together."""
    sheets = [f"worksheets/sheet{number + 1}.xml" for number in range(len(titles))]
    kinds = dict.fromkeys(sheets, "worksheet") | {"styles.xml": "styles"}
    types = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_TYPE}.{kind}+xml"/>'
        for part, kind in (kinds | {"workbook.xml": "sheet.main"}).items()
    )
    listed = "".join(
        f'<sheet name="{t}" sheetId="{n}" r:id="r{n}"/>' for n, t in enumerate(titles, 1)
    )
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
            f'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{types}</Types>'
        ),
        "_rels/.rels": _links({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _links(kinds),
        "xl/workbook.xml": (
            f'<workbook {_MAIN} xmlns:r="{_LINKS}"><sheets>{listed}</sheets></workbook>'
        ),
        "xl/styles.xml": _STYLES,
    }


def _links(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="r{number}" Type="{_LINKS}/{kind}" Target="{part}"/>'
        for number, (part, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'
