"""The files of a round's results: written once, and again if they are lost or edited."""

import zlib
from collections.abc import Iterable, Iterator
from io import BytesIO
from itertools import count
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import numpy as np

from fairmatch.errors import StoreError
from fairmatch.model import UNMATCHED, Bools, Ints, texts_at
from fairmatch.model.arrays import ordinals
from fairmatch.model.form import SLOT
from fairmatch.reports.guarantee import distance_from_best, guarantee, shortfall_of_lottery
from fairmatch.reports.language import ENGLISH, language_of
from fairmatch.reports.rules import rules_as_kept
from fairmatch.reports.templates import render
from fairmatch.rounds.account import Accounts
from fairmatch.rounds.draw import Columns, Draw, published_weights
from fairmatch.rounds.folder import RECORD, WEIGHTS
from fairmatch.rounds.public import public_page
from fairmatch.rounds.rosters import Rosters
from fairmatch.rounds.workbook import workbook_bytes
from fairmatch.store.atomic import rename, whole_folder, write_whole
from fairmatch.store.manifest import MANIFEST, Manifest, write_manifest
from fairmatch.store.spreadsheet import csv_chunks
from fairmatch.version import VERSION

TABLE, LETTERS, PRINTABLE = "results.csv", "letters.csv", "letters.html"
_MOST_LETTERS_PRINTED = 10_000
"""Beyond this the page is not written, and `letters.csv` serves for a mail merge."""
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


def mend_results(draw: Draw) -> dict[Path, Path | None]:
    """Gives each file that it wrote, with the new name of what stood in its place.

    Nothing in the folder is deleted. Results of another version stay as they are if they are whole.
    """
    folder = draw.seal.round.path("draw")
    if not folder.exists():
        write_results(draw)
        return {folder: None}
    damaged = damaged_files(folder)
    if not damaged and Manifest.read(folder).version != VERSION:
        return {}
    names, written = [], dict[Path, Path | None]()
    for name, chunks in result_files(draw):
        path, content = folder / name, b"".join(chunks)
        names.append(name)
        if not (path.is_file() and has_content(path, content)):
            written[path] = _set_aside(path, "edited" if name in damaged else "earlier")
            write_whole(path, content)
    if not (written or damaged):
        return {}
    write_manifest(folder, names)
    return written or {folder / MANIFEST: None}  # If no file was wrong, the manifest was.


def damaged_files(folder: Path) -> list[str]:
    """The files of the results that are missing, or not as they were written."""
    try:
        manifest = Manifest.read(folder)
    except StoreError:
        return [MANIFEST]

    def is_damaged(name: str) -> bool:
        try:
            manifest.checked(name)
        except StoreError:
            return True
        return False

    return list(filter(is_damaged, manifest.files))


def has_content(path: Path, content: bytes) -> bool:
    """Whether the file holds this. Workbooks are compared unpacked, as zlib's versions differ."""

    def unpacked(data: bytes) -> list[tuple[str, bytes]]:
        with ZipFile(BytesIO(data)) as archive:
            return [(entry.filename, archive.read(entry)) for entry in archive.infolist()]

    if (found := path.read_bytes()) == content or path.suffix != ".xlsx":
        return found == content
    try:
        return unpacked(found) == unpacked(content)
    except (BadZipFile, zlib.error):
        return False


def _set_aside(path: Path, label: str) -> Path | None:
    """Renames a file, as to `results (edited).csv` or `results (edited 2).csv`."""
    if not path.exists():
        return None
    labels = (label if number == 1 else f"{label} {number}" for number in count(1))
    kept = next(
        new for each in labels if not (new := path.with_stem(f"{path.stem} ({each})")).exists()
    )
    rename(path, kept)
    return kept


def result_files(draw: Draw) -> Iterator[tuple[str, Iterable[bytes]]]:
    """Each file's name, and its content in chunks."""
    accounts = Accounts(draw)
    yield RECORD, [draw.steps["draw"].to_bytes()]
    yield TABLE, csv_chunks(draw.columns)
    yield LETTERS, csv_chunks(letters := draw.by_individual | {"message": accounts.letters()})
    if len(letters["message"]) <= _MOST_LETTERS_PRINTED:
        order = np.argsort(accounts.names.alphabetical)
        by_name = zip(
            *(texts_at(letters[key], order) for key in ("individual", "message")), strict=True
        )
        content = {"title": draw.seal.terms.title, "letters": by_name}
        yield PRINTABLE, [render("fairmatch.rounds", PRINTABLE, draw.language, **content)]
    # With several places, a letter's cell holds several ranks.
    numeric = _NUMERIC | {"Letters": []} if draw.run.market.has_several_places else _NUMERIC
    yield "results.xlsx", [workbook_bytes(_sheets(accounts, letters), numeric)]
    yield WEIGHTS, [weights := published_weights(draw.run)]
    yield "public.html", [public_page(draw, weights)]


def _sheets(accounts: Accounts, letters: Columns) -> dict[str, Columns]:
    draw, say = accounts.draw, language_of(ENGLISH).say
    market, columns, places = draw.run.market, draw.columns, draw.places[draw.rows]

    def rows(chosen: Ints, first: str) -> Columns:
        return {name: texts_at(columns[name], chosen) for name in (first, *columns)}

    by_place = Rosters(accounts).order
    unmatched, placed = np.split(by_place, [np.count_nonzero(places < 0)])
    free = np.flatnonzero(draw.loads < market.capacities)
    free = free if draw.closed is None else np.setdiff1d(free, draw.closed)
    seats = market.capacities
    counts = {"seats": seats, "placed": draw.loads, "free": seats - draw.loads}
    about = [
        say(guarantee(draw.run)),
        say(draw.seeds_sentence),
        "For auditors:",
        *map(say, (*shortfall_of_lottery(draw.run), *distance_from_best(draw.run))),
        f"Seal digest: {draw.seal.digest}",
        f"Seed of the solve: {draw.steps['solve'].seed}",
        f"Lottery digest: {draw.steps['draw'].follows}",
        f"Seed of the draw: {draw.steps['draw'].seed}",
        f"Matching drawn: {draw.number + 1} of {len(draw.run.lottery)}",
    ]
    rules = rules_as_kept(market, draw.run.lottery, draw.run.floors, shown=len(market.constraints))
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
        **({"Rules": {"rule": list(map(say, rules))}} if rules else {}),
        "About": {"this draw": about},
    }


def _closed(draw: Draw, closed: Ints) -> Columns:
    market = draw.run.market
    counts = {"first choice of": draw.first_choices, "listed by": draw.listings}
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
