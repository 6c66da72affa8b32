"""How the work grows where the rules make no flow, in generated schools, with 32 samples."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

from experiments.benchmarks.any_rule import fair_run
from experiments.benchmarks.harness import Row, race, require_agreement
from experiments.benchmarks.rounds import whole_round
from experiments.benchmarks.schools import project_week, workshop_day
from fairmatch import Result, Round, parts, read_market

_run = partial(fair_run, baseline=parts.Draft(), estimator=parts.MonteCarlo(32), ties="individual")


def rows() -> Iterator[Row]:
    """What each lottery gives goes to standard error."""
    with TemporaryDirectory() as scratch:

        def tables(school: Any, *arguments: object) -> dict[str, Any]:
            return dict(school(Path(mkdtemp(dir=scratch)), *arguments))

        def run_of(keys: dict[str, Any]) -> partial[Result]:
            return partial(_run, read_market(**keys))

        def round_of(keys: dict[str, Any]) -> partial[tuple[Path, float]]:
            words = [f"market.{key}={value}" for key, value in keys.items()]
            return partial(whole_round, Path(scratch), [*words, "estimator.samples=32"])

        days = [run_of(tables(workshop_day, pupils)) for pupils in (2000, 200)]
        (large, result), (small, _) = race(*days, rounds=3)
        _describe("a day of 2,000", result.metrics)
        yield Row("a run", "a day of 2,000", "a day of 200", large, small, 15, 10, at_most=True)

        weeks = [tables(project_week, 6000, has_rules) for has_rules in (True, False)]
        beside = "6,000 with closing and teams", "no rules"
        (ours, _), (theirs, _) = race(*map(round_of, weeks), rounds=3)
        yield Row("a round", *beside, ours, theirs, 30, 10, at_most=True)
        (ours, result), (theirs, _) = race(*map(run_of, weeks), rounds=3)
        _describe(beside[0], result.metrics)
        yield Row("a run", *beside, ours, theirs, 30, 10, at_most=True)

        days_whole = [round_of(tables(workshop_day, pupils)) for pupils in (20_000, 2000)]
        (large, (results, peak)), (small, _) = race(*days_whole, rounds=1)
        _describe("a day of 20,000", Round(results.parents[1]).metrics)
        stage = f"a round, in {peak:.1f} GB (must: 4, goal: 2)"
        yield Row(stage, "a day of 20,000", "a day of 2,000", large, small, at_most=True)


def _describe(label: str, metrics: dict[str, float]) -> None:
    require_agreement(metrics["phi_exact"] == 1, f"fairness in {label}")
    gained = metrics["unmatched_thompson"] - metrics["unmatched"]
    if "places_given" in metrics:
        gained = metrics["places_given"] - metrics["places_given_thompson"]
    share = gained / (gained + metrics["optimality_gap"])
    print(
        f"{label}: {metrics['objective_value']:.1f} places, {gained:.1f} more than the baseline, "
        f"which is {share:.0%} of the way to the bound",
        file=sys.stderr,
    )
