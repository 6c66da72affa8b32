"""What comes with a market beside its lists: data for Γ, and facts about the input."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairmatch.model.arrays import Floats, Ints, frozen
from fairmatch.notices import Notice

_ARRAY_TYPES = {
    "past": np.float64,
    "past_resource": np.int32,
    "features": np.float64,
    "pair_row": np.int32,
}


@dataclass(frozen=True, eq=False)
class History:
    """In both tables, NaN is a missing value, and a category is its position in `categories`."""

    columns: Sequence[str]
    """The names of the columns of `past`. The features come first."""
    categories: Mapping[str, Sequence[str]]
    """For each column that does not hold numbers, its labels."""
    past: Floats
    """(past individuals, columns)."""
    past_resource: Ints
    """Where each was, or −1. Resources that the market lacks are numbered after its own."""
    features: Floats
    """(rows, features): a row for each of today's individuals, or for each of their pairs."""
    pair_row: Ints
    """For each pair of the market, its row of `features`."""

    def __post_init__(self) -> None:
        for name, kind in _ARRAY_TYPES.items():
            object.__setattr__(self, name, frozen(getattr(self, name), kind))

    @property
    def feature_names(self) -> Sequence[str]:
        return self.columns[: self.features.shape[1]]

    @property
    def has_resources(self) -> bool:
        return bool((self.past_resource >= 0).any())

    def at(self, pairs: Ints) -> "History":
        """The same history, for a market of these pairs."""
        return replace(self, pair_row=self.pair_row[pairs])

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {name: getattr(self, name) for name in _ARRAY_TYPES}

    def words(self) -> dict[str, Any]:
        """The fields that are not arrays."""
        return {"columns": self.columns, "categories": self.categories}


def possible_outcomes(history: History) -> list[str]:
    """The columns that could be predicted: those that hold numbers and are no feature."""
    others = history.columns[len(history.feature_names) :]
    return [name for name in others if name not in history.categories]


@dataclass(frozen=True, eq=False)
class MeritData:
    """What is known of merit beyond its point estimate. Each Γ reads the fields that it needs."""

    merit_sd: Floats | None = None
    """For each pair, the standard deviation of its merit."""
    scenarios: Floats | None = None
    """Possible merits, (scenarios, pairs): a finite Γ, or draws from a posterior."""
    scenario_weights: Floats | None = None
    scenario_sd: Floats | None = None
    """For each pair, the noise that a posterior adds to its scenarios."""
    rating_counts: Floats | None = None
    """How often each individual received each of `rating_levels`, (individuals, levels)."""
    rating_levels: Floats | None = None
    scores: Floats | None = None
    """A panel's scores, a row each: individual, resource (or −1), rater, and the score."""
    history: History | None = None

    def __post_init__(self) -> None:
        for name, array in vars(self).items():
            if array is not None and name != "history":
                object.__setattr__(self, name, frozen(array, np.float64))

    def at(self, pairs: Ints) -> "MeritData":
        """The same data for a market of these pairs."""
        by_pair = {name: vars(self)[name] for name in ("merit_sd", "scenarios", "scenario_sd")}
        kept = {name: array[..., pairs] for name, array in by_pair.items() if array is not None}
        return replace(self, **kept, history=self.history and self.history.at(pairs))


@dataclass(frozen=True, eq=False)
class Provenance:
    """Where a market came from. No result depends on it."""

    generated: bool = False
    notes: tuple[str, ...] = ()
    """What the user should know of how the input was read."""
    metrics: Mapping[str, float] = field(default_factory=dict)
    """Figures on the input, logged with every run."""
    notices: tuple[Notice, ...] = ()
    """The `notes` as data, where the market has just been read. They are not stored."""

    @classmethod
    def of(cls, notices: Iterable[Notice], **more: Any) -> "Provenance":
        notices = tuple(notices)
        return cls(notes=tuple(map(str, notices)), notices=notices, **more)
