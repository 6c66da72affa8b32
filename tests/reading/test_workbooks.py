import datetime
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from odf import draw, opendocument, table, text

from fairmatch import FairmatchError, read_market
from tests.support import lists_by_name

FORM = [["Name", "First choice", "Second choice"], ["Ada", "N", "S"], ["Ben", "S", "N"]]
LISTS = {"Ada": [["N"], ["S"]], "Ben": [["S"], ["N"]]}


@pytest.fixture
def saved(tmp_path):
    def save(rows, change=lambda sheet: None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        change(book.active)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def rewritten(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts[part], count = re.subn(old, new, parts[part], count=1)
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def test_formulas_saved_with_a_placeholder_are_refused_and_calculated_ones_read(tmp_path):
    def marks(*results):
        with xlsxwriter.Workbook(tmp_path / "marks.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Name", "Mark"])
            for row, (name, result) in enumerate(zip(LISTS, results, strict=True), 1):
                sheet.write(row, 0, name)
                sheet.write_formula(row, 1, f"=C{row}*2", value=result)
        return read_market(LISTS, tmp_path / "marks.xlsx").merits.tolist()

    assert marks(0, 7.5) == [0, 0, 7.5, 7.5]
    with pytest.raises(FairmatchError, match=r"row 2, column 2: '=C1\*2 \(never calculated"):
        marks(0, 0)


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "=VLOOKUP(A1,B:C,2)"])
@pytest.mark.parametrize("column", [0, 2])
def test_a_failed_formula_is_no_name(saved, cell, column):
    row = ["Cy", "N", "S"]
    row[column] = cell
    with pytest.raises(FairmatchError, match=f"row 4, column {column + 1}: .* is no name"):
        read_market(saved([*FORM, row]))


def test_a_merged_cell_holds_for_its_whole_range_but_a_title_does_not(saved):
    rows = [
        ["Wishes"],
        ["Name", "N", "S", "W"],
        ["Ada", 1, None, 2],
        ["Ben", 3, 2, 1],
        ["Cy", 3, 1],
    ]

    def merge(sheet):
        for cells in ("A1:D1", "B3:C3", "D4:D5"):
            sheet.merge_cells(cells)

    assert lists_by_name(read_market(saved(rows, merge), values="ranks")) == {
        "Ada": [["N", "S"], ["W"]],
        "Ben": [["W"], ["S"], ["N"]],
        "Cy": [["S", "W"], ["N"]],
    }


def test_hidden_rows_are_named(saved):
    path = saved(FORM, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))
    assert "rows 3 are hidden" in " ".join(read_market(path).notes)
    with pytest.raises(FairmatchError, match="hidden"):
        read_market(path, strict=True)


def test_odd_styles_times_and_escapes(saved):
    path = saved([["Name", datetime.time(9), datetime.time(10, 30)], ["Ada_x000D_", 0.5, 0.7]])
    market = read_market(rewritten(path, "xl/styles.xml", r"<fill>.*?</fill>", "<fill/>"))
    assert lists_by_name(market) == {"Ada": [["10:30"], ["9:00"]]}


def test_ods(tmp_path):
    pd.DataFrame(FORM[1:], columns=FORM[0]).to_excel(
        path := tmp_path / "a.ods", index=False, engine="odf"
    )
    assert lists_by_name(read_market(path)) == LISTS
    row = "<table:table-row>(?=(?:(?!<table:table-row>).)*Ben)"
    rewritten(path, "content.xml", row, '<table:table-row table:visibility="filter">')
    assert "rows 3 are hidden" in " ".join(read_market(path).notes)


def test_xls(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Form")
    for number, row in enumerate(FORM):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    book.save(path := tmp_path / "a.xls")
    assert lists_by_name(read_market(path)) == LISTS
    sheet.write(3, 0, "Cy")
    sheet.row(3).set_cell_error(1, "#REF!")
    book.save(path)
    with pytest.raises(FairmatchError, match="'#REF!' is no name"):
        read_market(path)


def workbook_of(path, rows, digits=0):
    """A workbook of the kind that `path` names. Its numbers are padded to so many `digits`."""
    code = "0" * digits or "General"
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Form")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, xlwt.easyxf(num_format_str=code))
        book.save(path)
    elif path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            for row, cells in enumerate(rows):
                sheet.write_row(row, 0, cells, book.add_format({"num_format": code}))
    else:
        ods_of(path, [[ods_cell(cell, digits) for cell in cells] for cells in rows])
    return path


def ods_cell(value, digits=0):
    if isinstance(value, str):
        cell, shown = table.TableCell(valuetype="string"), value
    else:
        cell = table.TableCell(valuetype="float", value=repr(value))
        shown = f"{value:0{digits}.0f}" if digits else f"{value:g}"
    cell.addElement(text.P(text=shown))
    return cell


def ods_of(path, rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Form")
    for cells in rows:
        sheet.addElement(row := table.TableRow())
        for cell in cells:
            row.addElement(cell)
    book.spreadsheet.addElement(sheet)
    book.save(path)
    return path


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_numbers_that_show_alike_are_alike(tmp_path, kind):
    marks = [["Name", "Mark"], ["Ada", 72.2], ["Ben", 72.20000000000002]]
    seats = [["School", "Seats"], ["N", 50 * 1.1], ["S", 1]]
    tables = (workbook_of(tmp_path / f"{n}.{kind}", rows) for n, rows in enumerate((marks, seats)))
    market = read_market(LISTS, *tables)
    assert (set(market.merits), market.capacities.tolist()) == ({72.2}, [55, 1])


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_format_of_zeros_pads_whole_numbers_and_rounds_none(tmp_path, kind):
    rows = [["Name", "Mark"], [7, 68.4], [8, 8.25]]
    market = read_market({"007": ["N"], "008": ["N"]}, workbook_of(tmp_path / f"a.{kind}", rows, 3))
    assert (market.individuals, market.merits.tolist()) == (("007", "008"), [68.4, 8.25])


@pytest.mark.parametrize(("result", "was_saved_by_a_program"), [(0, True), (False, False)])
def test_formulas_that_all_gave_zero_or_false_were_calculated(
    tmp_path, result, was_saved_by_a_program
):
    with xlsxwriter.Workbook(path := tmp_path / "groups.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Name", "Group"])
        for row, name in enumerate(LISTS, 1):
            sheet.write(row, 0, name)
            sheet.write_formula(row, 1, f"=C{row}", value=result)
    if was_saved_by_a_program:
        rewritten(path, "xl/workbook.xml", ' fullCalcOnLoad="1"', "")
    assert read_market(LISTS, groups=path).groups == (str(result),) * 2


def test_a_text_box_is_no_part_of_the_cell_that_anchors_it(tmp_path):
    rows = [[*map(ods_cell, row), table.TableCell()] for row in FORM]
    for anchor in (rows[1][0], rows[2][1].firstChild, rows[2][3]):
        anchor.addElement(frame := draw.Frame())
        frame.addElement(box := draw.TextBox())
        box.addElement(text.P(text="Ask her again"))
    assert lists_by_name(read_market(ods_of(tmp_path / "a.ods", rows))) == LISTS
