"""What the model cannot know of an individual: a past error, scaled to her features."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import GammaRegressor
from sklearn.metrics import mean_gamma_deviance
from sklearn.model_selection import cross_val_predict

from fairmatch.model import Bools, Floats, Ints

_FOLDS = 5
_INTERVAL = 0.05, 0.95
# However much the fits disagree, this share of the error's variance is each individual's own.
_LEAST_OWN_SHARE = 0.5
_SPREAD_PENALTY = 10  # In rows: as if so many had shown that no feature affects the spread.
_FARTHEST = 3  # In standard deviations. The spread is not extrapolated beyond it.
_SMALLEST_SIZE = 1e-3  # Of an error, beside the mean. A gamma regression needs more than 0.

Folds = list[tuple[Ints, Ints]]


@dataclass(frozen=True, eq=False)
class Residuals:
    """An individual's residual is one of `errors`, taken at random, times her `spread`."""

    errors: Floats
    """With mean 0."""
    is_covered: Bools
    """Whether each past outcome is in the 90% interval that was made without it."""
    _spread_model: Any

    @classmethod
    def fit(
        cls, numbers: Floats, outcomes: Floats, held_out: Floats, rng: np.random.Generator
    ) -> "Residuals":
        """`numbers` are the encoded features, and `held_out` is the ensemble's."""
        errors, folds = outcomes - held_out.mean(axis=0), _folds(len(outcomes), rng)
        spread_model, spreads = _fit_spread(_spread_inputs(numbers), errors, folds)
        # The errors include the doubt about the model, which Γ adds by itself.
        shared = held_out.var(axis=0).mean() / (np.mean(errors**2) or 1)
        own = errors / spreads * np.sqrt(max(1 - shared, _LEAST_OWN_SHARE))
        is_covered = np.empty(len(outcomes), dtype=np.bool_)
        for seen, unseen in folds:
            needed = (outcomes[unseen] - held_out[:, unseen]) / spreads[unseen]
            is_covered[unseen] = _is_within_interval(needed, own[seen] - own[seen].mean())
        return cls(own - own.mean(), is_covered, spread_model)

    def spread(self, numbers: Floats) -> Floats:
        return self._spread_model.predict(_spread_inputs(numbers))


def _folds(rows: int, rng: np.random.Generator) -> Folds:
    fold = rng.permutation(rows) % _FOLDS
    return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(_FOLDS)]


def _spread_inputs(numbers: Floats) -> Floats:
    """With each value's distance from the mean, so that the spread can grow at both ends."""
    bounded = np.clip(numbers, -_FARTHEST, _FARTHEST)
    return np.hstack((bounded, np.abs(bounded)))


def _fit_spread(inputs: Floats, errors: Floats, folds: Folds) -> tuple[Any, Floats]:
    """A model of an error's size beside the mean size, and its held-out prediction for each row.

    A wider spread changes someone's chances, so all get the same unless features predict it better.
    """
    sizes = np.maximum(np.abs(errors) / (np.abs(errors).mean() or 1), _SMALLEST_SIZE)
    models = DummyRegressor(), GammaRegressor(alpha=_SPREAD_PENALTY / len(sizes), max_iter=1000)
    predicted = [cross_val_predict(model, inputs, sizes, cv=folds) for model in models]
    best = np.argmin([mean_gamma_deviance(sizes, spreads) for spreads in predicted])
    return models[best].fit(inputs, sizes), predicted[best]


def _is_within_interval(needed: Floats, errors: Floats) -> Bools:
    """`needed` has, for each fit and row, the error that would give the row's real outcome."""
    chance_of_less = np.searchsorted(np.sort(errors), needed).mean(axis=0) / len(errors)
    return (_INTERVAL[0] <= chance_of_less) & (chance_of_less <= _INTERVAL[1])
