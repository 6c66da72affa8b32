"""Rechecks a round's whole chain, from the sealed inputs to the results."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from fairmatch.errors import FairmatchError
from fairmatch.notices import Notice
from fairmatch.rounds.draw import Draw, published_weights
from fairmatch.rounds.folder import (
    RECORD,
    SEEDS,
    TAKEN,
    WEIGHTS,
    RoundFolder,
    Step,
    is_round,
    steps_bytes,
)
from fairmatch.rounds.seal import Seal, open_run
from fairmatch.store.archives import market_digest
from fairmatch.store.stored_run import NotChecked, StoredRun, require
from fairmatch.store.trust import importing_code
from fairmatch.store.verification import verify_run
from fairmatch.version import VERSION


def verify(
    folder: str | os.PathLike[str], *, replay: bool = False, trust_plugins: bool = False
) -> list[str]:
    """What was confirmed of a run or a round, in words. Any fault raises an error naming its file.

    A line that begins "Not checked:" says what could not be confirmed, and why.

    Args:
        folder: A run's or a round's.
        replay: Whether to draw every sample again. That runs the code of the run's Γ and baseline.
        trust_plugins: Whether a replay may run code besides fairmatch's and scikit-learn's.

    >>> folder = save(solve(ThreeByThree().load(), Finite()), "run")
    >>> any(line.startswith("Not checked:") for line in verify(folder, replay=True))
    False
    """
    return list(map(str, findings(Path(folder), replay, trust_plugins)))


def findings(
    folder: Path,
    replay: bool = False,
    trust_plugins: bool = False,
    plugin_folders: Sequence[Path] = (),
) -> list[Notice]:
    """The lines of `verify`, of which some may be `NotChecked`."""
    if not is_round(folder):
        return verify_run(open_run(folder), replay, trust_plugins, plugin_folders)
    round_ = RoundFolder(folder)
    round_.require_in_order()
    seal = Seal(round_)
    seal.require_intact()
    confirmed = [
        Notice("The sealed files are intact. Seal digest: {digest}", digest=seal.digest),
        _check_inputs(seal),
    ]
    if round_.is_done("solve"):
        run, solve = seal.open_run(), _checked_step(round_, "solve", seal.digest)
        confirmed.append(_check_solve(seal, run, solve))
        confirmed += verify_run(run, replay, trust_plugins, plugin_folders)
        round_.require_same_record("solve", solve)
        if (path := folder / WEIGHTS).exists():
            require(
                path.read_bytes() == published_weights(run),
                "{path} does not have the lottery's weights",
                path=path,
            )
        if round_.is_drawn:
            from fairmatch.rounds import checking_results as checking  # Late: Jinja is slow.

            with checking.naming_remedy(round_):
                draw = _checked_step(round_, "draw", run.digest)
                drawn = Draw(seal, run, {"solve": solve, "draw": draw})
                confirmed += checking.check_results(drawn)
            round_.require_same_record("draw", draw)
            if replay and drawn.order is not None:
                with importing_code(run, ["gamma"], trust_plugins, plugin_folders):
                    confirmed.append(checking.replay_order(drawn))
            if round_.has_amendments_or_their_files:
                confirmed += checking.check_amendments(drawn)
    if (path := folder / TAKEN).exists():
        require(
            path.read_bytes() == steps_bytes(round_.steps_taken),
            "{path} has been altered",
            path=path,
        )
    return confirmed


def _check_inputs(seal: Seal) -> Notice:
    with suppress(FairmatchError):  # This version may refuse keys that an earlier one sealed.
        if not seal.input_reader:
            return NotChecked(
                "how the sealed market was made, as it is not read from tables.",
                plain="how the sealed choices and seats were made, as they are not read from "
                "files.",
            )
    if seal.form_read_again:
        return Notice(
            "Reading the sealed inputs again gives the sealed market.",
            plain="Reading the sealed files again gives the same choices, marks and seats.",
        )
    older = seal.manifest.version
    require(
        older != VERSION,
        "{path} is not what the sealed inputs give",
        path=seal.folder / "market.npz",
    )
    return NotChecked(
        "that the sealed inputs give the sealed market. Version {older} made it, and this one "
        "reads them as another market.",
        plain="that the sealed files give the sealed choices, marks and seats. Version {older} "
        "read them, and this one reads them differently.",
        older=older,
    )


def _checked_step(round_: RoundFolder, name: str, follows: str) -> Step:
    step, path = round_.step_in_folder(name), round_.path(name) / RECORD
    require(
        step.follows == follows,
        "{path} follows another digest than the step before it gave",
        path=path,
    )
    private = round_.private_seeds.get(name)
    agrees = private == (None if step.public else step.seed)
    require(agrees, "{path} does not agree with {step}", path=round_.folder / SEEDS, step=path)
    return step


def _check_solve(seal: Seal, run: StoredRun, solve: Step) -> Notice:
    require(
        run.config == seal.run_config(solve.seed),
        "{path} is not the sealed configuration with the derived seed",
        path=run.folder / "config.yaml",
    )
    sealed = seal.load()
    same = market_digest(run.market) == market_digest(sealed)
    same = same and run.market.predates_format_4 == sealed.predates_format_4
    require(same, "{path} is not the sealed market", path=run.folder / "market.npz")
    return Notice(
        "The run has the sealed market and configuration, and the seed that the rule gives.",
        plain="The lottery was made from what was sealed, and from the first seed.",
    )
