import csv
import io
import re
from pathlib import Path

import pytest

from tests.support import SMALL

NAMES = ["=1+1", "+x", "-x", "@x", "'=y", "<script>alert(1)</script>", "$\\frac$", "a;=b"]


@pytest.fixture
def awkward(cli, write):
    rows = "".join(f"{name},=A1,<b>\n" for name in NAMES)
    write("wishes.csv", f"Name,First choice,Second choice\n{rows}")
    write("groups.csv", "name,group\n" + "".join(f"{name},{name}\n" for name in NAMES))
    cli("market=files market.preferences=wishes.csv market.groups=groups.csv output=run")


@pytest.mark.slow
def test_names_stay_text_and_still_work(cli, awkward):
    cli("verify run")
    for text in (cli("draw run --seed s").out, Path("run/marginals.csv").read_text()):
        for delimiter in ",;":
            cells = [
                cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row
            ]
            assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
        assert "'=1+1" in text
    for name in NAMES:
        assert cli("explain run", name).out.startswith(f"{name}: ")
    assert cli("explain run", "'=1+1").out.startswith("=1+1: ")
    page = Path(cli("report run").out.strip()).read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert not re.search("<script|<b>", page)


def test_explain_gives_the_papers_numbers(cli):
    cli("market=three_by_three phi=1 tracking=none output=run")
    text = cli("explain run 2").out
    assert re.search(r"1 +1 +90.00% +0.00% +0.00% +90.00%\n", text)
    assert re.search(r"2 +3 +0.00% +90.00% +90.00% +90.00% +binds", text)
    assert "binds at rank 2 to 3" in text


def test_an_unknown_name_gets_near_ones(cli):
    cli(f"{SMALL} tracking=none output=run")
    assert "did you mean 'x1'" in cli("explain run x11", code=1).err


@pytest.mark.slow
def test_a_sweeps_page_is_self_contained_and_replaces_only_a_report(cli, write):
    cli(f"-m phi=0.2,0.8 {SMALL} tracking=none output=sweep")
    cli("report sweep")
    page = Path(cli("report sweep").out.strip()).read_text(encoding="utf-8")
    assert re.findall(r'(?:src|href)="(.{14})', page) == ["data:image/png"] * 4
    for phrase in ("asked 0.8", "worst-served", "Rank distributions", "generated data"):
        assert phrase in page
    assert "is not a report" in cli("report sweep -o", write("mine.html", "mine"), code=1).err
