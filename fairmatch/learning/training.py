"""The rows of a history that a model can learn from."""

from dataclasses import dataclass

import numpy as np

from fairmatch.errors import ConfigError, InputError
from fairmatch.model import Bools, Floats, History, Ints
from fairmatch.model.inputs import possible_outcomes
from fairmatch.notices import did_you_mean, quoted
from fairmatch.reading.tables import name_key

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
                "gamma.group: {name!r} has {count:,} different values; a column of groups has at "
                "most {most_groups}",
                name=name,
                count=len(distinct),
                most_groups=_MOST_GROUPS,
            )
        labels = self.history.categories.get(self.history.columns[column])
        return {labels[int(v)] if labels else f"{v:.15g}": values == v for v in distinct}

    def _require_something_to_learn(self) -> None:
        outcomes, where = self.outcomes, f"market.history: the outcome {self.outcome!r}"
        if len(outcomes) < _FEWEST_ROWS:
            raise InputError(
                "{outcome_column} is given in too few rows, {count}; at least {fewest_rows} are "
                "needed to fit a model and to test it",
                outcome_column=where,
                count=len(outcomes),
                fewest_rows=_FEWEST_ROWS,
            )
        if not np.ptp(outcomes):
            raise InputError(
                "{outcome_column} is constant, at {value:g}: there is nothing to learn",
                outcome_column=where,
                value=outcomes[0],
            )
        for name, values in zip(self.history.feature_names, self.features.T, strict=True):
            if np.ptp(values) > 0 and abs(np.corrcoef(values, outcomes)[0, 1]) > _SAME_COLUMN:
                raise InputError(
                    "{outcome_column} is itself a feature, under the name {name!r}. Features must "
                    "be known before the outcome; take it out of market.features",
                    outcome_column=where,
                    name=name,
                )


def _outcome_column(history: History, outcome: str | None) -> int:
    others = history.columns[len(history.feature_names) :]
    if outcome is None and "outcome" not in map(name_key, others):
        numeric = possible_outcomes(history)
        raise ConfigError(
            "gamma.outcome is needed: which column of the history holds the merit to predict? Its "
            "columns of numbers, besides the features: {numeric}",
            plain="Say which past result stands for merit, under Rules.",
            numeric=quoted(numeric) or "none",
        )
    column = _column(history, "outcome" if outcome is None else outcome, "gamma.outcome")
    if (name := history.columns[column]) in history.feature_names:
        raise ConfigError(
            "gamma.outcome: {name!r} is itself a feature. Features must be known before the "
            "outcome; take it out of market.features",
            name=name,
        )
    if labels := history.categories.get(name):
        raise InputError(
            "gamma.outcome: {name!r} holds {labels}; an outcome must be a number, where higher is "
            "better",
            name=name,
            labels=quoted(labels, 3),
        )
    return column


def _column(history: History, name: str, key: str) -> int:
    keys = [name_key(column) for column in history.columns]
    if name_key(str(name)) not in keys:
        raise ConfigError(
            "{key}: the history has no column {name!r}{hint}; it has {columns}",
            key=key,
            name=name,
            hint=did_you_mean(str(name), history.columns),
            columns=quoted(history.columns, 30),
        )
    return keys.index(name_key(str(name)))
