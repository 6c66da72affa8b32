"""The files of a round's results: written once, and again if they are lost or edited."""

import zlib
from io import BytesIO
from itertools import count
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from fairmatch.errors import StoreError
from fairmatch.reports.guarantee import distance_from_best, guarantee, shortfall_of_lottery
from fairmatch.reports.language import ENGLISH, language_of
from fairmatch.reports.rules import rules_as_kept
from fairmatch.rounds.account import Accounts
from fairmatch.rounds.draw import Draw, published_weights
from fairmatch.rounds.folder import ORDER, RECORD, WEIGHTS
from fairmatch.rounds.placement import Columns
from fairmatch.rounds.public import public_page
from fairmatch.rounds.tables import FileContents, table_files
from fairmatch.rounds.waiting import order_bytes
from fairmatch.store.atomic import rename, whole_folder, write_whole
from fairmatch.store.manifest import MANIFEST, Manifest, write_manifest
from fairmatch.version import VERSION

PUBLIC = "public.html"


def write_results(draw: Draw) -> None:
    _store_order_if_missing(draw)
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
    _store_order_if_missing(draw)
    names, written = [], dict[Path, Path | None]()
    for name, chunks in result_files(draw):
        path, content = folder / name, b"".join(chunks)
        names.append(name)
        if not (path.is_file() and has_content(path, content)):
            written[path] = set_aside(path, "edited" if name in damaged else "earlier")
            write_whole(path, content)
    if not (written or damaged):
        return {}
    write_manifest(folder, names)
    return written or {folder / MANIFEST: None}  # If no file was wrong, the manifest was.


def _store_order_if_missing(draw: Draw) -> None:
    """The results show the waiting lists, so their order is sampled and stored first."""
    if not (path := draw.seal.round.folder / ORDER).exists():
        write_whole(path, order_bytes(draw.sample_order()))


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


def set_aside(path: Path, label: str) -> Path | None:
    """Renames a file, as to `results (edited).csv` or `results (edited 2).csv`."""
    if not path.exists():
        return None
    labels = (label if number == 1 else f"{label} {number}" for number in count(1))
    kept = next(
        new for each in labels if not (new := path.with_stem(f"{path.stem} ({each})")).exists()
    )
    rename(path, kept)
    return kept


def result_files(draw: Draw) -> FileContents:
    letters = draw.placement.by_individual | {"message": Accounts(draw).letters()}
    yield RECORD, [draw.steps["draw"].to_bytes()]
    yield from table_files(draw, draw.placement, letters, draw.closed, _sheets_on_the_draw(draw))
    yield WEIGHTS, [weights := published_weights(draw.run)]
    yield PUBLIC, [public_page(draw, weights)]


def _sheets_on_the_draw(draw: Draw) -> dict[str, Columns]:
    market, say = draw.run.market, language_of(ENGLISH).say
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
        f"Digest of the order of the waiting lists: {draw.order_digest}",
    ]
    rules = rules_as_kept(market, draw.run.lottery, draw.run.floors, shown=len(market.constraints))
    return {
        **({"Rules": {"rule": list(map(say, rules))}} if rules else {}),
        "About": {"this draw": about},
    }
