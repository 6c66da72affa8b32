"""The predictive distribution of the merits of a market's pairs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.metrics import r2_score

from fairmatch.engine.gamma.protocol import batch_size
from fairmatch.errors import InputError
from fairmatch.learning.encoding import Encoder
from fairmatch.learning.ensemble import FITS, Ensemble, picks_columns
from fairmatch.learning.residuals import Residuals
from fairmatch.learning.training import Training
from fairmatch.model import Floats, Ints, Market, Stream

_MOST_NUMBERS = 200_000_000


class Predictor:
    """All that is learned from the history."""

    def __init__(self, training: Training, market: Market, model: Any, seed: int) -> None:
        rng, outcomes = Stream.FIT.generator(seed), training.outcomes
        features, resources = training.features, training.resources
        self._encoder = encoder = Encoder(training, market.resources)
        self._inputs = encoder.frame if picks_columns(model) else encoder.with_slopes
        self._width = self._inputs(features[:1], resources[:1]).shape[1]
        _require_room(len(outcomes), self._width, "rows of the history", "encoded columns")
        self._ensemble = Ensemble.fit(model, self._inputs(features, resources), outcomes, rng)
        numbers, held_out = encoder.numbers(features, resources), self._ensemble.held_out
        self.residuals = Residuals.fit(numbers, outcomes, held_out, rng)
        self.r2 = float(r2_score(outcomes, held_out.mean(axis=0)))

    def predict(self, features: Floats, resources: Ints) -> tuple[Floats, Floats]:
        """Each fit's prediction, as (fits, rows), and the spread of each row's residual."""
        _require_room(len(features), FITS, "merits to predict", "fits")
        # Equal rows are predicted once. Otherwise rounding could break their tie, by position.
        rows = np.column_stack((np.nan_to_num(features, nan=np.inf), resources))
        _, firsts, copies = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        predictions, spreads = self._predict_in_batches(features[firsts], resources[firsts])
        return predictions[:, copies.ravel()], spreads[copies.ravel()]

    def _predict_in_batches(self, features: Floats, resources: Ints) -> tuple[Floats, Floats]:
        predictions, spreads = np.empty((FITS, len(features))), np.empty(len(features))
        for start in range(0, len(features), size := batch_size(self._width)):
            rows = slice(start, start + size)
            batch = features[rows], resources[rows]
            predictions[:, rows] = self._ensemble.predict(self._inputs(*batch))
            spreads[rows] = self.residuals.spread(self._encoder.numbers(*batch))
        return predictions, spreads


@dataclass(frozen=True, eq=False)
class Forecast:
    """Merit = the mean prediction + one fit's departure from it + the individual's own residual.

    A *case* gets one prediction: it is an individual, or a pair where merit differs by resource.
    """

    means: Floats
    """For each pair."""
    pair_case: Ints
    case_individual: Ints
    departures: Floats
    """(fits, cases)."""
    spreads: Floats
    errors: Floats
    individuals: int

    @classmethod
    def of(cls, predictor: Predictor, training: Training, market: Market) -> "Forecast":
        history = training.history
        resources = market.pair_resource if history.has_resources else np.zeros(market.pairs, int)
        cases = history.pair_row.astype(np.int64) * len(market.resources) + resources
        _, firsts, pair_case = np.unique(cases, return_index=True, return_inverse=True)
        features = history.features[history.pair_row[firsts]]
        predictions, spreads = predictor.predict(features, resources[firsts])
        means = predictions.mean(axis=0)
        return cls(
            means=means[pair_case],
            pair_case=pair_case,
            case_individual=market.pair_individual[firsts],
            departures=predictions - means,
            spreads=spreads,
            errors=predictor.residuals.errors,
            individuals=len(market.individuals),
        )

    @property
    def differs_by_resource(self) -> bool:
        return bool(np.bincount(self.case_individual).max() > 1)

    def deviations(self, rng: np.random.Generator, size: int) -> Floats:
        """From the means, as (size, cases). One error serves all the cases of one individual."""
        errors = rng.choice(self.errors, (size, self.individuals))
        return rng.choice(self.departures, size) + self.spreads * errors[:, self.case_individual]

    def deviations_by_individual(self, rng: np.random.Generator, size: int) -> Floats:
        """As (size, individuals), where merit does not differ by resource."""
        deviations = np.zeros((size, self.individuals))  # Someone with an empty list is no case.
        deviations[:, self.case_individual] = self.deviations(rng, size)
        return deviations


def _require_room(rows: int, columns: int, row_noun: str, column_noun: str) -> None:
    if rows * columns > _MOST_NUMBERS:
        raise InputError(
            "gamma=learned: {rows:,} {row_noun} by {columns:,} {column_noun} are more than the "
            "limit of {most_numbers:,} numbers",
            rows=rows,
            row_noun=row_noun,
            columns=columns,
            column_noun=column_noun,
            most_numbers=_MOST_NUMBERS,
        )
