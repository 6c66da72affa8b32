"""Γ fitted to a panel's own scores."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fairmatch.engine.gamma.mixed_model import Design, coverage, fit
from fairmatch.engine.gamma.protocol import FastPath, is_good_coverage
from fairmatch.errors import ConfigError
from fairmatch.model import Floats, Ints, Market
from fairmatch.notices import Notice, Sentence


@dataclass(frozen=True)
class Scores:
    """The posterior of the merits, where score = mean + merit + rater's leniency + noise.

    There is one merit for each individual, or for each pair where resources score their own.

    >>> result = solve(Panel(n=200, noise=1).load(), Scores())
    >>> round(result.metrics["scores_sd_noise"], 1)
    1.0
    """

    in_words = Sentence("How uncertain each merit is was worked out from the panel's own scores.")

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        model = _model_of(market)
        return model.means + model.deviations(rng, size)[:, model.pair_unit]

    def mean(self, market: Market) -> Floats:
        return _model_of(market).means

    def fast_path(self, market: Market) -> FastPath | None:
        model = _model_of(market)
        if model.by_pair:
            return None
        return FastPath(model.means, np.zeros(market.pairs), model.deviations)

    def merit_traits(self, market: Market) -> list[Ints]:
        """A number for each different collection of raters and their scores."""
        model = _model_of(market)
        design = model.posterior.design
        received: list[list[tuple[int, float]]] = [[] for _ in range(design.units)]
        for unit, rater, score in zip(design.unit, design.rater, design.score, strict=True):
            received[unit].append((rater, score))
        numbers: dict[object, int] = {}
        by_unit = [numbers.setdefault(tuple(sorted(own)), len(numbers)) for own in received]
        return [np.array(by_unit)[model.pair_unit]]

    def fit_metrics(self, market: Market) -> dict[str, float]:
        model = _model_of(market)
        merit, rater = model.posterior.noise * np.sqrt(model.posterior.ratios)
        return {
            "scores_sd_merit": float(merit),
            "scores_sd_rater": float(rater),
            "scores_sd_noise": model.posterior.noise,
            "scores_coverage": model.coverage,
        }

    def cautions(self, market: Market, *_: object) -> Iterator[Notice]:
        if not is_good_coverage(share := _model_of(market).coverage):
            yield Notice(
                "The model of the scores fits badly: {share:.1%} of held-out scores fall "
                "within its 90% intervals. See how much that matters with fairmatch stress.",
                plain="The panel's scores fit our model badly: {share:.1%} of those that we "
                "tested fall in the range where 90% should.",
                share=share,
            )


class _Model:
    def __init__(self, market: Market) -> None:
        if (scores := market.merit_data.scores) is None:
            raise ConfigError("gamma=scores needs a panel's scores: set market.scores")
        individual, resource, rater = scores[:, :3].T.astype(np.int64)
        self.by_pair = bool(resource[0] >= 0)
        units, unit, self.pair_unit = market.shape[0], individual, market.pair_individual
        if self.by_pair:  # A score for a pair that is not listed still tells of its rater.
            keys = np.append(individual, market.pair_individual) * market.shape[1]
            keys += np.append(resource, market.pair_resource)
            found, numbers = np.unique(keys, return_inverse=True)
            units, unit, self.pair_unit = len(found), numbers[: len(rater)], numbers[len(rater) :]
        design = Design(unit, rater, scores[:, 3], units, int(rater.max()) + 1)
        design.require_separable()
        self.posterior = fit(design)
        self.means = self.posterior.mean + self.posterior.effects[self.pair_unit]

    def deviations(self, rng: np.random.Generator, size: int) -> Floats:
        mean, effects = self.posterior.deviations(rng, size)
        return (mean + effects[: self.posterior.design.units]).T

    @cached_property
    def coverage(self) -> float:
        return coverage(self.posterior)


_model_of = lru_cache(maxsize=2)(_Model)
