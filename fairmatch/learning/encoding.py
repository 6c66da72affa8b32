"""Features and resources, as a regressor takes them."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from fairmatch.learning.training import Training
from fairmatch.model import Floats, Ints

_MOST_CATEGORIES = 50  # Of one feature. The rarest of any more count as one.


class Encoder:
    """Standardises the numbers, marks those that are missing, and gives each category a column."""

    def __init__(self, training: Training, resource_names: tuple[str, ...]) -> None:
        self._history, self._resource_names = training.history, resource_names
        is_category = np.isin(self._history.feature_names, list(self._history.categories))
        fill = SimpleImputer(strategy="constant", add_indicator=True, keep_empty_features=True)
        self._features = make_column_transformer(
            (make_pipeline(StandardScaler(), fill), ~is_category),
            (_indicators(_MOST_CATEGORIES), is_category),
        ).fit(training.features)
        self._resources = _indicators(None).fit(training.resources[:, np.newaxis])

    def numbers(self, features: Floats, resources: Ints) -> Floats:
        """The encoded features, and a column for each resource if the history tells them apart."""
        return np.hstack(self._parts(features, resources))

    def with_slopes(self, features: Floats, resources: Ints) -> Floats:
        """As `numbers`, and each feature once more for each resource.

        Without those, a linear model would rank the applicants alike at every resource.
        """
        encoded, at = self._parts(features, resources)
        slopes = at[:, :, np.newaxis] * encoded[:, np.newaxis, :]
        return np.hstack((encoded, at, slopes.reshape(len(encoded), -1)))

    def frame(self, features: Floats, resources: Ints) -> pd.DataFrame:
        """The table as the user has it, for a pipeline that picks and encodes columns itself."""
        columns: dict[str, Any] = dict(zip(self._history.feature_names, features.T, strict=True))
        for name in columns.keys() & self._history.categories.keys():
            labels = np.array([*self._history.categories[name], np.nan], dtype=object)
            columns[name] = labels[np.nan_to_num(columns[name], nan=-1).astype(np.int64)]
        if self._history.has_resources:
            # A past resource that the market lacks counts as missing.
            names = np.array([*self._resource_names, np.nan], dtype=object)
            columns["resource"] = names[np.minimum(resources, len(self._resource_names))]
        return pd.DataFrame(columns)

    def _parts(self, features: Floats, resources: Ints) -> tuple[Floats, Floats]:
        encoded = self._features.transform(features)
        if not self._history.has_resources:
            return encoded, np.empty((len(encoded), 0))
        return encoded, self._resources.transform(resources[:, np.newaxis])


def _indicators(most: int | None) -> Any:
    return OneHotEncoder(handle_unknown="ignore", max_categories=most, sparse_output=False)
