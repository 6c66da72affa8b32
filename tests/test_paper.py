"""The paper's examples and theorem, through the whole pipeline."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given

import fairmatch
from fairmatch import Finite, Gaussian, Market, parts
from fairmatch.engine.audit.metrics import least_share
from fairmatch.engine.estimators.exact import exact_entitlements
from fairmatch.engine.margins.paper import samples_needed
from fairmatch.model.entitlements import Entitlements
from fairmatch.model.marginals import Marginals
from fairmatch.model.settings import Settings
from tests.support import random_market, rngs

SOLVERS = pytest.mark.parametrize("solver", [parts.Flow(), parts.Pyomo()], ids=["flow", "pyomo"])


@SOLVERS
def test_three_by_three(solver):
    market = parts.ThreeByThree().load()
    result = fairmatch.solve(market, Finite(), 1, estimator=parts.Exact(), solver=solver)
    entitled = result.statistics["entitled"].reshape(3, 3).tolist()
    assert entitled == [[0.1, 0.1, 1], [0, 0.9, 1], [0.1, 1, 1]]
    assert (result.metrics["utility"], result.metrics["utility_thompson"]) == (0.9, 0)
    assert result.marginals.tolist() == [[0.1, 0.9, 0], [0.9, 0.1, 0], [0, 0, 1]]


@SOLVERS
@pytest.mark.parametrize(("n", "epsilon"), [(3, 0.1), (10, 0.01), (25, 0.04)])
def test_both_bounds_are_tight(n, epsilon, solver):
    method = {"estimator": parts.Adversarial(), "margin": parts.PaperMargin(), "solver": solver}
    utility, fairness = (
        fairmatch.solve(parts.Tight(n, swap).load(), Finite(), 1, epsilon=epsilon, **method).metrics
        for swap in (epsilon, 0)
    )
    assert utility["utility"] / epsilon == pytest.approx(1 / (n * epsilon + 1), abs=1e-7)
    assert utility["utility_fair_ratio"] == pytest.approx(utility["utility_theorem"], abs=1e-6)
    assert fairness["fairness_ratio"] == pytest.approx((1 + epsilon / 2) / (n * epsilon + 1))
    assert fairness["fairness_ratio"] == pytest.approx(fairness["phi_theorem"])


@dataclass(frozen=True)
class Perturbed(parts.Exact):
    """Mixes in another Γ's outcomes, as much as keeps each statistic within ε/2."""

    other: Finite

    def estimate(self, sampler, settings):
        truth, other = (
            exact_entitlements(s) for s in (sampler, replace(sampler, gamma=self.other))
        )
        apart = np.abs(truth.estimates(sampler.market) - other.estimates(sampler.market)).max()
        share = int(1000 * min(1, settings.epsilon / 2 / max(apart, 1e-9)))
        units = (1000 - share) * truth.outcomes.units + share * other.outcomes.units
        yield Entitlements(Marginals(units, 10**15), sampled=False, error=settings.epsilon / 2)

    def audit(self, sampler, used):
        return exact_entitlements(sampler)


@given(rngs)
def test_the_theorem_holds_under_any_small_perturbation(rng):
    market = random_market(rng, ties=False, short=False)
    market = replace(market, utilities=rng.random(market.pairs) ** 8)
    gamma, other = (Finite(rng.random((3, *market.shape)), rng.dirichlet([0.3] * 3)) for _ in "ab")
    phi, epsilon = rng.choice([1, rng.random()]), 10 ** rng.uniform(-2.3, -0.3)
    truth = fairmatch.solve(market, gamma, phi, estimator=parts.Exact(), margin=parts.NoMargin())
    result = fairmatch.solve(
        market, gamma, phi, epsilon=epsilon, estimator=Perturbed(other), margin=parts.PaperMargin()
    )
    n = max(market.shape[0], market.seats)
    fairness = least_share(result.statistics["received"], truth.statistics["entitled"])
    assert result.metrics["phi_solved"] == pytest.approx(phi, abs=1e-9)
    assert fairness >= phi * (1 + epsilon / 2) / (n * epsilon + 1) - 1e-9
    assert result.metrics["utility"] >= truth.metrics["utility"] / (phi * n * epsilon + 1) - 1e-9


def test_without_a_margin_a_rare_entitlement_gets_nothing():
    market = parts.RareEvent(1e-6).load()

    def weaker_gets_first_choice(margin):
        return fairmatch.solve(market, Finite(), 0.9, margin=margin).marginals[1, 0]

    assert weaker_gets_first_choice(parts.NoMargin()) == 0
    assert weaker_gets_first_choice(parts.PaperMargin()) >= 0.9e-6
    assert weaker_gets_first_choice(parts.CertifiedMargin()) >= 0.9e-6


@SOLVERS
def test_with_identical_preferences_full_fairness_is_thompson_sampling(solver):
    market = parts.Synthetic(12, correlation=1).load()
    optimal, thompson = (
        fairmatch.solve(
            market, Gaussian(), 1, margin=parts.NoMargin(), policy=policy, solver=solver
        )
        for policy in (parts.Optimal(), parts.Thompson())
    )
    assert np.array_equal(optimal.marginals, thompson.marginals)


def test_the_sample_count_at_the_papers_setting():
    assert samples_needed(parts.Synthetic(100).load(), Settings()) == 211_933


def test_the_papers_margin_counts_seats():
    market = Market.from_arrays([[2, 1]] * 2, [[2, 2], [1, 1]], [1, 4])
    result = fairmatch.solve(market, Gaussian(0), 1, margin=parts.PaperMargin(), epsilon=0.1)
    assert result.statistics["required"] == pytest.approx([1.1 / 1.5, 1, 0.1 / 1.5, 1])


@pytest.mark.parametrize(
    ("scores", "merits", "samples", "stated"),
    [
        ([[2, 1], [2, 1]], 1, "auto", {"phi_theorem", "utility_theorem"}),
        ([[2, 1], [2, 1]], 1, 100, set()),
        ([[2, 1], [2, 1]], -1, "auto", {"phi_theorem"}),
        ([[1, 1], [2, 1]], 1, "auto", {"phi_theorem"}),
    ],
)
def test_the_theorem_is_stated_only_where_it_holds(scores, merits, samples, stated):
    market = Market.from_arrays(scores, np.full((2, 2), merits))
    method = {"margin": parts.PaperMargin(), "estimator": parts.MonteCarlo(samples)}
    metrics = fairmatch.solve(market, Gaussian(1), epsilon=0.1, **method).metrics
    assert {name for name in metrics if name.endswith("theorem")} == stated
    assert ("utility_ratio" in metrics) == (merits > 0)
