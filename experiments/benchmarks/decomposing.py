"""Time to turn the optimal marginals into a lottery."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from experiments.benchmarks.harness import Row, generated, race, require_agreement
from experiments.benchmarks.solving import paper_program
from fairmatch import Market, parts
from fairmatch.engine.decomposition.decompose import decompose
from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.model.arrays import Ints


def rows() -> Iterator[Row]:
    for name, sampler in generated(300):
        market = sampler.market
        marginals = solve_checked(parts.Flow(), paper_program(sampler)).marginals
        (ours, lottery), (theirs, terms) = race(
            partial(decompose, market, marginals),
            partial(_afresh, market, marginals.units),
            rounds=3,
        )
        added = np.zeros(market.shape, dtype=np.int64)
        for weight, places in terms:
            added[np.arange(len(places)), places] += weight
        require_agreement(
            np.array_equal(market.at_pairs(added), lottery.marginals(market).units), name
        )
        yield Row("decomposing, n = 300", name, "SciPy, afresh", ours, theirs, 10, 50)


def _afresh(market: Market, units: Ints) -> list[tuple[int, Ints]]:
    left = sparse.csr_array((units, (market.pair_individual, market.pair_resource)))
    left.eliminate_zeros()
    terms = []
    while left.nnz:
        places = maximum_bipartite_matching(left, perm_type="column")
        used = left.indices == np.repeat(places, np.diff(left.indptr))
        terms.append((int(left.data[used].min()), places))
        left.data[used] -= terms[-1][0]
        left.eliminate_zeros()
    return terms
