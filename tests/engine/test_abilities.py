"""A subclass's own method is what runs, and it inherits no claim about the one it replaced."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pytest

import fairmatch
from fairmatch import FairmatchError, FastPath, Finite, Gaussian, Market, parts

DUEL = Market.from_arrays([[1], [1]], [[9], [1]])
EXACTLY = {"phi": 1, "margin": parts.UnbiasedMargin(), "estimator": parts.MonteCarlo(400)}


def entitled(gamma, **method):
    return fairmatch.solve(DUEL, gamma, **EXACTLY | method).statistics["entitled"].tolist()


@pytest.mark.parametrize("parent", [Gaussian, parts.Ranking, parts.Correlated, parts.Dirichlet])
def test_a_gamma_with_its_own_sample_gets_neither_the_fast_path_nor_the_mean(parent):
    class Reversed(parent):
        def sample(self, market, rng, size):
            return 10 - super().sample(market, rng, size)

    assert entitled(parent()) == [1, 0]
    result = fairmatch.solve(DUEL, Reversed(), **EXACTLY)
    assert result.statistics["entitled"].tolist() == [0, 1]
    assert result.metrics["merit_total"] > 7
    fairmatch.check_gamma(Reversed(), DUEL)


def test_a_gamma_with_its_own_fast_path_is_no_longer_taken_as_certain():
    class Noisy(Gaussian):
        def fast_path(self, market):
            return FastPath(np.zeros(2), np.ones(2))

    assert entitled(Noisy(0)) == pytest.approx([0.5, 0.5], abs=0.1)


def test_a_finite_gamma_with_its_own_sample_must_state_its_support_again():
    class Logged(Finite):
        def sample(self, market, rng, size):
            return super().sample(market, rng, size)

    class Restated(Logged):
        support = Finite.support

    with pytest.raises(FairmatchError, match="defines support"):
        entitled(Logged([[[1], [2]]]), estimator=parts.Exact())
    assert entitled(Restated([[[1], [2]]]), estimator=parts.Exact()) == [0, 1]


def test_a_baseline_with_its_own_match_is_run():
    class WeakestFirst(parts.IndividualProposing):
        def match(self, market, merits, rng):
            return super().match(market, -merits, rng)

    assert entitled(Gaussian(0.1), baseline=WeakestFirst()) == [0, 1]


def test_a_base_class_may_state_the_mean_and_leave_sample_to_its_subclasses():
    class Base(ABC):
        def mean(self, market):
            return np.array([5.0, 5.0])

        @abstractmethod
        def sample(self, market, rng, size): ...

    class Model(Base):
        def sample(self, market, rng, size):
            return rng.normal(5, 1, (size, 2))

    assert fairmatch.solve(DUEL, Model(), **EXACTLY).metrics["merit_total"] == pytest.approx(5)


def test_a_setting_named_as_an_optional_method_is_not_called():
    @dataclass
    class Model:
        mean: float

        def sample(self, market, rng, size):
            return np.tile([self.mean, 0], (size, 1))

    assert entitled(Model(3)) == [1, 0]
