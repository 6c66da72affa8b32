"""What comes with a market beside its lists: data for Γ, and facts about the input."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fairmatch.model.arrays import Floats, Ints, frozen
from fairmatch.model.history import History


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
