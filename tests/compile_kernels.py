"""Compiles Numba's kernels into its disk cache, so that parallel test processes share them."""

import gc
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from fairmatch import Gaussian, parts, read_market, solve
from fairmatch.engine.placing.settling import grievances_in, without_waste

LISTS = {"a": ["x", "y"], "b": ["x", "y"], "c": ["x"]}


def for_flows():
    plain, with_rules = read_market(LISTS), read_market(LISTS, priorities={"a": 1})
    for market in (plain, with_rules):
        solve(market, Gaussian(1), objective=parts.Satisfaction())
    solve(plain, Gaussian(0))


def for_other_rules():
    market, rng = read_market(LISTS, capacities=2, sizes={"a": 2}), np.random.default_rng(0)
    matchings = parts.IndividualProposing().match(market, np.ones((1, market.pairs)), rng)
    without_waste(market, matchings[0])
    grievances_in(market, matchings)


def for_tied_lists():
    market = read_market({"a": [["x", "y"]], "b": ["x"]})
    for baseline in (parts.IndividualProposing(), parts.ResourceProposing()):
        baseline.match(market, np.ones((1, market.pairs)), np.random.default_rng(0))


if __name__ == "__main__":
    with ProcessPoolExecutor(2, initializer=gc.set_threshold, initargs=(200_000,)) as pool:
        for compiled in [pool.submit(job) for job in (for_flows, for_other_rules, for_tied_lists)]:
            compiled.result()
