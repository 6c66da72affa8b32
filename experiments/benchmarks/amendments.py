"""After the draw: a withdrawal on the page, a long chain, and what the waiting lists cost."""

import html
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from flask.testing import FlaskClient

from experiments.benchmarks.harness import Row, race, require_agreement
from experiments.benchmarks.nations import admissions
from fairmatch import Round
from fairmatch.web.app import create_app
from fairmatch.web.served import Served

_COMMAND = ["-m", "fairmatch"]
# The same command, where Γ is not sampled and nobody waits.
_WITHOUT_LISTS = [
    "-c",
    """
import runpy
import numpy as np
from fairmatch.rounds import draw, waiting
none = np.zeros(0, dtype=np.int64)
draw.Draw.sample_order = lambda self: none
draw.Draw.order = none
waiting.WaitingLists.of_matching = lambda *_: waiting.WaitingLists(none, none, none)
runpy.run_module("fairmatch", run_name="__main__")
""",
]


def rows() -> Iterator[Row]:
    with TemporaryDirectory() as scratch:
        school = _solved(Path(scratch, "school"), 2_000)
        results = Round(school).draw("second").dropna()
        # Those with a first choice, as others wait for their seats.
        leavers = results["individual"][results["rank"] == 1].tolist()
        yield _on_the_page(school, leavers)
        yield from _long_chain(school, leavers)
        yield _draw(_solved(Path(scratch, "nation"), 160_000))


def _on_the_page(school: Path, leavers: list[str]) -> Row:
    client, names = create_app(Served(_copy(school, "page"))).test_client(), iter(leavers)
    screen = partial(client.get, "/rounds/page/results")
    screen()  # The first of each reads the round.
    _withdraw(client, next(names))
    (ours, _), (theirs, _) = race(lambda: _withdraw(client, next(names)), screen, rounds=15)
    stage = "a withdrawal on the page, at 2,000"
    return Row(stage, "admissions", "the results screen", ours, theirs, 5, 2, at_most=True)


def _withdraw(client: FlaskClient, name: str) -> None:
    """Both requests: to see who would move, and to agree."""
    shown = client.post("/rounds/page/changes", data={"do": "withdraw", "name": name}).text
    fields = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', shown)
    form = {key: html.unescape(value) for key, value in fields} | {"reason": ""}
    done = client.post("/rounds/page/changes", data=form)
    require_agreement('id="done"' in done.text, "the withdrawal")


def _long_chain(school: Path, leavers: list[str]) -> Iterator[Row]:
    """No letters are marked as sent, so each amendment writes all of them again."""
    long = Round(_copy(school, "long"))
    for name in leavers[:199]:
        long.withdraw(name)

    def fresh_copies(folder: Path, name: str) -> Iterator[Path]:
        return iter([_copy(folder, f"{name}-{n}") for n in range(9)])

    def by_command(copies: Iterator[Path]) -> None:
        _run(_COMMAND, "round", "amend", next(copies), "withdraw", leavers[199], "--yes")

    def opened(folder: Path) -> Round:
        (round_ := Round(folder)).withdraw(leavers[199], dry_run=True)
        return round_

    def in_python(rounds: Iterator[Round]) -> None:
        next(rounds).withdraw(leavers[199])

    folders = {"late": long.folder, "early": school}
    commands = (partial(by_command, fresh_copies(f, name)) for name, f in folders.items())
    calls = (
        partial(in_python, iter([*map(opened, fresh_copies(f, f"open-{name}"))]))
        for name, f in folders.items()
    )
    for door, contenders in (("the command", commands), ("an open round", calls)):
        (ours, _), (theirs, _) = race(*contenders, rounds=9)
        stage = f"the 200th amendment, by {door}"
        yield Row(stage, "admissions", "the first", ours, theirs, 2, 1.2, at_most=True)


def _draw(nation: Path) -> Row:
    def by(program: list[str], copies: Iterator[Path]) -> bytes:
        _run(program, "round", "draw", folder := next(copies), "--seed", "second")
        return (folder / "results" / "results.csv").read_bytes()

    copies = iter([_copy(nation, f"copy-{n}") for n in range(10)])
    (ours, table), (theirs, other) = race(
        partial(by, _COMMAND, copies), partial(by, _WITHOUT_LISTS, copies)
    )
    require_agreement(table == other, "the places")
    return Row(
        "`draw` at 160,000",
        "admissions",
        "with no waiting lists",
        ours,
        theirs,
        1.3,
        1.1,
        at_most=True,
    )


def _solved(folder: Path, pupils: int) -> Path:
    folder.mkdir()
    keys = [*admissions(folder, pupils), "estimator.samples=256"]
    for words in (
        ["new", "round", *keys],
        ["seal", "round"],
        ["solve", "round", "--seed", "first"],
    ):
        _run(_COMMAND, "round", *words, within=folder)
    return folder / "round"


def _copy(folder: Path, name: str) -> Path:
    return Path(shutil.copytree(folder, folder.with_name(name)))


def _run(program: list[str], *words: object, within: Path | None = None) -> None:
    command = [sys.executable, *program, *map(str, words)]
    subprocess.run(command, cwd=within, check=True, stdout=subprocess.DEVNULL)
