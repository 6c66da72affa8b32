"""The rows of a history that a model can learn from."""

from dataclasses import dataclass

import numpy as np

from fairmatch.errors import ConfigError, InputError, did_you_mean
from fairmatch.model import Bools, Floats, History, Ints
from fairmatch.model.inputs import possible_outcomes
from fairmatch.reading.tables import name_key, quoted

_FEWEST_ROWS = 20
_MOST_GROUPS = 50
_SAME_COLUMN = 1 - 1e-9  # A correlation that only a copy, perhaps in other units, reaches.


@dataclass(frozen=True, eq=False)
class Training:
    history: History
    outcome_column: int
    rows: Ints
    """Those with an outcome. No column that the model does not use affects their order."""

    @classmethod
    def of(cls, history: History, outcome: str | None) -> "Training":
        column = _outcome_column(history, outcome)
        rows = np.flatnonzero(~np.isnan(history.past[:, column]))
        used = history.past[rows][:, [column, *range(len(history.feature_names))]]
        training = cls(history, column, rows[np.lexsort((history.past_resource[rows], *used.T))])
        training._require_something_to_learn()
        return training

    @property
    def outcome(self) -> str:
        return self.history.columns[self.outcome_column]

    @property
    def outcomes(self) -> Floats:
        return self.history.past[self.rows, self.outcome_column]

    @property
    def features(self) -> Floats:
        return self.history.past[self.rows, : len(self.history.feature_names)]

    @property
    def resources(self) -> Ints:
        return self.history.past_resource[self.rows]

    def groups(self, name: str) -> dict[str, Bools]:
        """For each value in that column, the rows that have it."""
        column = _column(self.history, name, "gamma.group")
        values = self.history.past[self.rows, column]
        if len(distinct := np.unique(values[~np.isnan(values)])) > _MOST_GROUPS:
            raise ConfigError(
                f"gamma.group: {name!r} has {len(distinct):,} different values; a column of groups "
                f"has at most {_MOST_GROUPS}"
            )
        labels = self.history.categories.get(self.history.columns[column])
        return {labels[int(v)] if labels else f"{v:.15g}": values == v for v in distinct}

    def _require_something_to_learn(self) -> None:
        outcomes, where = self.outcomes, f"market.history: the outcome {self.outcome!r}"
        if len(outcomes) < _FEWEST_ROWS:
            raise InputError(
                f"{where} is given in too few rows, {len(outcomes)}; at least {_FEWEST_ROWS} are "
                "needed to fit a model and to test it"
            )
        if not np.ptp(outcomes):
            raise InputError(f"{where} is constant, at {outcomes[0]:g}: there is nothing to learn")
        for name, values in zip(self.history.feature_names, self.features.T, strict=True):
            if np.ptp(values) > 0 and abs(np.corrcoef(values, outcomes)[0, 1]) > _SAME_COLUMN:
                raise InputError(
                    f"{where} is itself a feature, under the name {name!r}. Features must be "
                    "known before the outcome; take it out of market.features"
                )


def _outcome_column(history: History, outcome: str | None) -> int:
    others = history.columns[len(history.feature_names) :]
    if outcome is None and "outcome" not in map(name_key, others):
        numeric = possible_outcomes(history)
        raise ConfigError(
            "gamma.outcome is needed: which column of the history holds the merit to predict? "
            f"Its columns of numbers, besides the features: {quoted(numeric) or 'none'}"
        )
    column = _column(history, "outcome" if outcome is None else outcome, "gamma.outcome")
    if (name := history.columns[column]) in history.feature_names:
        raise ConfigError(
            f"gamma.outcome: {name!r} is itself a feature. Features must be known before the "
            "outcome; take it out of market.features"
        )
    if labels := history.categories.get(name):
        raise InputError(
            f"gamma.outcome: {name!r} holds {quoted(labels, 3)}; an outcome must be a number, "
            "where higher is better"
        )
    return column


def _column(history: History, name: str, key: str) -> int:
    keys = [name_key(column) for column in history.columns]
    if name_key(str(name)) not in keys:
        raise ConfigError(
            f"{key}: the history has no column {name!r}{did_you_mean(str(name), history.columns)}; "
            f"it has {quoted(history.columns, 30)}"
        )
    return keys.index(name_key(str(name)))
