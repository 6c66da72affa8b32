"""What a run gives back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.model.arrays import Floats
from fairmatch.model.evidence import Evidence, statistics_columns
from fairmatch.model.lottery import Lottery
from fairmatch.model.market import Market


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `solve` gives: the lottery, and what is known of it.

    Args:
        market: The one that was solved.
        lottery: The matchings and their chances.
        metrics: By name, as docs/reference.md lists them.
        warnings: What to know before trusting the lottery.
        evidence: What `save` stores so that `verify` can recheck it.

    >>> result = solve(ThreeByThree().load(), Finite(), phi=1, estimator=Exact())
    >>> result.metrics["phi_certified"]
    1.0
    >>> result.marginals
    array([[0.1, 0.9, 0. ],
           [0.9, 0.1, 0. ],
           [0. , 0. , 1. ]])
    """

    market: Market
    lottery: Lottery
    metrics: dict[str, float]
    warnings: tuple[str, ...]
    evidence: Evidence

    def __repr__(self) -> str:
        shown = ("utility", "phi_certified", "matchings")
        return f"Result({', '.join(f'{name}={self.metrics[name]:.6g}' for name in shown)})"

    @cached_property
    def marginals(self) -> Floats:
        """Each pair's chance, as an (individuals, resources) matrix."""
        matrix = np.zeros(self.market.shape)
        pairs = self.market.pair_individual, self.market.pair_resource
        matrix[pairs] = self.evidence.marginals.probabilities
        return matrix

    @cached_property
    def statistics(self) -> dict[str, np.ndarray]:
        """The columns of `statistics.parquet`, ready for `pandas.DataFrame`."""
        market, evidence = self.market, self.evidence
        chances = evidence.entitlements, evidence.requirements, evidence.marginals
        return {
            "individual": np.array(market.individuals, dtype=object)[market.pair_individual],
            "resource": np.array(market.resources, dtype=object)[market.pair_resource],
            **statistics_columns(market, *chances),
        }
