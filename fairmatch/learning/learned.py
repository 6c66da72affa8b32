"""Γ as a model's predictive distribution, given past outcomes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, is_classifier
from sklearn.linear_model import RidgeCV
from threadpoolctl import threadpool_limits

from fairmatch.engine.audit.metrics import group_prefixes
from fairmatch.engine.gamma.protocol import FastPath, is_good_coverage
from fairmatch.errors import ConfigError
from fairmatch.learning.forecast import Forecast, Predictor
from fairmatch.learning.training import Training
from fairmatch.model import Floats, Market, require_whole
from fairmatch.notices import Notice, quoted

_FITTING = Lock()


@dataclass(frozen=True, eq=False)
class Learned:
    """Predicts merit from the market's `features`, by a model that is fitted to its `history`.

    Γ holds the doubt about the model, which all individuals share, and each one's own residual.

    Args:
        outcome: The history's column to predict; by default "outcome". Higher must be better.
        model: A scikit-learn regressor or pipeline; by default `RidgeCV()`. It is never changed.
        group: A column of the history by which coverage is also reported. It changes no merit.
        seed: For the fit, and for every `random_state` that the model leaves open.

    >>> history = {"test": range(100), "grade": [n / 10 + n % 5 for n in range(100)]}
    >>> features = {"Ada": {"test": 60}, "Ben": {"test": 50}}  # Two want one seat.
    >>> market = read_market(history=history, features=features)
    >>> solve(market, Learned("grade")).statistics["entitled"].round(1)
    array([0.7, 0.3])
    """

    outcome: str | None = None
    model: Any = None
    group: str | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        require_whole("gamma.seed", self.seed, 0)
        if self.model is not None and not _is_regressor(self.model):
            raise ConfigError(
                "gamma.model must be a regressor, with fit() and predict(), such as "
                "gamma.model._target_=sklearn.linear_model.Ridge; not {model!r}. For trees, "
                "choose gamma=learned_trees",
                model=self.model,
            )

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        forecast = self._fit(market).forecast
        return forecast.means + forecast.deviations(rng, size)[:, forecast.pair_case]

    def mean(self, market: Market) -> Floats:
        return self._fit(market).forecast.means

    def fast_path(self, market: Market) -> FastPath | None:
        forecast = self._fit(market).forecast
        if forecast.differs_by_resource:
            return None
        return FastPath(forecast.means, np.zeros(market.pairs), forecast.deviations_by_individual)

    def merit_traits(self, market: Market) -> Iterator[Floats]:
        history = self._fit(market).training.history
        return (feature[history.pair_row] for feature in history.features.T)

    def fit_metrics(self, market: Market) -> dict[str, float]:
        fit = self._fit(market)
        metrics = {"learned_r2": fit.r2, "learned_coverage": fit.coverage}
        for group, prefix in group_prefixes(fit.groups).items():
            metrics[f"{prefix}learned_coverage"] = fit.groups[group].share
        return metrics

    def fit_in_words(self, market: Market) -> Iterator[str]:
        fit = self._fit(market)
        training, history = fit.training, fit.training.history
        inputs = str(quoted(history.feature_names, len(history.feature_names)))
        inputs += ", and the resource" if history.has_resources else ""
        yield (
            f"Merit is {training.outcome!r}, where higher is better. It was predicted from "
            f"{inputs}, by a model ({type(fit.model).__name__}) that was fitted to "
            f"{len(training.rows):,} past individuals."
        )
        if left_out := len(history.past) - len(training.rows):
            yield f"Another {left_out:,} had no recorded outcome, and were left out."
        yield (
            f"On past individuals whom it had not seen, the model explained {max(fit.r2, 0):.1%} "
            f"of the variance (R² = {fit.r2:.3f}), and {fit.coverage:.1%} of the real outcomes "
            "fell within its 90% intervals."
        )
        if fit.groups:
            shares = ", ".join(f"{own} in the group {name!r}" for name, own in fit.groups.items())
            yield f"By {self.group!r}, those intervals held {shares}."
        if fit.poor_coverage:
            yield "A sound model has 85% to 95% within those intervals, overall and in each group."
        yield (
            "The model knows only people whose outcome was recorded, and any bias in past outcomes "
            "is carried over."
        )

    def cautions(self, market: Market, *_: object) -> Iterator[Notice]:
        fit = self._fit(market)
        if poor := "; ".join(fit.poor_coverage):
            yield Notice(
                "On held-out rows, the coverage of the model's 90% intervals is outside 85% to "
                "95%: {poor}. It is too sure, or too unsure, and the entitlements follow it.",
                plain="The predictions from the past people are too sure or too unsure, and so "
                "are the fair chances. Of the results that we tested, 90% should fall in the "
                "predicted range, but: {poor}.",
                poor=poor,
            )
        if fit.r2 <= 0:
            yield Notice(
                "The model predicts held-out outcomes no better than their mean does.",
                plain="The past people tell us nothing about who will do well.",
            )
        if np.ptp(market.merits):
            yield Notice(
                "gamma=learned does not read market.merits or scores; make such marks features.",
                plain="Beside a file of past people, marks and scores are not used. To use them, "
                "make them features.",
            )

    def _fit(self, market: Market) -> "_Fit":
        with _FITTING:  # Threads that sample would otherwise each make the first fit.
            return _fit_of(self, market)


@dataclass(frozen=True)
class _Coverage:
    share: float
    rows: int

    def __str__(self) -> str:
        return f"{self.share:.1%} of {self.rows:,}"


class _Fit:
    def __init__(self, gamma: Learned, market: Market) -> None:
        if (history := market.merit_data.history) is None:
            raise ConfigError("gamma=learned needs market.history and market.features")
        self.training = Training.of(history, gamma.outcome)
        members = {} if gamma.group is None else self.training.groups(gamma.group)
        self.model = RidgeCV() if gamma.model is None else gamma.model
        with threadpool_limits(1):  # So that no rounding depends on the number of cores.
            predictor = Predictor(self.training, market, self.model, int(gamma.seed))
            self.forecast = Forecast.of(predictor, self.training, market)
        is_covered = predictor.residuals.is_covered
        self.r2, self.coverage = predictor.r2, float(is_covered.mean())
        self.groups = {
            group: _Coverage(float(is_covered[rows].mean()), int(rows.sum()))
            for group, rows in members.items()
        }

    @property
    def poor_coverage(self) -> list[str]:
        overall = [] if is_good_coverage(self.coverage) else [f"{self.coverage:.1%} overall"]
        poor = {name: own for name, own in self.groups.items() if not is_good_coverage(own.share)}
        return [*overall, *(f"{own} in the group {name!r}" for name, own in poor.items())]


_fit_of = lru_cache(maxsize=2)(_Fit)


def _is_regressor(model: object) -> bool:
    if isinstance(model, type) or (isinstance(model, BaseEstimator) and is_classifier(model)):
        return False
    return all(callable(getattr(model, method, None)) for method in ("fit", "predict"))
