"""The files of a round's results."""

from collections.abc import Iterable, Iterator

import numpy as np

from fairmatch.model import UNMATCHED, Bools, Ints, texts_at
from fairmatch.model.arrays import ordinals
from fairmatch.model.form import SLOT
from fairmatch.reports.guarantee import distance_from_best, guarantee_in_full
from fairmatch.reports.rules import rules_as_kept
from fairmatch.rounds.draw import Columns, Draw
from fairmatch.rounds.folder import RECORD
from fairmatch.rounds.letters import messages
from fairmatch.rounds.public import public_page
from fairmatch.rounds.workbook import workbook_bytes
from fairmatch.store.atomic import whole_folder
from fairmatch.store.manifest import write_manifest
from fairmatch.store.spreadsheet import csv_chunks

TABLE, LETTERS = "results.csv", "letters.csv"
_NUMERIC = {
    **{sheet: ["rank"] for sheet in ("By individual", "By resource", "Letters")},
    "Free seats": ["seats", "placed", "free"],
    "Closed": ["first choice of", "listed by"],
}


def write_results(draw: Draw) -> None:
    with whole_folder(draw.seal.round.path("draw")) as draft:
        for name, chunks in result_files(draw):
            with (draft / name).open("wb") as file:
                file.writelines(chunks)
        write_manifest(draft)


def result_files(draw: Draw) -> Iterator[tuple[str, Iterable[bytes]]]:
    """Each file's name, and its content in chunks."""
    yield RECORD, [draw.steps["draw"].to_bytes()]
    yield TABLE, csv_chunks(draw.columns)
    yield LETTERS, csv_chunks(letters := draw.by_individual | {"message": messages(draw)})
    # With several places, a letter's cell holds several ranks.
    numeric = _NUMERIC | {"Letters": []} if draw.run.market.has_several_places else _NUMERIC
    yield "results.xlsx", [workbook_bytes(_sheets(draw, letters), numeric)]
    yield "public.html", [public_page(draw)]


def _sheets(draw: Draw, letters: Columns) -> dict[str, Columns]:
    market, columns, places = draw.run.market, draw.columns, draw.places[draw.rows]

    def rows(chosen: Ints, first: str) -> Columns:
        return {name: texts_at(columns[name], chosen) for name in (first, *columns)}

    by_place = np.argsort(places, kind="stable")
    unmatched, placed = np.split(by_place, [np.count_nonzero(places < 0)])
    free = np.flatnonzero(draw.loads < market.capacities)
    free = free if draw.closed is None else np.setdiff1d(free, draw.closed)
    seats = market.capacities
    counts = {"seats": seats, "placed": draw.loads, "free": seats - draw.loads}
    about = [
        *guarantee_in_full(draw.run),
        *distance_from_best(draw.run),
        draw.seeds_sentence,
        f"Seal digest: {draw.seal.digest}",
        f"Seed of the solve: {draw.steps['solve'].seed}",
        f"Lottery digest: {draw.steps['draw'].follows}",
        f"Seed of the draw: {draw.steps['draw'].seed}",
        f"Matching drawn: {draw.number + 1} of {len(draw.run.lottery)}",
    ]
    rules = rules_as_kept(draw.run, shown=len(market.constraints))
    left_out = rows(unmatched, "individual")
    for name in ("resource", "rank", *draw.details):
        del left_out[name]
    numbers = {name: list(map(str, values[free].tolist())) for name, values in counts.items()}
    return {
        "By individual": columns,
        **({"Timetables": _timetables(draw)} if market.has_several_places else {}),
        "By resource": rows(placed, "resource"),
        "Unmatched": left_out,
        "Free seats": {"resource": texts_at(market.resources, free), **numbers},
        **({} if draw.closed is None else {"Closed": _closed(draw, draw.closed)}),
        "Letters": letters,
        **({"Rules": {"rule": rules}} if rules else {}),
        "About": {"this draw": about},
    }


def _closed(draw: Draw, closed: Ints) -> Columns:
    market = draw.run.market
    counts = {"first choice of": draw.first_choices, "listed by": market.applicants}
    numbers = {name: list(map(str, values[closed].tolist())) for name, values in counts.items()}
    return {"resource": texts_at(market.resources, closed), **numbers}


def _timetables(draw: Draw) -> Columns:
    """A column for each slot. Places that have no slot get numbered columns, best first."""
    market, slots = draw.run.market, draw.seal.form.details.get(SLOT, {})
    owner, individuals = market.place_individual, market.shape[0]

    def column(places: Bools | Ints) -> list[str]:
        resources = np.full(individuals, UNMATCHED)
        resources[owner[places]] = draw.places[places]
        return texts_at([*market.resources, ""], resources)

    in_slot = {slot: np.isin(draw.places, resources) for slot, resources in slots.items()}
    others = np.flatnonzero((draw.places != UNMATCHED) & ~np.any([*in_slot.values()], axis=0))
    nth = ordinals(owner[others])
    by_slot = {f"{SLOT} {slot}": column(places) for slot, places in in_slot.items()}
    numbered = {f"place {n + 1}": column(others[nth == n]) for n in np.unique(nth)}
    return {"individual": list(market.individuals), **by_slot, **numbered}
