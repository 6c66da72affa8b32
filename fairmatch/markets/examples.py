"""The paper's small instances. Each carries a finite Γ, for `gamma=finite estimator=exact`."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fairmatch.model import MeritData, require_number, require_whole
from fairmatch.model.market import Market, require_pairs_within_limit


@dataclass(frozen=True)
class ThreeByThree:
    """The appendix's example: several lotteries are 1-fair, and only one pair has utility.

    >>> ThreeByThree().load()
    3 individuals, 3 resources, 3 seats, 9 acceptable pairs
    """

    def load(self) -> Market:
        scores = [[3, 1, 2], [3, 1, 2], [2, 1, 3]]
        likely, unlikely = [[0, 0, 1], [1, 1, 2], [2, 2, 0]], [[2, 0, 0], [1, 1, 1], [0, 2, 2]]
        return _finite_market(scores, [likely, unlikely], [0.9, 0.1], valued=(1, 0))


@dataclass(frozen=True)
class Tight:
    """The paper's tightness instances. All rank alike, and individual i has the i-th merit.

    Only individual 1 at resource 2 has utility.

    Args:
        n: The individuals, and the resources.
        swap: The chance that the first two swap merits: ε in the instance for utility, and 0 in the
            one for fairness.

    >>> market = Tight(n=3, swap=0.1).load()
    >>> solve(market, Finite(), phi=1, estimator=Exact()).metrics["utility"]
    0.1
    """

    n: int = 10
    swap: float = 0.0

    def __post_init__(self) -> None:
        require_whole("market.n", self.n, 2)
        require_number("market.swap", self.swap, 0, 1)

    def load(self) -> Market:
        n = int(self.n)
        require_pairs_within_limit(n * n)
        scores = np.tile(np.arange(n, 0, -1), (n, 1))
        swapped = scores.T[[1, 0, *range(2, n)]]
        return _finite_market(scores, [scores.T, swapped], [1 - self.swap, self.swap], (0, 1))


@dataclass(frozen=True)
class RareEvent:
    """Two want the same resource, and the weaker deserves it so rarely that samples miss it.

    Args:
        probability: The chance that she deserves it.

    >>> market = RareEvent(probability=1e-6).load()
    >>> float(solve(market, Finite(), estimator=Exact()).statistics["entitled"][2])
    1e-06
    """

    probability: float = 1e-6

    def __post_init__(self) -> None:
        require_number("market.probability", self.probability, 0, 1)

    def load(self) -> Market:
        usual, rare = [[2, 1], [1, 2]], [[1, 1], [2, 2]]
        chances = [1 - self.probability, self.probability]
        return _finite_market([[2, 1], [2, 1]], [usual, rare], chances, valued=(0, 0))


def _finite_market(
    scores: ArrayLike, matrices: ArrayLike, chances: list[float], valued: tuple[int, int]
) -> Market:
    utilities = np.zeros(np.shape(scores))
    utilities[valued] = 1
    means = np.average(np.asarray(matrices, dtype=np.float64), axis=0, weights=chances)
    market = Market.from_arrays(scores, means, utilities=utilities)
    data = MeritData(scenarios=market.at_pairs(matrices), scenario_weights=np.array(chances))
    return replace(market, merit_data=data)
