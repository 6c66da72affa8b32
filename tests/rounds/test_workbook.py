from io import BytesIO
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

import openpyxl
import pandas as pd

from fairmatch import Round
from fairmatch.rounds import workbook
from fairmatch.store import spreadsheet


def test_the_letters_are_in_the_workbook_as_typed_and_its_views_exist(cli, write):
    write("form.csv", "Name,Phone,First choice\nZoë,+44 20 7946 0000,Café\nBen,007,Café\n")
    Round.create("spring", {"market.preferences": "form.csv", "market.capacities": 2}).run()
    sheet = openpyxl.load_workbook("spring/results/results.xlsx", read_only=True)["Letters"]
    messages = pd.read_csv("spring/results/letters.csv")["message"]
    assert list(sheet.values) == [
        ("individual", "resource", "rank", "Phone", "message"),
        ("Ben", "Café", 1, "007", messages[0]),
        ("Zoë", "Café", 1, "+44 20 7946 0000", messages[1]),
    ]
    with ZipFile("spring/results/results.xlsx") as archive:
        parts = [fromstring(archive.read(name)) for name in archive.namelist()]
    views = [view for part in parts for view in part.iterfind(".//{*}workbookView")]
    used = {
        view.get("workbookViewId") for part in parts for view in part.iterfind(".//{*}sheetView")
    }
    assert (len(views), used) == (1, {"0"})
    kinds = {cell.get("t") for part in parts for cell in part.iterfind(".//{*}c")}
    assert kinds == {None, "s"}  # Numbers and shared texts, as Excel itself writes them.


def test_a_wide_table_written_in_batches_reads_back_whole(monkeypatch):
    for module in (workbook, spreadsheet):
        monkeypatch.setattr(module, "_ROWS_AT_ONCE", 3)
    table = {f"c{c}": [f'{c},"{r}' * bool((c + r) % 4) for r in range(8)] for c in range(60)}
    as_text = {"dtype": str, "keep_default_na": False}
    book = BytesIO(workbook.workbook_bytes({"wide": table}, {}))
    assert pd.read_excel(book, engine="openpyxl", **as_text).to_dict("list") == table
    assert pd.read_csv(BytesIO(spreadsheet.csv_bytes(table)), **as_text).to_dict("list") == table
