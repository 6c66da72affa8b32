import numba
import numpy as np
import pytest
from scipy import stats

from fairmatch import Gaussian, Market, parts
from fairmatch.engine.baselines.normals import EDGES, SLICES, normal_within
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.model.settings import Stream


@numba.njit
def draw_within(slices):
    state, drawn = np.uint64(1), np.empty(len(slices))
    for i, index in enumerate(slices):
        drawn[i], state = normal_within(index, state)
    return drawn


@pytest.mark.parametrize("index", [0, 1, 2, 500, SLICES - 2, SLICES - 1])
def test_each_slice_is_a_truncated_normal(index):
    drawn = draw_within(np.full(200_000, index, dtype=np.uint16))
    assert stats.kstest(drawn, stats.truncnorm(EDGES[index], EDGES[index + 1]).cdf).pvalue > 1e-3


@pytest.mark.parametrize("lead", [0, 1, 3, 5.5])
def test_a_duel_is_won_as_often_as_the_normal_distribution_says(lead):
    samples = 2_000_000
    market = Market.from_arrays([[1], [1]], [[lead], [0]])
    upsets = Sampler(market, Gaussian(1), parts.IndividualProposing()).count(Stream.AUDIT, samples)
    assert stats.binomtest(upsets[1], samples, stats.norm.sf(lead / np.sqrt(2))).pvalue > 1e-3
