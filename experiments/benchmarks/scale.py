"""Each stage's time and peak memory, from CSV files to a verified lottery, at two sizes.

Run it with `make scale`. It reads memory from /proc, so it needs Linux.
"""

import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from experiments.benchmarks.harness import duration
from fairmatch import Market, parts
from fairmatch.cli import runs
from fairmatch.cli.main import main as fairmatch
from fairmatch.engine.compiled import working_time
from fairmatch.engine.progress import Advance

# The second of each has ten times the pairs of the first.
SHAPES = {
    "dense": (parts.Synthetic(632), parts.Synthetic(2000)),
    "national": tuple(parts.Synthetic(n, n // 10, list_length=12) for n in (5000, 50_000)),
}
RUN = (
    "market=files market.preferences=pairs.csv market.merits=pairs.csv "
    "market.capacities=seats.csv gamma.sigma=3 output=run"
)
Costs = dict[str, tuple[float, float]]


def main() -> None:
    print("| market | stage | a tenth | full size | growth | MB at a tenth | MB at full size |")
    print("| --- " * 7 + "|")
    for name, sources in SHAPES.items():
        tenth, full = (_costs(source.load()) for source in sources)
        for stage, (seconds, memory) in full.items():
            before, memory_before = tenth[stage]
            cells = duration(before), duration(seconds), f"{seconds / before:.1f}×"
            sizes = f"{memory_before:,.0f}", f"{memory:,.0f}"
            print(f"| {' | '.join((name, stage, *cells, *sizes))} |", flush=True)


def measure(words: list[str]) -> None:
    """Runs one command in this process, and prints its stages' costs as JSON."""
    costs: Costs = {}

    @contextmanager
    def recorded(stage: str, steps: int) -> Iterator[Advance]:
        started, earlier_peak = working_time(), _peak_megabytes()
        costs["between"] = 0, max(earlier_peak, costs.get("between", (0, 0))[1])
        Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
        yield lambda done: None
        costs[stage] = working_time() - started, _peak_megabytes()

    with patch.object(runs, "terminal_progress", lambda: recorded), redirect_stdout(sys.stderr):
        if fairmatch(words):
            raise SystemExit(1)
    costs["whole"] = 0, max([_peak_megabytes(), *(memory for _, memory in costs.values())])
    print(
        json.dumps(
            {stage: cost for stage, cost in costs.items() if stage not in ("between", "compile")}
        )
    )


def _costs(market: Market) -> Costs:
    import pandas as pd

    from experiments.benchmarks.reading import pairs_table

    costs: Costs = {}
    with TemporaryDirectory() as folder:
        pairs_table(market).to_csv(Path(folder, "pairs.csv"), index=False)
        pd.Series(market.capacities, name="seats").to_csv(
            Path(folder, "seats.csv"), index_label="resource"
        )
        for label, line in (("whole run", RUN), ("`verify`", "verify run"), ("`draw`", "draw run")):
            command = [sys.executable, "-m", "experiments.benchmarks.scale", folder, *line.split()]
            started = time.perf_counter()
            done = subprocess.run(command, check=True, capture_output=True)
            costs |= json.loads(done.stdout)
            costs[label] = time.perf_counter() - started, costs.pop("whole")[1]
    return costs


def _peak_megabytes() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


if __name__ == "__main__":
    if len(sys.argv) > 1:
        with chdir(sys.argv[1]):
            measure(sys.argv[2:])
    else:
        main()
