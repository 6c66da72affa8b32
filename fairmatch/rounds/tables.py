"""The files that list people: the places, the waiting lists, the letters and the workbook.

The draw's results have them, and so has the folder of the places as they stand.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from fairmatch.model import Ints, texts_at
from fairmatch.reports.finding import NameIndex
from fairmatch.reports.templates import render
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.placement import Columns, PlacementTables
from fairmatch.rounds.rosters import Rosters
from fairmatch.rounds.workbook import workbook_bytes
from fairmatch.store.spreadsheet import csv_chunks

FileContents = Iterator[tuple[str, Iterable[bytes]]]
"""Each file's name, and its content in chunks."""
TABLE, LETTERS, PRINTABLE, WORKBOOK = "results.csv", "letters.csv", "letters.html", "results.xlsx"
WAITING = "waiting.csv"
_MOST_LETTERS_PRINTED = 10_000
"""Beyond this the page is not written, and `letters.csv` serves for a mail merge."""
_NUMERIC = {
    **{sheet: ["rank"] for sheet in ("By individual", "By resource", "Letters")},
    "Waiting lists": ["position"],
    "Free seats": ["seats", "placed", "free"],
    "Closed": ["first choice of", "listed by"],
}


def table_files(
    draw: Draw,
    placement: PlacementTables,
    letters: Columns,
    closed: Ints | None,
    last_sheets: dict[str, Columns],
) -> FileContents:
    """`letters` has some rows of `placement.by_individual`, each with its `message`."""
    yield TABLE, csv_chunks(placement.columns)
    yield WAITING, csv_chunks(placement.waiting_columns)
    yield LETTERS, csv_chunks(letters)
    if len(letters["message"]) <= _MOST_LETTERS_PRINTED:
        order = np.argsort(NameIndex(letters["individual"]).alphabetical)
        by_name = zip(
            *(texts_at(letters[key], order) for key in ("individual", "message")), strict=True
        )
        content = {"title": draw.seal.terms.title, "letters": by_name}
        yield PRINTABLE, [render("fairmatch.rounds", PRINTABLE, draw.language, **content)]
    sheets = {
        **_rosters(placement),
        "Free seats": _free_seats(placement, closed),
        **({} if closed is None else {"Closed": _closed(draw, closed)}),
        "Waiting lists": placement.waiting_columns,
        "Letters": letters,
        **last_sheets,
    }
    # With several places, a letter's cell holds several ranks.
    numeric = _NUMERIC | {"Letters": []} if placement.has_several_places else _NUMERIC
    yield WORKBOOK, [workbook_bytes(sheets, numeric)]


def _rosters(placement: PlacementTables) -> dict[str, Columns]:
    columns, places = placement.columns, placement.places[placement.rows]

    def rows(chosen: Ints, first: str) -> Columns:
        return {name: texts_at(columns[name], chosen) for name in (first, *columns)}

    unmatched, placed = np.split(Rosters(placement).order, [np.count_nonzero(places < 0)])
    left_out = rows(unmatched, "individual")
    for name in ("resource", "rank", *placement.details):
        del left_out[name]
    return {
        "By individual": columns,
        **({"Timetables": placement.timetables} if placement.has_several_places else {}),
        "By resource": rows(placed, "resource"),
        "Unmatched": left_out,
    }


def _free_seats(placement: PlacementTables, closed: Ints | None) -> Columns:
    seats, loads = placement.seats, placement.loads
    free = np.setdiff1d(np.flatnonzero(loads < seats), () if closed is None else closed)
    counts = {"seats": seats, "placed": loads, "free": seats - loads}
    return {"resource": texts_at(placement.resources, free), **_counts_as_text(counts, free)}


def _closed(draw: Draw, closed: Ints) -> Columns:
    counts = {"first choice of": draw.first_choices, "listed by": draw.listings}
    return {
        "resource": texts_at(draw.run.market.resources, closed),
        **_counts_as_text(counts, closed),
    }


def _counts_as_text(counts: dict[str, Ints], resources: Ints) -> Columns:
    return {name: list(map(str, values[resources].tolist())) for name, values in counts.items()}
