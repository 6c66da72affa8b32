"""One model, fitted to many random halves of the rows.

A fit to half of the rows strays from the fit to all of them about as far as that strays from the
truth. So the fits' disagreement is the doubt about the model, and the other half tests each fit.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.compose import ColumnTransformer

from fairmatch.errors import ConfigError
from fairmatch.model import Floats

_SPLITS = 16
FITS = 2 * _SPLITS


@dataclass(frozen=True, eq=False)
class Ensemble:
    fits: list[Any]
    """Two for each split."""
    held_out: Floats
    """(splits, rows): each row's prediction by the half that did not hold it."""

    @classmethod
    def fit(cls, model: Any, inputs: Any, outcomes: Floats, rng: np.random.Generator) -> "Ensemble":
        """`inputs` is an array or a frame, with a row for each outcome."""
        fits, held_out = [], np.empty((_SPLITS, len(outcomes)))
        for split in range(_SPLITS):
            halves = np.array_split(rng.permutation(len(outcomes)), 2)
            for seen, unseen in (halves, halves[::-1]):
                with _blaming(model):
                    fits.append(fit := _seeded_copy(model, rng))
                    fit.fit(inputs.take(seen, axis=0), outcomes[seen])
                held_out[split, unseen] = _predictions(fit, inputs.take(unseen, axis=0))
        return cls(fits, held_out)

    def predict(self, inputs: Any) -> Floats:
        """Each fit's prediction for each row, as (fits, rows)."""
        return np.array([_predictions(fit, inputs) for fit in self.fits])


def picks_columns(model: Any) -> bool:
    """Whether it prepares a table's columns itself, and so must get them by name."""
    return any(isinstance(step, ColumnTransformer) for step in _parameters(model).values())


def _parameters(model: Any) -> dict[str, Any]:
    """Those of the model, and of every step within it."""
    return model.get_params() if hasattr(model, "get_params") else {}


def _seeded_copy(model: Any, rng: np.random.Generator) -> Any:
    copy = clone(model, safe=False)
    for name, value in _parameters(copy).items():
        if name.rpartition("__")[2] == "random_state" and value is None:
            copy.set_params(**{name: int(rng.integers(2**31))})
    return copy


def _predictions(fit: Any, inputs: Any) -> Floats:
    with _blaming(fit):
        predictions = np.asarray(fit.predict(inputs), dtype=np.float64).reshape(len(inputs))
    if not np.isfinite(predictions).all():
        raise ConfigError("gamma.model: {kind} predicts NaN or infinity", kind=type(fit).__name__)
    return predictions


@contextmanager
def _blaming(model: Any) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise ConfigError(
            "gamma.model: {kind} fails on this data: {error}",
            kind=type(model).__name__,
            error=error,
        ) from error
