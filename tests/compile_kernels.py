"""Compiles Numba's kernels into its disk cache, so that parallel test processes share them."""

import gc
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from fairmatch import Market, parts
from fairmatch.engine.compiled import compiling
from fairmatch.web.tasks.compiler import for_many_individuals, for_rules, for_seats_alone


@compiling()
def for_resources_proposing():
    market = Market.from_arrays([[1, 1]])
    parts.ResourceProposing().match(market, np.ones((1, 2)), np.random.default_rng(0))


if __name__ == "__main__":
    jobs = for_seats_alone, for_rules, for_many_individuals, for_resources_proposing
    with ProcessPoolExecutor(2, initializer=gc.set_threshold, initargs=(200_000,)) as pool:
        for compiled in [pool.submit(job) for job in jobs]:
            compiled.result()
