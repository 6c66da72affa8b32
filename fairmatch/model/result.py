"""What a run gives back: the lottery, its metrics, and the evidence by which they are rechecked."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fairmatch.model.arrays import Floats, Ints
from fairmatch.model.bottlenecks import Bottlenecks
from fairmatch.model.entitlements import Entitlements
from fairmatch.model.lottery import Lottery
from fairmatch.model.marginals import Marginals
from fairmatch.model.market import Market
from fairmatch.model.metrics import METRICS, criterion_metric
from fairmatch.model.notebook import html_view
from fairmatch.model.program import Program
from fairmatch.model.settings import Settings
from fairmatch.model.welfare import Welfare
from fairmatch.notices import Notice

if TYPE_CHECKING:
    import pandas as pd

_HEADLINE_METRICS = (
    *("phi_exact", "phi_certified", "worst_share", "shortfall_max", "utility", "utility_ratio"),
    *("first_choice", "mean_rank", "unmatched", "matchings"),
)
PHI_TOLERANCE = 1e-6
WEIGHT_ROUNDING = 1e-10
"""Where the rules make no flow, how far rounding the weights may leave a chance under its due."""


@dataclass(frozen=True, eq=False)
class LevelProof:
    """Bounds the expected level of every lottery that meets the requirements.

    Each field is stored as an array. docs/guarantees.md derives the bound.
    """

    rewards: Floats
    """For each tier of each list, what a unit of chance there is worth towards the requirements."""
    steps: Ints
    """The number of the first level of each range of levels, and then the end of the last."""
    prices: Floats
    """(ranges, sets)."""
    crowded: Ints
    """The order of the bottleneck that rules out all higher levels; empty if there are none."""


@dataclass(frozen=True, eq=False)
class Proof:
    """`prices` show that the marginals are optimal for `program`, which was set at this `phi`."""

    phi: float
    program: Program
    prices: Floats
    """(criteria, sets)."""
    bottlenecks: Bottlenecks | None = None
    """Why no higher φ is feasible, where `phi` is less than was asked."""
    sure_denied: Bottlenecks | None = None
    """Why `keep_sure` could not be honoured, where it was asked for and was not."""
    optimum: Marginals | None = None
    """The optimum that the prices prove, where the lottery betters it by releasing reserves."""
    levels: LevelProof | None = None
    """Where the worst-off comes first: the proof of that. `prices` then prove nothing."""


@dataclass(frozen=True, eq=False)
class Bound:
    """Where the rules make no flow: prices that bound all lotteries that meet the requirements."""

    phi: float
    requirements: Floats
    prices: Floats
    """(criteria, rows of the relaxation)."""


@dataclass(frozen=True, eq=False)
class Blocking:
    """For each individual, her blocking pairs in so many draws, each under fresh merits."""

    counts: Ints
    draws: int


@dataclass(frozen=True, eq=False)
class References:
    """What the audit adds: fresh samples, and prices that bound the best possible utilities."""

    audit: Entitlements
    max_utility: float | None
    """The highest utility, with no regard to fairness; None if the solver could not prove it."""
    max_prices: Floats | None = None
    fair_prices: Floats | None = None
    """The prices when φ times the lower bounds is required; None if that is infeasible."""
    mean_prices: Floats | None = None
    """The prices when φ·ℓ̃ is required. The audit's samples turn them into a second bound."""
    stable: bool = False
    """Whether the baseline declares that its matchings are stable."""
    best_pairs: Ints | None = None
    """Where the rules make no flow, and so no prices: the matching of the highest utility."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that the metrics are computed from. It is internal, and may change between releases."""

    settings: Settings
    parts: dict[str, object]
    gains: Floats
    """The objective's criteria, (criteria, pairs)."""
    utilities: Floats
    """μ for each pair, whatever the objective makes of it."""
    merits: Floats
    """Γ's mean for each pair."""
    entitlements: Entitlements
    requirements: Floats
    marginals: Marginals
    proof: Proof | None
    references: References | None
    fit_in_words: tuple[str, ...] = ()
    """What a fitted Γ says of itself."""
    bound: Bound | None = None
    warnings: tuple[Notice, ...] = ()
    """The result's warnings, as notices. `Result.warnings` has them as text."""
    welfare: Welfare | None = None
    blocking: Blocking | None = None
    studies: tuple[object, ...] = ()
    figures: dict[str, bytes] = field(default_factory=dict)
    """The PNGs that its studies drew, by name."""
    stored_in: Path | None = None
    """Set where it was loaded from a folder, which alone has its parts and its proofs."""


def requirements_within_samples(
    phi: float, claims: Floats, estimates: Floats, sure: Floats
) -> Floats:
    """For rules that make no flow: from φ of each estimate to all of it, whatever is claimed.

    No more than the samples gave is known to be feasible.
    """
    return np.maximum(np.clip(phi * claims, phi * estimates, estimates), sure)


def gap_name(criterion: int) -> str:
    """The metric that says how far the lottery may be from the best by a criterion, from 0."""
    return criterion_metric("optimality_gap", criterion)


def statistics_columns(
    market: Market, entitlements: Entitlements, requirements: Floats, marginals: Marginals
) -> dict[str, np.ndarray]:
    """For each pair: its tier, from 1, and the expected places at that tier or better."""
    return {
        "tier": market.pair_tier + 1,
        "entitled": entitlements.estimates(market)[market.pair_tier_number],
        "required": requirements[market.pair_tier_number],
        "received": marginals.received(market)[market.pair_tier_number],
    }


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

    def _repr_html_(self) -> str:
        shown = (name for name in _HEADLINE_METRICS if name in self.metrics)
        rows = [(name, f"{self.metrics[name]:,.6g}", METRICS[name].label) for name in shown]
        heading = f"A lottery for {self.market!r}; φ = {self.evidence.settings.phi:g} was asked"
        remarks = ["The data is generated."] * self.market.provenance.generated
        remarks += [f"Warning: {warning}" for warning in self.warnings]
        return html_view(heading, [("metric", "value", "meaning"), *rows], remarks)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each acceptable pair, with each individual's best first.

        The columns are `individual`, `resource` and `probability`; `tier`, from 1; the chances of
        that tier or better, `entitled`, `required` and `received`; Γ's mean `merit`, and `utility`;
        and her `group`, where the market has groups.

        >>> result = solve(ThreeByThree().load(), Finite(), phi=1, estimator=Exact())
        >>> result.to_frame()[["individual", "resource", "probability"]].head(2)
          individual resource  probability
        0          1        1          0.1
        1          1        3          0.0
        """
        import pandas as pd  # Late: it takes longer to import than a small run takes.

        market, evidence, columns = self.market, self.evidence, dict(self.statistics)
        pair = {name: columns.pop(name) for name in ("individual", "resource")}
        columns = pair | {"probability": evidence.marginals.probabilities} | columns
        columns |= {"merit": evidence.merits, "utility": evidence.utilities}
        if market.groups:
            columns["group"] = np.array(market.groups, dtype=object)[market.pair_individual]
        return pd.DataFrame(columns)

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


def with_warnings(result: Result, warnings: Iterable[Notice | str]) -> Result:
    """The result, with these warnings after its own. A plug-in's warning may be mere text."""
    added = tuple(map(Notice.of, warnings))
    evidence = replace(result.evidence, warnings=(*result.evidence.warnings, *added))
    return replace(result, warnings=(*result.warnings, *map(str, added)), evidence=evidence)
