"""What the best for the worst-off costs, and what the metrics for a figure add to a run."""

from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

from experiments.benchmarks.harness import Row, race, require_agreement
from fairmatch import Gaussian, Result, parts, solve
from fairmatch.engine.audit import assembly, metrics


def rows() -> Iterator[Row]:
    yield _audited_run()
    for seats, phi in ((10, 0.9), (10, 1), (12, 0.9), (12, 1)):
        yield _worst_off(seats, phi)


def _audited_run() -> Row:
    run = partial(solve, parts.Synthetic(100).load(), Gaussian())

    def without_those_metrics() -> Result:
        with (
            patch.object(assembly, "blocking_draws", lambda *_: 0),
            patch.object(metrics, "evaluation_metrics", lambda *_: {}),
        ):
            return run()

    (ours, full), (theirs, bare) = race(run, without_those_metrics, rounds=21)
    require_agreement(full.lottery.digest == bare.lottery.digest, "the lotteries")
    beside = "without the metrics for a figure"
    return Row("an audited run", "100 by 100", beside, ours, theirs, 1.3, 1.1, at_most=True)


def _worst_off(seats: int, phi: float) -> Row:
    market = parts.Synthetic(1_000, 100, seats, list_length=10).load()
    margin, solver = parts.UnbiasedMargin(), parts.Pyomo()
    run = partial(solve, market, Gaussian(), phi, margin=margin, solver=solver, audit=False)
    (ours, best), (theirs, usual) = race(
        partial(run, objective=parts.WorstOff()),
        partial(run, objective=parts.Satisfaction()),
        rounds=1,
    )
    is_no_worse = best.metrics["worst_rank"] <= usual.metrics["worst_rank"] + 1e-6
    require_agreement(is_no_worse, "satisfaction gave a better worst rank")
    stage, name = f"`worst_off` at φ = {phi:g}", f"1,000 lists of 10, {market.seats:,} seats"
    return Row(stage, name, "`satisfaction` in Pyomo", ours, theirs, 20, 5, at_most=True)
