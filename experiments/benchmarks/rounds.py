"""Whole rounds, from CSV files to results. A nation's is set beside one unfair assignment."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from unittest.mock import patch

import pandas as pd

from experiments.benchmarks import assignment
from experiments.benchmarks.harness import Row, race, require_agreement
from experiments.benchmarks.nations import admissions, crowded
from fairmatch.web.tasks import compiler

Nation = Callable[[Path, int], list[str]]
_EXAMPLE = Path(__file__).parents[2] / "examples" / "workshops"
_EXAMPLE_FILES = {"preferences": "responses", "merits": "marks", "capacities": "seats"}
# A process inherits its parent's peak memory. So it is started by a small one, and not by this.
_PRINTING_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def rows() -> Iterator[Row]:
    yield _first_use()
    yield _row(admissions, 160_000, 256, (1.4, 1), rounds=5)


def million_rows() -> Iterator[Row]:
    yield _row(admissions, 1_000_000, 128, (2, 1), rounds=1)
    yield _row(crowded, 1_000_000, 128, (1.2, 1), rounds=1)


def _first_use() -> Row:
    """The README's round where nothing is compiled yet, and where everything is."""
    keys = [f"market.{role}={_EXAMPLE / name}.csv" for role, name in _EXAMPLE_FILES.items()]
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def with_cache(cache: str | None) -> None:
            with patch.dict(os.environ, NUMBA_CACHE_DIR=cache or mkdtemp(dir=folder)):
                whole_round(folder, [*keys, "gamma.sigma=5"])

        with patch.dict(os.environ, NUMBA_CACHE_DIR=(filled := mkdtemp(dir=folder))):
            _python(folder, "-m", compiler.__name__)
        (first, _), (later, _) = race(partial(with_cache, None), partial(with_cache, filled))
    stage = "a first round, on a new install"
    return Row(stage, "workshops", "all compiled", first, later, 3, 1.5, at_most=True)


def _row(nation: Nation, pupils: int, samples: int, goals: tuple[float, float], rounds: int) -> Row:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        keys = [*nation(folder, pupils), f"estimator.samples={samples}"]
        (ours, (results, peak)), (theirs, _) = race(
            partial(whole_round, folder, keys),
            partial(_python, folder, assignment.__file__),
            rounds=rounds,
        )
        placed = pd.read_csv(results, usecols=["resource"])["resource"].count()
        most = len(pd.read_csv(folder / "assignment.csv"))
    require_agreement(0.8 * most < placed <= most, "fairness should cost some places, but few")
    stage = f"a round of {pupils:,}, in {peak:.1f} GB"
    return Row(stage, nation.__name__, "the script", ours, theirs, *goals, at_most=True)


def whole_round(folder: Path, keys: list[str]) -> tuple[Path, float]:
    """Gives its `results.csv`, and its peak memory."""
    name, command = mkdtemp(dir=folder), partial(_python, folder, "-m", "fairmatch", "round")
    peak = max(command("new", name, *keys), command("run", name))
    return Path(name, "results", "results.csv"), peak


def _python(folder: Path, *words: str) -> float:
    """Gives the process's peak memory, in GB where Linux counts it."""
    command = [sys.executable, "-S", "-c", _PRINTING_PEAK, sys.executable, *words]
    kilobytes = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout
    return int(kilobytes) * 1024 / 1e9
