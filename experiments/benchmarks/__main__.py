"""Prints each benchmark with its target and verdict. It stops if two sides ever disagree."""

from argparse import ArgumentParser

from experiments.benchmarks import (
    amendments,
    any_rule,
    cluster,
    commands,
    decomposing,
    evaluation,
    fitting,
    objectives,
    page,
    places,
    reading,
    rounds,
    rules,
    sampling,
    scaling,
    solving,
)
from experiments.benchmarks.harness import Row
from fairmatch.engine.compiled import compiling

STAGES = {
    "sampling": sampling.rows,
    "solving": solving.rows,
    "decomposing": decomposing.rows,
    "commands": commands.rows,
    "reading": reading.rows,
    "fitting": fitting.rows,
    "rules": rules.rows,
    "any_rule": any_rule.rows,
    "places": places.rows,
    "scaling": scaling.rows,
    "cluster": cluster.rows,
    "rounds": rounds.rows,
    "page": page.rows,
    "amendments": amendments.rows,
    "million": rounds.million_rows,
    "objectives": objectives.rows,
    "evaluation": evaluation.rows,
}

if __name__ == "__main__":  # Dask's workers import this file too.
    parser = ArgumentParser("python -m experiments.benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=STAGES, default=list(STAGES))
    chosen = parser.parse_args().only
    print(Row.HEADER)
    with compiling():  # Neither side is to be timed as plain Python.
        for stage in chosen:
            for row in STAGES[stage]():
                print(row, flush=True)
