"""Compiles the kernels into Numba's disk cache, while the organiser is busy with her files."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fairmatch.engine.baselines.flat import PREFETCH_ABOVE
from fairmatch.engine.baselines.individual_proposing import IndividualProposing
from fairmatch.engine.compiled import compiling
from fairmatch.engine.estimators.monte_carlo import MonteCarlo
from fairmatch.engine.gamma.gaussian import Gaussian
from fairmatch.engine.objectives.satisfaction import Satisfaction
from fairmatch.engine.placing.settling import grievances_in, without_waste
from fairmatch.markets.synthetic import Synthetic
from fairmatch.model import Market
from fairmatch.running.solving import solve
from fairmatch.web.tasks.runner import start_detached


@contextmanager
def compiling_in_background() -> Iterator[None]:
    """In a process of its own. Where the cache is filled already, that ends within seconds."""
    process = start_detached(__name__)
    try:
        yield
    finally:
        process.terminate()
        process.wait()


@compiling()
def for_seats_alone() -> None:
    large_enough_to_guess_prices = Synthetic(80).load()
    tied_and_scarce = Market.from_arrays([[1, 1]] * 3)
    cases = (large_enough_to_guess_prices, 1), (tied_and_scarce, 1), (tied_and_scarce, 0)
    for market, sigma in cases:
        solve(market, Gaussian(sigma), 0.5, estimator=MonteCarlo(64), objective=Satisfaction())


@compiling()
def for_many_individuals() -> None:
    market = Synthetic(PREFETCH_ABOVE + 1, 2).load()
    solve(market, Gaussian(1), estimator=MonteCarlo(1), audit=False)


@compiling()
def for_rules() -> None:
    solve(Synthetic(8, 3, capacity=4, rule="even").load(), Gaussian(1), estimator=MonteCarlo(64))
    market, rng = Synthetic(8, 3, capacity=4, rule="sizes").load(), np.random.default_rng(0)
    matchings = IndividualProposing().match(market, np.ones((1, market.pairs)), rng)
    without_waste(market, matchings[0], rng)
    grievances_in(market, matchings)


if __name__ == "__main__":
    gc.set_threshold(200_000)  # As the command does.
    if hasattr(os, "nice"):
        os.nice(10)
    for_seats_alone()
    for_rules()
    for_many_individuals()
