"""Solving for merit where each individual has one, beside solving for satisfaction."""

from collections.abc import Iterator
from contextlib import chdir
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.benchmarks.harness import Row, race, require_agreement
from experiments.benchmarks.nations import crowded
from fairmatch import parts, read_market
from fairmatch.engine.estimators.monte_carlo import sampled
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.objectives.protocol import checked_gains
from fairmatch.engine.solvers.ordered import solve_in_order
from fairmatch.model import Program, Stream


def rows() -> Iterator[Row]:
    yield _row(100_000, rounds=5)
    yield _row(1_000_000, rounds=1)


def _row(pupils: int, rounds: int) -> Row:
    """As in a round: at φ = 1, from 128 samples."""
    with TemporaryDirectory() as scratch, chdir(scratch):
        crowded(Path(), pupils)
        market = read_market("preferences.csv", "merits.csv", "capacities.csv")
    sampler = Sampler(market, parts.Ranking(5), parts.IndividualProposing(), ties="individual")
    estimates = sampled(sampler, Stream.ESTIMATE, 128, None, block=8).estimates(market)
    program = Program.fair(market, market.merits, estimates)
    gains = (checked_gains(o, market, market.merits) for o in (parts.Merit(), parts.Satisfaction()))
    (ours, for_merit), (theirs, for_satisfaction) = race(
        *(partial(solve_in_order, parts.Flow(), program, own, 0) for own in gains), rounds=rounds
    )
    most, other = (
        found.marginals.utility(market.merits) for found in (for_merit, for_satisfaction)
    )
    require_agreement(most >= other, "satisfaction gave more merit")
    stage = f"solving for `merit`, at {pupils:,}"
    return Row(stage, "crowded", "`satisfaction`", ours, theirs, 1, 0.5, at_most=True)
