"""A generated panel, whose applicants' true merits are known."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.errors import ConfigError
from fairmatch.model import MeritData, Provenance, Stream, require_number, require_whole
from fairmatch.model.market import Market, require_pairs_within_limit


@dataclass(frozen=True)
class Panel:
    """A generated competition for one kind of award, scored by a panel.

    Merit has a standard deviation of 1. The true merits are the market's one scenario.

    Args:
        n: The applicants.
        seats: The awards.
        raters: The panel's size.
        reviews: How many raters score each applicant.
        leniency: The standard deviation of a rater's constant bias.
        noise: The standard deviation of the error in each score.
        seed: For all of these.

    >>> Panel(n=30, seats=5).load()
    30 individuals, 1 resource, 5 seats, 30 acceptable pairs
    """

    n: int = 100
    seats: int = 20
    raters: int = 20
    reviews: int = 3
    leniency: float = 0.7
    noise: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("n", "seats", "raters", "reviews", "seed"):
            require_whole(f"market.{name}", getattr(self, name), int(name != "seed"))
        for name in ("leniency", "noise"):
            require_number(f"market.{name}", getattr(self, name), 0)
        if self.reviews > self.raters:
            raise ConfigError("market.reviews cannot be more than market.raters")

    def load(self) -> Market:
        rng, n, reviews = Stream.MARKET.generator(int(self.seed)), int(self.n), int(self.reviews)
        require_pairs_within_limit(n * reviews)
        truth, leniency = rng.standard_normal(n), rng.normal(0, self.leniency, int(self.raters))
        raters = np.array([rng.choice(len(leniency), reviews, replace=False) for _ in range(n)])
        noise = rng.normal(0, self.noise, raters.shape)
        scores = 5 + truth[:, np.newaxis] + leniency[raters] + noise
        means = scores.mean(axis=1, keepdims=True)
        market = Market.from_arrays(np.ones((n, 1)), means, self.seats, resources=["award"])
        rows = np.repeat(np.arange(n), reviews), np.full(n * reviews, -1), raters.ravel()
        table = np.column_stack((*rows, scores.ravel()))
        data = MeritData(scores=table, scenarios=5 + truth[np.newaxis])
        return replace(market, merit_data=data, provenance=Provenance(generated=True))
