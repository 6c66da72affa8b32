"""A nation's whole round, from CSV files to results, beside one unfair assignment."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import pandas as pd

from experiments.benchmarks import assignment
from experiments.benchmarks.harness import Row, race, require_agreement
from experiments.benchmarks.nations import admissions, crowded

Nation = Callable[[Path, int], list[str]]


def rows() -> Iterator[Row]:
    yield _row(admissions, 160_000, 256, (3, 1.5), rounds=3)


def million_rows() -> Iterator[Row]:
    yield _row(admissions, 1_000_000, 128, (5, 2), rounds=1)
    yield _row(crowded, 1_000_000, 128, (5, 2), rounds=1)


def _row(nation: Nation, pupils: int, samples: int, goals: tuple[float, float], rounds: int) -> Row:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        keys = [*nation(folder, pupils), f"estimator.samples={samples}"]
        (ours, (results, peak)), (theirs, _) = race(
            partial(_round, folder, keys),
            partial(_python, folder, assignment.__file__),
            rounds=rounds,
        )
        placed = pd.read_csv(results, usecols=["resource"])["resource"].count()
        most = len(pd.read_csv(folder / "assignment.csv"))
    require_agreement(0.8 * most < placed <= most, "fairness should cost some places, but few")
    stage = f"a round of {pupils:,}, in {peak:.1f} GB"
    return Row(stage, nation.__name__, "the script", ours, theirs, *goals, at_most=True)


def _round(folder: Path, keys: list[str]) -> tuple[Path, float]:
    name, command = mkdtemp(dir=folder), partial(_python, folder, "-m", "fairmatch", "round")
    peak = max(command("new", name, *keys), command("run", name))
    return Path(name, "results", "results.csv"), peak


def _python(folder: Path, *words: str) -> float:
    """Gives the process's peak memory, in GB where Linux counts it."""
    process = subprocess.Popen([sys.executable, *words], cwd=folder, stdout=subprocess.DEVNULL)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise SystemExit(f"python {' '.join(words)} failed")
    return usage.ru_maxrss * 1024 / 1e9
