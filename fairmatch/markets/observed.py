"""Generated individuals whose true merits are known, and whose marks show those badly."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fairmatch.errors import ConfigError
from fairmatch.markets.synthetic import Synthetic
from fairmatch.model import Floats, Market, MeritData, Stream, require_number, require_whole

_MEAN_MERIT = 5


@dataclass(frozen=True)
class Observed:
    """Each has one true merit, from N(5, 1), and a mark: merit + her group's bias + its noise.

    The groups are equally able, and individuals are dealt to them in turn. The market states each
    mark's noise, but no bias. So `Ranking(shrink=True)` is its true Γ where all biases are equal.

    Args:
        n: The individuals.
        resources: How many there are.
        seats: Of each. By default, enough in all for a fifth of the individuals.
        noise: By the name of each group, the standard deviation of a mark's error.
        bias: By group, what is added to its marks; 0 where none is given.
        list_length, correlation: As in `Synthetic`.
        seed: For tastes, merits and marks.

    >>> Observed(n=30).load()
    30 individuals, 1 resource, 6 seats, 30 acceptable pairs
    """

    n: int = 1000
    resources: int = 1
    seats: int | None = None
    noise: Mapping[str, float] = field(default_factory=lambda: {"a": 0.3, "b": 2.0})
    bias: Mapping[str, float] = field(default_factory=dict)
    list_length: int | None = None
    correlation: float = 0.5
    seed: int = 0

    def __post_init__(self) -> None:
        for name, least in (("noise", 0), ("bias", -np.inf)):
            if not isinstance(by_group := getattr(self, name), Mapping) or not self.noise:
                raise ConfigError(
                    "market.{name} needs a number for each group, as in market.{name}.b=1",
                    name=name,
                )
            for group, value in by_group.items():
                require_number(f"market.{name}.{group}", value, least)
        for group, bias in self.bias.items():
            if bias and group not in self.noise:
                raise ConfigError("market.bias.{group} names no group of market.noise", group=group)
        require_whole("market.resources", self.resources, 1)
        if self.seats is not None:
            require_whole("market.seats", self.seats, 1)
        self._tastes()  # `Synthetic` checks the other keys.

    def load(self) -> Market:
        market, (_, marks, errors) = self._tastes().load(), self._people()
        groups, owner = np.resize(list(map(str, self.noise)), int(self.n)), market.pair_individual
        return replace(
            market,
            merits=marks[owner],
            groups=tuple(groups.tolist()),
            merit_data=MeritData(merit_sd=errors[owner]),
        )

    def true_merits(self) -> Floats:
        return self._people()[0][self._tastes().load().pair_individual]

    def _tastes(self) -> Synthetic:
        tastes = Synthetic(
            self.n, self.resources, None, self.list_length, self.correlation, seed=self.seed
        )
        return replace(tastes, capacity=self.seats or -(-self.n // (5 * self.resources)))

    def _people(self) -> tuple[Floats, Floats, Floats]:
        """Each one's true merit, her mark, and its standard error."""
        n, rng = int(self.n), Stream.MARKET.generator(int(self.seed), block=1)
        errors = np.resize(np.array([*self.noise.values()], dtype=np.float64), n)
        biases = np.resize([self.bias.get(group, 0) for group in self.noise], n)
        merits = _MEAN_MERIT + rng.standard_normal(n)
        return merits, merits + biases + errors * rng.standard_normal(n), errors
