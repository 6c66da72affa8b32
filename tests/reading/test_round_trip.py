"""A random market, written in each layout and form, reads back the same."""

import csv
import io
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given

from fairmatch import Market, read_market
from tests.support import content_of, rngs

PEOPLE = ["007", "7", "NA", "None", "Zoë", "=1+1", "O'Neil, P.", "<b>x</b>", '"q"', "-x", "a;b"]
PLACES = ["Café", "null", "@home", "North, East", "012", "+3", "B 2"]


class Case:
    def __init__(self, rng, strict=False):
        self.rng = rng
        self.people = list(rng.choice(PEOPLE, rng.integers(2, 8), replace=False))
        self.places = list(rng.choice(PLACES, rng.integers(2, 6), replace=False))
        shape = len(self.people), len(self.places)
        self.ranks = (
            rng.random(shape).argsort() + 1 if strict else rng.integers(1, 4, shape)
        ) * 1.0
        self.ranks[1:][rng.random(shape)[1:] < 0.3] = np.nan
        self.merits = rng.integers(-40, 400, shape) / 4 + 0.1
        self.seats = np.append(1, rng.integers(0, 4, shape[1] - 1))

    def expected(self):
        names = {"individuals": self.people, "resources": self.places}
        return content_of(Market.from_arrays(-self.ranks, self.merits, self.seats, **names))

    def matrix(self, values):
        rows, columns = (self.rng.permutation(size) for size in values.shape)
        body = [[self.people[x], *values[x, columns]] for x in rows]
        return [["Student", *(self.places[y] for y in columns)], *body]

    def long(self, values, header):
        cells = self.rng.permutation(list(np.ndindex(values.shape)))
        body = [[self.people[x], self.places[y], values[x, y]] for x, y in cells]
        return [["Student", "School", header], *body]

    def choices(self):
        headers = ["First choice", "2nd choice", "Choice 3", "choice_4", "Fifth preference"]
        rows = [["Timestamp", "Email address", "Your name", *headers]]
        for name, ranks in zip(self.people, self.ranks, strict=True):
            listed = [self.places[y] for y in np.argsort(ranks) if ranks[y] > 0]
            rows.append(["2026-01-01 10:00", "", name, *listed, *[""] * (5 - len(listed))])
        return rows

    def capacities(self):
        return [["School", "Seats"], *zip(self.places, self.seats.tolist(), strict=True)]


def as_text(rng, rows, path):
    delimiter = rng.choice([",", ";", "\t"])
    padding, form = " " * rng.integers(2), rng.choice(["NFC", "NFD"])

    def cell(value):
        if isinstance(value, str):
            return unicodedata.normalize(form, value) + padding
        number = "" if np.isnan(value) else str(value)
        return number.replace(".", ",") if delimiter == ";" else number

    margin, title = [""] * rng.integers(2), [["Spring term, final"], []] * rng.integers(2)
    body = [[*margin, *map(cell, row), *margin] for row in rows]
    body.insert(rng.integers(1, len(body) + 1), [])
    text = io.StringIO()
    csv.writer(
        text, delimiter=delimiter, lineterminator=rng.choice(["\n", "\r\n", "\r"])
    ).writerows(title + body)
    encodings = [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-32",
        *["cp1252"] * (form == "NFC"),
    ]
    path.write_bytes(text.getvalue().encode(rng.choice(encodings)))
    return path


def as_workbook(rng, rows, path):
    book = openpyxl.Workbook()
    book.active.append(["A title"] * rng.integers(2))
    for row in rows:
        book.active.append([None if cell != cell else cell for cell in row])
    for cell in (cell for row in book.active for cell in row if cell.data_type == "f"):
        cell.data_type = "s"
    book.save(path)
    return path


def as_frame(rng, rows, path):
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    return frame.set_index(rows[0][0]) if rng.random() < 0.5 else frame


def as_parquet(rng, rows, path):
    as_frame(rng, rows, path).to_parquet(path)
    return path


@pytest.mark.parametrize("layout", ["scores", "ranks", "choices", "long ranks", "long scores"])
@given(rng=rngs)
def test_tables(tmp_path_factory, layout, rng):
    case, folder = Case(rng, strict=layout == "choices"), tmp_path_factory.mktemp("market")
    preferences = {
        "scores": lambda: case.matrix(9.1 - case.ranks),
        "ranks": lambda: case.matrix(case.ranks),
        "choices": case.choices,
        "long ranks": lambda: case.long(case.ranks, "Rank"),
        "long scores": lambda: case.long(-case.ranks, "score"),
    }[layout]()
    merits = case.matrix(case.merits) if rng.random() < 0.5 else case.long(case.merits, "Mean")
    forms = [as_text, as_text, as_text, as_workbook, as_frame, as_parquet]
    tables = [
        rng.choice(forms)(rng, rows, folder / f"table{number}")
        for number, rows in enumerate((preferences, merits, case.capacities()))
    ]
    keys = {"values": "ranks"} if layout == "ranks" else {}
    assert content_of(read_market(*tables, **keys)) == case.expected()


@given(rngs)
def test_dictionaries_with_one_mark_each(rng):
    case = Case(rng)
    case.merits[:] = case.merits[:, :1]
    lists = {
        name: [
            [y for y, r in zip(case.places, ranks, strict=True) if r == rank] for rank in (1, 2, 3)
        ]
        for name, ranks in zip(case.people, case.ranks, strict=True)
    }
    marks = dict(zip(case.people, case.merits[:, 0], strict=True))
    assert content_of(read_market(lists, marks, dict(case.capacities()[1:]))) == case.expected()


@given(rngs)
def test_preflib(tmp_path_factory, rng):
    case, path = Case(rng), tmp_path_factory.mktemp("market") / "ballots.toi"
    copies = rng.integers(1, 4, len(case.people))
    lines = [f"# ALTERNATIVE NAME {y + 1}: {name}" for y, name in enumerate(case.places)]
    for count, ranks in zip(copies, case.ranks, strict=True):
        tiers = [",".join(map(str, np.flatnonzero(ranks == rank) + 1)) for rank in (1, 2, 3)]
        lines.append(f"{count}: " + ",".join(f"{{{t}}}" if "," in t else t for t in tiers if t))
    path.write_text("\n".join(lines), encoding="utf-8")
    case.ranks = np.repeat(case.ranks, copies, axis=0)
    case.people, case.merits = range(1, copies.sum() + 1), np.ones(case.ranks.shape)
    assert content_of(read_market(path, None, dict(case.capacities()[1:]))) == case.expected()
