"""The files of a round's results."""

from collections.abc import Iterator

import numpy as np

from fairmatch.model.arrays import Ints, texts_at
from fairmatch.reports.guarantee import fairness_sentence
from fairmatch.reports.rules import rules_as_kept
from fairmatch.rounds.folder import RECORD
from fairmatch.rounds.letters import messages
from fairmatch.rounds.outcome import Columns, Outcome
from fairmatch.rounds.public import public_page
from fairmatch.rounds.workbook import workbook_bytes
from fairmatch.store.atomic import whole_folder
from fairmatch.store.manifest import write_manifest
from fairmatch.store.spreadsheet import csv_bytes

_NUMERIC = {
    "By individual": ["rank"],
    "By resource": ["rank"],
    "Free seats": ["seats", "placed", "free"],
}


def write_results(outcome: Outcome) -> None:
    with whole_folder(outcome.seal.round.path("draw"), overwrite=False) as draft:
        for name, content in result_files(outcome):
            (draft / name).write_bytes(content)
        write_manifest(draft)


def result_files(outcome: Outcome) -> Iterator[tuple[str, bytes]]:
    yield RECORD, outcome.draw.to_bytes()
    yield "results.csv", csv_bytes(outcome.columns)
    yield "letters.csv", csv_bytes(outcome.columns | {"message": messages(outcome)})
    yield "results.xlsx", workbook_bytes(_sheets(outcome), _NUMERIC)
    yield "public.html", public_page(outcome).encode()


def _sheets(outcome: Outcome) -> dict[str, Columns]:
    market, columns, places = outcome.run.market, outcome.columns, outcome.places

    def rows(chosen: Ints, first: str) -> Columns:
        return {name: texts_at(columns[name], chosen) for name in (first, *columns)}

    by_place = np.argsort(places, kind="stable")
    unmatched, placed = np.split(by_place, [np.count_nonzero(places < 0)])
    free = np.flatnonzero(outcome.loads < market.capacities)
    counts = {
        "seats": market.capacities,
        "placed": outcome.loads,
        "free": market.capacities - outcome.loads,
    }
    about = [
        fairness_sentence(outcome.run),
        outcome.seeds_sentence,
        f"Seal digest: {outcome.seal.digest}",
        f"Seed of the solve: {outcome.solve.seed}",
        f"Lottery digest: {outcome.draw.follows}",
        f"Seed of the draw: {outcome.draw.seed}",
        f"Matching drawn: {outcome.number + 1} of {len(outcome.run.lottery)}",
    ]
    rules = rules_as_kept(outcome.run, shown=len(market.limits))
    return {
        "By individual": columns,
        "By resource": rows(placed, "resource"),
        "Unmatched": {
            k: v for k, v in rows(unmatched, "individual").items() if k not in ("resource", "rank")
        },
        "Free seats": {
            "resource": texts_at(market.resources, free),
            **{name: list(map(str, values[free].tolist())) for name, values in counts.items()},
        },
        **({"Rules": {"rule": rules}} if rules else {}),
        "About": {"this draw": about},
    }
