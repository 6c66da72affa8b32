from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.tree import DecisionTreeRegressor

import fairmatch
from fairmatch import FairmatchError, FastPath, Gaussian, check_gamma, parts
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.model import History
from fairmatch.model.settings import Stream
from fairmatch.running.composer import CONF

RNG = np.random.default_rng(0)
MATRICES = RNG.normal(size=(30, 6, 4))
PLAIN = parts.Synthetic(6, 4, list_length=3, groups=2).load()
MARKET = replace(PLAIN, scenarios=PLAIN.at_pairs(MATRICES), scenario_sd=RNG.random(PLAIN.pairs))
SCORES = np.column_stack((np.arange(18) % 6, [-1] * 18, np.arange(18) % 4, RNG.normal(size=18)))
SCORES[:, 3] += SCORES[:, 0]
PAST = RNG.normal(size=(60, 2)).cumsum(axis=1)
HISTORY = History(["x", "outcome"], {}, PAST, np.full(60, -1), PAST[:6, :1], PLAIN.pair_individual)
MARKET = replace(MARKET, scores=SCORES, history=HISTORY)
BY_RESOURCE = replace(MARKET, history=replace(HISTORY, past_resource=np.arange(60) % 4))
MODELS = {
    "scores": parts.Scores(),
    "gaussian": Gaussian(RNG.random((6, 4))),
    "paper": Gaussian(3),
    "finite": parts.Finite(MATRICES[:2], [0.2, 0.8]),
    "correlated": parts.Correlated(2, 0.5, 0.3),
    "ranking": parts.Ranking(1),
    "shrunk": parts.Ranking(0.5, shrink=True),
    "dirichlet": parts.Dirichlet(),
    "grouped": parts.Grouped({"a": 0.5, "b": 4}),
    "rare": parts.Rare(probability=0.02),
    "posterior": parts.Posterior(),
    "learned": parts.Learned(),
    "learned_trees": parts.Learned(model=DecisionTreeRegressor(max_depth=2)),
}


@pytest.fixture(params=sorted(path.stem for path in (CONF / "gamma").glob("*.yaml")))
def gamma(request, tmp_path):
    np.save(tmp_path / "samples.npy", MATRICES)
    rows = [f"{n},x{x + 1},{merit}" for (n, x), merit in np.ndenumerate(MATRICES[:, :, 0])]
    (tmp_path / "draws.csv").write_text("\n".join(["draw,individual,merit", *rows]))
    from_files = {
        "sample_file": parts.SampleFile(tmp_path / "samples.npy"),
        "draws": parts.Draws(tmp_path / "draws.csv"),
    }
    return (MODELS | from_files)[request.param]


class DenseOnly:
    def __init__(self, gamma):
        self.sample = gamma.sample


def test_every_registered_model_keeps_the_contract(gamma):
    check_gamma(gamma, MARKET)
    fast, dense = (
        Sampler(MARKET, model, parts.IndividualProposing(), seed).count(Stream.ESTIMATE, 40_000)
        for seed, model in enumerate((gamma, DenseOnly(gamma)))
    )
    assert (np.abs(fast - dense) <= 4.5 * np.sqrt(fast + dense)).all()


def test_a_model_learned_for_each_resource_keeps_the_contract():
    check_gamma(parts.Learned(), BY_RESOURCE)


def test_correlated_noise_has_the_stated_covariance():
    market = parts.Synthetic(2, correlation=1).load()
    drawn = parts.Correlated(2, 0.5, 0.3).sample(market, np.random.default_rng(0), 200_000)
    assert np.cov(drawn.T)[0] == pytest.approx([4, 2, 1.2, 0], abs=0.05)


def test_with_two_levels_a_dirichlet_posterior_is_a_beta():
    counts, levels = np.tile([3.0, 7.0], (6, 1)), np.array([0.0, 1.0])
    market = replace(PLAIN, rating_counts=counts, rating_levels=levels)
    drawn = parts.Dirichlet(prior=1).sample(market, np.random.default_rng(0), 5000)
    assert stats.kstest(drawn[:, 0], stats.beta(8, 4).cdf).pvalue > 1e-3
    assert np.array_equal(drawn[:, 0], drawn[:, 1])


class Faulty:
    def __init__(self, **methods):
        self.sample = Gaussian(1).sample
        vars(self).update(methods)


@pytest.mark.parametrize(
    ("methods", "fault"),
    [
        ({"sample": lambda m, rng, size: np.zeros((size, 2))}, r"gave shape \(1, 2\)"),
        ({"sample": lambda m, rng, size: np.full((size, m.pairs), np.nan)}, "gave NaN"),
        ({"sample": lambda m, rng, size: 1 / 0}, "failed in sample.*ZeroDivision"),
        ({"sample": lambda m, rng, size: RNG.random((size, m.pairs))}, "gives different merits"),
        ({"mean": lambda m: m.merits + 0.5}, "states a mean"),
        ({"fast_path": lambda m: FastPath(m.merits, np.full(m.pairs, 1.5))}, "has a fast_path"),
    ],
)
def test_a_faulty_model_is_named_with_its_fault(methods, fault):
    with pytest.raises(FairmatchError, match=f"Faulty {fault}"):
        check_gamma(Faulty(**methods), MARKET)


def test_whole_matrices_are_accepted_and_utilities_default_to_their_mean():
    gamma = Faulty(sample=lambda m, rng, size: 3 + rng.standard_normal((size, *m.shape)))
    assert fairmatch.solve(PLAIN, gamma, 0).metrics["utility"] == pytest.approx(18, abs=0.15)


def test_a_sample_file_of_the_wrong_shape_is_refused(tmp_path):
    np.save(tmp_path / "turned.npy", MATRICES.mT)
    with pytest.raises(FairmatchError, match=r"turned.npy.*\(samples, 6, 4\)"):
        fairmatch.solve(PLAIN, parts.SampleFile(tmp_path / "turned.npy"))
