"""Rechecks what follows the lottery: the results, the waiting lists and any amendments."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO, TextIOWrapper
from itertools import zip_longest
from pathlib import Path
from typing import Any

from fairmatch.errors import StoreError, shell_word
from fairmatch.notices import Notice
from fairmatch.rounds.amending.current import Current
from fairmatch.rounds.amending.ledger import Ledger
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.folder import (
    CURRENT,
    ORDER,
    RECORD,
    RoundFolder,
)
from fairmatch.rounds.placement import PlacementTables
from fairmatch.rounds.results import has_content, result_files
from fairmatch.rounds.tables import LETTERS, TABLE, WAITING, FileContents
from fairmatch.rounds.waiting import order_bytes, sampled_order
from fairmatch.store.manifest import Manifest
from fairmatch.store.spreadsheet import csv_bytes, csv_chunks
from fairmatch.store.stored_run import NotChecked, require
from fairmatch.version import VERSION

_AS_CSV: dict[str, Any] = {"encoding": "utf-8", "errors": "replace", "newline": ""}


@contextmanager
def naming_remedy(round_: RoundFolder) -> Iterator[None]:
    """For a fault in the results. The page has a button for that."""
    try:
        require(round_.is_done("draw"), "{path} is missing", path=round_.path("draw"))
        yield
    except StoreError as error:
        error.reword(
            Notice(
                "{fault}\nTo write the results again: fairmatch round results {folder}",
                plain="{fault}",
                fault=error.notice,
                folder=shell_word(str(round_.folder)),
            )
        )
        raise


def check_results(draw: Draw) -> Iterator[Notice]:
    manifest = Manifest.read(draw.seal.round.path("draw"))
    is_own = manifest.version == VERSION
    if is_own or WAITING in manifest.files:
        _require_order(draw)
    _require_files(manifest, result_files(draw), draw.placement, "the lottery and the seed")
    drawn = Notice(
        "The seed draws matching {number:,} of {count:,}",
        plain="The second seed draws outcome {number:,} of {count:,}",
        number=draw.number + 1,
        count=len(draw.run.lottery),
    )
    if is_own:
        yield Notice(
            "{drawn}, and the results are that matching.",
            plain="{drawn}, and the results are that outcome.",
            drawn=drawn,
        )
    else:
        _require_same_rows(manifest.checked(LETTERS), csv_bytes(draw.placement.by_individual))
        yield Notice(
            "{drawn}, and {table} and the rows of {letters} are that matching.",
            plain="{drawn}, and {table} and the rows of {letters} are that outcome.",
            drawn=drawn,
            table=TABLE,
            letters=LETTERS,
        )
        others = ", ".join(sorted(manifest.files.keys() - {RECORD, TABLE, WAITING, LETTERS}))
        yield NotChecked(
            "{others} and the messages in {letters}. Only the version that wrote them, "
            "{version}, can write them again.",
            others=others,
            letters=LETTERS,
            version=manifest.version,
        )
    yield draw.seeds_sentence


def _require_order(draw: Draw) -> None:
    require(draw.order is not None, "{path} is missing", path=draw.seal.round.folder / ORDER)


def check_amendments(draw: Draw) -> Iterator[Notice]:
    with naming_remedy(draw.seal.round):
        _require_order(draw)
    with Ledger(draw, rechecks_steps=True).up_to_date() as ledger:
        (current := Current(ledger)).require_nothing_dropped()
        yield Notice(
            "The amendments form one chain from the draw, and each has the moves that the waiting "
            "lists give. Amendments: {count:,}. Digest of the latest: {digest}",
            plain="The changes form one chain from the draw, and each has the moves that the "
            "waiting lists give. Changes: {count:,}. Digest of the latest: {digest}",
            count=len(ledger.entries),
            digest=ledger.digest,
        )
        yield NotChecked(
            "that this chain is the one that was made. If its end was dropped, or it was written "
            "anew, only a digest that was published before can show that."
        )
        if not current.is_up_to_date:  # As when a process was killed just after storing one.
            yield NotChecked(
                "the files in {folder}, which are missing or behind. To write them again: "
                "fairmatch round results {round}",
                plain="the files of the places as they stand, which are missing or behind. Any "
                "download under Changes writes them again.",
                folder=CURRENT,
                round=shell_word(str(draw.seal.round.folder)),
            )
            return
        with naming_remedy(draw.seal.round):
            manifest = Manifest.read(current.folder)
            _require_files(manifest, current.files(), current.placement, "the amendments")
    yield Notice("The files in {name}/ have the places as they stand.", name=CURRENT)


def _require_files(
    manifest: Manifest, files: FileContents, placement: PlacementTables, source: str
) -> None:
    """Compares a folder with `files`, or, if another version wrote it, with only two tables.

    The places and the waiting lists are the same in every version. The wording of the rest is not.
    """
    manifest.paths()
    lasting = {TABLE: placement.columns}
    if WAITING in manifest.files:
        lasting[WAITING] = placement.waiting_columns
    in_any_version = ((name, csv_chunks(columns)) for name, columns in lasting.items())
    for name, chunks in files if manifest.version == VERSION else in_any_version:
        path = manifest.checked(name)
        same = has_content(path, b"".join(chunks))
        require(same, "{path} is not what {source} give", path=path, source=source)


def replay_order(draw: Draw) -> Notice:
    path = draw.seal.round.folder / ORDER
    if path.read_bytes() != order_bytes(sampled_order(draw.run, draw.steps["draw"].seed)):
        raise StoreError(
            draw.run.manifest.with_likely_cause(
                Notice("{path} is wrong: the seed of the draw gives another order", path=path)
            )
        )
    return Notice(
        "The seed of the draw gives the stored order of the waiting lists.",
        plain="The second seed gives the stored order of the waiting lists.",
    )


def _require_same_rows(letters: Path, table: bytes) -> None:
    """A letter is a row of the table, and then its message."""
    with letters.open(**_AS_CSV) as messages, TextIOWrapper(BytesIO(table), **_AS_CSV) as rows:
        pairs = zip_longest(csv.reader(messages), csv.reader(rows), fillvalue=[""])
        same = all(letter[:-1] == row for letter, row in pairs)
    require(same, "{letters} is not what the lottery and the seed give", letters=letters)
