"""What a run gives back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.arrays import Floats
from fairmatch.lottery.lottery import Lottery
from fairmatch.values.bottlenecks import Bottlenecks
from fairmatch.values.entitlements import Entitlements
from fairmatch.values.marginals import Marginals
from fairmatch.values.market import Market
from fairmatch.values.program import Program
from fairmatch.values.settings import Settings


@dataclass(frozen=True, eq=False)
class Proof:
    """`prices` show that the marginals are optimal for `program`, which was set at this `phi`."""

    phi: float
    program: Program
    prices: Floats
    bottlenecks: Bottlenecks | None = None
    """Why no higher φ is feasible, where `phi` is less than was asked."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """What it takes to recheck a result. It is internal, and may change between releases."""

    settings: Settings
    parts: dict[str, object]
    utilities: Floats
    entitlements: Entitlements
    audit: Entitlements
    requirements: Floats
    marginals: Marginals
    proof: Proof | None
    max_prices: Floats
    fair_prices: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Result:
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


def statistics_columns(
    market: Market, entitlements: Entitlements, requirements: Floats, marginals: Marginals
) -> dict[str, np.ndarray]:
    """For each pair: its tier, from 1, and the chances of that tier or better."""
    return {
        "tier": market.pair_tier + 1,
        "entitled": entitlements.estimates(market)[market.pair_statistic],
        "required": requirements[market.pair_statistic],
        "received": marginals.received(market)[market.pair_statistic],
    }
