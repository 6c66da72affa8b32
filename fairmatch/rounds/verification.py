"""Rechecks a round's whole chain, from the sealed inputs to the results."""

import os
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import numpy as np

from fairmatch.errors import FairmatchError, StoreError
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.folder import RECORD, RoundFolder, Step, is_round
from fairmatch.rounds.seal import Seal, open_run
from fairmatch.store.archives import market_digest
from fairmatch.store.manifest import Manifest
from fairmatch.store.reading import StoredRun, require
from fairmatch.store.specs import BUILT_IN, build, foreign_targets
from fairmatch.store.verification import verify_run
from fairmatch.version import VERSION


def verify(
    folder: str | os.PathLike[str], *, replay: bool = False, trust_plugins: bool = False
) -> list[str]:
    """What was confirmed of a run or a round, in words. Any fault raises an error naming its file.

    `replay` also draws every sample again. That runs the code of the run's Γ and baseline, so any
    that is not fairmatch's own needs `trust_plugins`.
    """
    if not is_round(Path(folder)):
        return verify_run(open_run(Path(folder)), replay, trust_plugins)
    round_ = RoundFolder(Path(folder))
    round_.require_in_order()
    seal = Seal(round_)
    seal.require_intact()
    confirmed = [f"The sealed files are intact. Seal digest: {seal.digest}", _inputs(seal)]
    if round_.is_done("solve"):
        run, solve = seal.open_run(), _step(round_, "solve", seal.digest)
        confirmed.append(_solve(seal, run, solve))
        confirmed += verify_run(run, replay, trust_plugins)
        if round_.is_done("draw"):
            draw = _step(round_, "draw", run.digest)
            confirmed += _results(Draw(seal, run, {"solve": solve, "draw": draw}))
    return confirmed


def _inputs(seal: Seal) -> str:
    spec = seal.config(seal.folder)["market"]
    if spec["_target_"] != f"{BUILT_IN}Files" or foreign_targets(spec):
        return "The market is sealed as it was made; it is not read from files."
    try:
        market, form = build(spec, "market").load_with_form()
        same = market_digest(market) == market_digest(seal.load())
        same = (
            same
            and form.columns == seal.form.columns
            and np.array_equal(form.ranks, seal.form.ranks)
        )
    except FairmatchError:
        same = False
    if same:
        return "Reading the sealed inputs again gives the sealed market."
    older = seal.manifest.version
    require(older != VERSION, f"{seal.folder / 'market.npz'} is not what the sealed inputs give")
    return f"The market is as sealed. This version reads its inputs otherwise than {older} did."


def _step(round_: RoundFolder, name: str, follows: str) -> Step:
    step, path = round_.step(name), round_.path(name) / RECORD
    require(step.follows == follows, f"{path} follows another digest than the step before it gave")
    private = round_.private_seeds.get(name)
    agrees = private == (None if step.public else step.seed)
    require(agrees, f"{round_.folder / 'seeds.json'} does not agree with {path}")
    return step


def _solve(seal: Seal, run: StoredRun, solve: Step) -> str:
    wrong = f"{run.folder / 'config.yaml'} is not the sealed configuration with the derived seed"
    require(run.config == seal.run_config(solve.seed), wrong)
    same = market_digest(run.market) == market_digest(seal.load())
    require(same, f"{run.folder / 'market.npz'} is not the sealed market")
    return "The run has the sealed market and configuration, and the seed that the rule gives."


def _results(draw: Draw) -> Iterator[str]:
    from fairmatch.rounds.results import result_files  # Late, with Jinja behind it.

    manifest = Manifest.read(draw.seal.round.path("draw"))
    manifest.paths()
    for name, content in result_files(draw):
        # Another version may word and lay out the rest otherwise.
        if manifest.version == VERSION or name == "results.csv":
            path = manifest.checked(name)
            same = _content(name, path.read_bytes()) == _content(name, content)
            require(same, f"{path} is not what the lottery and the seed give")
    yield (
        f"The seed draws matching {draw.number + 1:,} of {len(draw.run.lottery):,}, and the "
        "results are that matching."
    )
    yield draw.seeds_sentence


def _content(name: str, data: bytes) -> object:
    """Other versions of zlib may pack the same workbook otherwise."""
    if not name.endswith(".xlsx"):
        return data
    try:
        with ZipFile(BytesIO(data)) as archive:
            return [(entry.filename, archive.read(entry)) for entry in archive.infolist()]
    except BadZipFile as error:
        raise StoreError(f"{name} is no workbook") from error
