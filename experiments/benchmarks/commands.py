"""Whole commands, each in a new process: a sweep, and starting up."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from experiments.benchmarks.harness import Row, race, require_agreement
from fairmatch import load_lottery, load_sweep

_SMALL_RUN = "market.n=10 estimator.samples=1000 tracking=none cache=null output=run"
_HELP_IMPORTS = "import hydra._internal.hydra"
# Numba loads most of itself only when the first kernel is called.
_RUN_IMPORTS = (
    f"{_HELP_IMPORTS}, filelock, pyarrow.parquet, pylmcf, scipy.special;"
    "from numba.core.registry import cpu_target; cpu_target.target_context.refresh()"
)


def rows() -> Iterator[Row]:
    with TemporaryDirectory() as scratch:

        def python(*words: str, folder: Path | None = None) -> Path:
            """In a new folder, and so with a new store and an empty cache."""
            folder = folder or Path(mkdtemp(dir=scratch))
            subprocess.run([sys.executable, *words], cwd=folder, check=True, capture_output=True)
            return folder

        def fairmatch(line: str, folder: Path | None = None) -> Path:
            return python("-m", "fairmatch", *line.split(), folder=folder)

        phis = ",".join(str(tenths / 10) for tenths in range(11))
        (ours, swept), (theirs, single) = race(
            partial(fairmatch, f"-m phi={phis} estimator.samples=auto output=sweep"),
            partial(fairmatch, "phi=0.9 estimator.samples=auto output=run"),
            rounds=3,
        )
        twin = swept / "sweep" / load_sweep(swept / "sweep").set_index("phi")["folder"][0.9]
        require_agreement(load_lottery(twin).digest == load_lottery(single / "run").digest, "sweep")
        yield Row("sweep of 11 φ", "correlated", "one run", ours, theirs, 2, 1.3, at_most=True)

        for stage, line, imports in (
            ("`--help`", "--help", _HELP_IMPORTS),
            ("small run", _SMALL_RUN, _RUN_IMPORTS),
        ):
            (ours, _), (theirs, _) = race(partial(fairmatch, line), partial(python, "-c", imports))
            yield Row(stage, "", "its imports", ours, theirs, at_most=True)
        for line in ("draw run --seed s", "verify run", "explain run x1"):
            contenders = partial(fairmatch, line, single), partial(python, "-c", "import numpy")
            (ours, _), (theirs, _) = race(*contenders)
            yield Row(
                f"`{line.split()[0]}`", "correlated", "importing NumPy", ours, theirs, at_most=True
            )
