"""Every kernel gives the same as plain Python as it does compiled."""

import importlib
import pkgutil
from contextlib import suppress

import numpy as np
import pytest

import fairmatch
from fairmatch import FairmatchError, Gaussian, engine, parts
from fairmatch.engine import compiled
from fairmatch.engine.baselines import flat
from fairmatch.engine.placing.settling import without_waste
from fairmatch.engine.solvers.flow import newton
from fairmatch.engine.solvers.flow.network import build_network
from fairmatch.engine.solvers.flow.pruning import admit_nearest
from fairmatch.model import Program
from tests.places.timetables import Timetabling
from tests.rules.programmes import Programme
from tests.support import random_market


def kernels():
    names = (module.name for module in pkgutil.walk_packages(engine.__path__, "fairmatch.engine."))
    found = (value for name in names for value in vars(importlib.import_module(name)).values())
    return {value for value in found if type(value) is compiled._Kernel}


def runs(rng):
    """Markets, each with what to solve it by."""
    satisfaction = {"objective": parts.Satisfaction()}
    for ties in (False, True):
        market = random_market(rng, most=7, ties=ties)
        yield market, {"gamma": Gaussian(1), "phi": 0.8}
        yield market, {"gamma": Gaussian(0), "ties": "individual", **satisfaction}
        yield market, {"gamma": Gaussian(1), "baseline": parts.ResourceProposing()}
        for policy in (parts.Boston(6), parts.TopTradingCycles(6)):
            yield market, {"gamma": Gaussian(rng.integers(2)), "policy": policy}
    for options in ({}, {"minimums": True}, {"mixed": True}):
        with suppress(FairmatchError):
            market = Programme(rng, ties=rng.random() < 0.5, **options).market
            yield market, {"gamma": Gaussian(1), **satisfaction}
    with suppress(FairmatchError):
        yield Timetabling(rng).market, {"gamma": Gaussian(1), "baseline": parts.Draft()}


def outcome(market, keys):
    keys = {"policy": parts.Optimal(passes=0), "estimator": parts.MonteCarlo(6)} | keys
    try:
        result = fairmatch.solve(market, **keys, audit=False)
    except FairmatchError as error:
        return str(error)
    metrics = {name: value for name, value in result.metrics.items() if "seconds" not in name}
    return result.evidence.entitlements.outcomes.units.tolist(), result.lottery.digest, metrics


def filled(market, matching):
    return without_waste(market, matching, np.random.default_rng(0)).tolist()


def nearest_options(market, gains):
    network = build_network(Program.fair(market, gains, np.zeros(market.tiers)), gains)
    prices, lacking = np.zeros(market.shape[1] + 1, dtype=np.int64), np.ones(market.shape[1], bool)
    kept, linked = np.zeros((2, len(network.gain)), dtype=bool)
    admit_nearest(network, prices, lacking, kept, linked)
    assert kept.any()
    return kept.tolist(), linked.tolist()


@pytest.fixture
def interpreted(monkeypatch):
    """Calls a function with no kernel compiled, and notes the kernels that it used."""

    def call(function, *arguments):
        with monkeypatch.context() as patch:
            patch.setattr(compiled._Kernel, "_is_better_interpreted", note)
            return function(*arguments)

    def note(kernel, arguments):
        call.used.add(kernel)
        return True

    call.used = set()
    return call


def calls(rng):
    for market, keys in runs(rng):
        yield outcome, market, keys
    # A run this small seldom reaches these.
    market = parts.Synthetic(8, 3, capacity=3, rule="sizes").load()
    yield filled, market, np.full(8, -1)
    market = parts.Synthetic(6, seed=int(rng.integers(100))).load()
    yield nearest_options, market, rng.integers(100, size=market.pairs)


@pytest.mark.slow
def test_counts_lotteries_and_metrics_are_the_same(interpreted):
    for seed in range(6):
        for function, *arguments in calls(np.random.default_rng(seed)):
            with compiled.compiling():
                expected = function(*arguments)
            assert interpreted(function, *arguments) == expected
    untested = {kernel._function.__module__ for kernel in kernels() - interpreted.used}
    assert untested == {newton.__name__}  # It is always compiled.


def test_fetching_ahead_changes_no_count(monkeypatch, interpreted):
    """As plain Python, it would also fail on any position that is out of bounds."""
    market = parts.Synthetic(40, 8, capacity=3, list_length=3).load()
    expected = outcome(market, {"gamma": Gaussian(1)})
    monkeypatch.setattr(flat, "PREFETCH_ABOVE", 0)
    with compiled.compiling():
        assert outcome(market, {"gamma": Gaussian(1)}) == expected
    assert interpreted(outcome, market, {"gamma": Gaussian(1)}) == expected
