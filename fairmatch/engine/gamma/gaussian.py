"""Normal noise around the market's merits: the paper's Γ, and the models that vary it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fairmatch.engine.gamma.protocol import FastPath
from fairmatch.engine.gamma.shrinking import SHRUNK, Shrinking
from fairmatch.errors import ConfigError
from fairmatch.model import Floats, Market, require_number
from fairmatch.model.settings import require_flag
from fairmatch.notices import Joined, Notice, Sentence


class Noise(Shrinking):
    """Noise of size `sigma` around the market's merits. None takes the market's own sizes."""

    sigma: ArrayLike | None

    def __post_init__(self) -> None:
        if self.sigma is not None and not isinstance(self.sigma, list | tuple | np.ndarray):
            require_number("gamma.sigma", self.sigma, 0)
        require_flag("gamma.shrink", self.shrink)

    @property
    def in_words(self) -> Notice:
        if not isinstance(self.sigma, int | float):
            error = Sentence("Each mark was taken to be as uncertain as the organisers stated.")
        elif self.sigma:
            error = Sentence(
                "A mark was taken to be typically {sigma:,g} away from the true merit.",
                sigma=self.sigma,
            )
        else:
            error = Sentence("A mark was taken to be exact.")
        return Notice.of(Joined([error, *[SHRUNK] * self.shrink], " "))

    def cautions(self, market: Market, *_: object) -> Iterator[Notice]:
        yield from super().cautions(market)
        if market.merit_data.history is not None:
            yield Notice(
                "This gamma does not read market.history. To learn from it, set gamma=learned."
            )
        elif self.sigma is None and market.merit_data.merit_sd is None:
            yield Notice(
                "No uncertainty was given, so merits were taken as exact. Set gamma.sigma.",
                plain="Nothing says how far a mark may be off, so the marks count as exact.",
            )

    def _sd(self, market: Market) -> Floats:
        if self.sigma is None:
            own = market.merit_data.merit_sd
            return np.zeros(market.pairs) if own is None else own
        given = np.asarray(self.sigma, dtype=np.float64)
        if given.shape not in ((), market.shape):
            raise ConfigError(
                "gamma.sigma has shape {shape}; expected {expected}",
                shape=given.shape,
                expected=market.shape,
            )
        sd = market.at_pairs(given) if given.ndim else np.full(market.pairs, given)
        if not (np.isfinite(sd) & (sd >= 0)).all():
            raise ConfigError("gamma.sigma must be finite and at least 0 at every acceptable pair")
        return sd


def shared_normals(sd: Floats, market: Market) -> Callable[[np.random.Generator, int], Floats]:
    """For a `FastPath`: one normal error for each individual, the same at all her resources."""
    return lambda rng, size: sd * rng.standard_normal((size, market.shape[0]))


@dataclass(frozen=True, eq=False)
class Gaussian(Noise):
    """v[x, y] ~ N(merits[x, y], σ²), independently.

    Args:
        sigma: One number, or an (individuals, resources) matrix. `None` takes the market's own
            standard deviations, or 0 where it has none.
        shrink: Whether to take the posterior instead, under a normal prior fitted to the marks.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Gaussian(sigma=2)).statistics["entitled"].round(1)
    array([0.6, 0.4])
    """

    sigma: ArrayLike | None = None
    shrink: bool = field(default=False, kw_only=True)

    @property
    def centred(self) -> bool:
        return not self.shrink

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        return self.fast_path(market).sample(market, rng, size)

    def mean(self, market: Market) -> Floats:
        return self._normals(market)[0]

    def is_certain(self, market: Market) -> bool:
        return not self._normals(market)[1].any()

    def fast_path(self, market: Market) -> FastPath:
        return FastPath(*self._normals(market))


@dataclass(frozen=True)
class Ranking(Noise):
    """One merit for each individual, the same at every resource: N(her average merit, σ²).

    Args:
        sigma: σ. `None` takes her average standard deviation.
        shrink: Whether to take the posterior instead, under a normal prior fitted to the marks.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Ranking(sigma=2)).statistics["entitled"].round(1)
    array([0.6, 0.4])
    """

    sigma: float | None = None
    shrink: bool = field(default=False, kw_only=True)

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        return self.fast_path(market).sample(market, rng, size)

    def mean(self, market: Market) -> Floats:
        return self._by_individual(market)[0][market.pair_individual]

    def is_certain(self, market: Market) -> bool:
        return not self._normals(market)[1].any()

    def merit_traits(self, market: Market) -> list[Floats]:
        return [self._sd(market)]

    def fast_path(self, market: Market) -> FastPath:
        _, sd = self._by_individual(market)
        return FastPath(self.mean(market), np.zeros(market.pairs), shared_normals(sd, market))

    def _by_individual(self, market: Market) -> Floats:
        """The mean and the sd of each one's merit; 0 where she has no list."""
        normals = np.zeros((2, market.shape[0]))
        normals[:, np.diff(market.starts) > 0] = self._normals(market)
        return normals

    def _marks(self, market: Market) -> tuple[Floats, Floats]:
        marks, errors = (list_averages(market, own) for own in super()._marks(market))
        has_list = np.diff(market.starts) > 0
        return marks[has_list], errors[has_list]


def list_averages(market: Market, values: Floats) -> Floats:
    """Each individual's average over her pairs; 0 where she has none."""
    # Averaging the differences from her first value keeps equal marks exactly tied.
    first = np.append(values, 0)[market.starts[:-1]] * (np.diff(market.starts) > 0)
    rest = np.bincount(market.pair_individual, values - first[market.pair_individual], len(first))
    return first + rest / np.maximum(np.diff(market.starts), 1)


@dataclass(frozen=True)
class Correlated(Noise):
    """v[x, y] = merits[x, y] + σ·(√individual·a[x] + √resource·b[y] + √rest·z[x, y]).

    a, b and z are independent standard normals, and the three shares add up to 1.

    Args:
        sigma: σ. `None` takes the market's own.
        individual: The share of the variance that is common to all of one individual's merits.
        resource: The share common to all merits at one resource, which changes no order there.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Correlated(2, individual=0, resource=1)).statistics["entitled"].round(1)
    array([1., 0.])
    """

    sigma: float | None = None
    individual: float = 0.5
    resource: float = 0.0
    centred = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("gamma.individual", self.individual, 0, 1)
        require_number("gamma.resource", self.resource, 0, round(1 - self.individual, 12))

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        a, b, z = (rng.standard_normal((size, count)) for count in (*market.shape, market.pairs))
        noise = np.sqrt(self.individual) * a[:, market.pair_individual]
        noise += np.sqrt(self.resource) * b[:, market.pair_resource]
        noise += np.sqrt(self._rest) * z
        return market.merits + self._sd(market) * noise

    def mean(self, market: Market) -> Floats:
        return market.merits

    def is_certain(self, market: Market) -> bool:
        return not self._sd(market).any()

    def merit_traits(self, market: Market) -> list[Floats]:
        return [self._sd(market)]

    def fast_path(self, market: Market) -> FastPath | None:
        """Under one σ, b[y] moves all of y's applicants alike and so changes no ranking."""
        sd = self._sd(market)
        if np.ptp(sd) > 0:
            return None
        shared_sd = sd[0] * np.sqrt(self.individual)
        return FastPath(market.merits, sd * np.sqrt(self._rest), shared_normals(shared_sd, market))

    @property
    def _rest(self) -> float:
        return max(1 - self.individual - self.resource, 0)


@dataclass(frozen=True)
class Grouped(Shrinking):
    """v[x, y] ~ N(merits[x, y], σ²), with a σ for each group.

    Args:
        sigmas: σ, by the group's name.
        shrink: Whether to take the posterior instead, under a normal prior fitted to the marks.

    >>> lists, marks = {"Ada": ["north"], "Ben": ["north"]}, {"Ada": 6, "Ben": 5}
    >>> market = read_market(lists, marks, groups={"Ada": "known", "Ben": "new"})
    >>> solve(market, Grouped({"known": 0, "new": 4})).statistics["entitled"].round(1)
    array([0.6, 0.4])
    """

    sigmas: Mapping[str, float]
    shrink: bool = field(default=False, kw_only=True)

    @property
    def centred(self) -> bool:
        return not self.shrink

    def __post_init__(self) -> None:
        require_flag("gamma.shrink", self.shrink)
        if not isinstance(self.sigmas, Mapping):
            raise ConfigError(
                "gamma.sigmas must map each group to its σ, not {sigmas!r}", sigmas=self.sigmas
            )
        for group, sigma in self.sigmas.items():
            require_number(f"gamma.sigmas.{group}", sigma, 0)

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        return self.fast_path(market).sample(market, rng, size)

    def mean(self, market: Market) -> Floats:
        return self._normals(market)[0]

    def is_certain(self, market: Market) -> bool:
        return not self._normals(market)[1].any()

    def fast_path(self, market: Market) -> FastPath:
        return FastPath(*self._normals(market))

    def _sd(self, market: Market) -> Floats:
        if market.groups is None:
            raise ConfigError("gamma=grouped needs a market with groups: set market.groups")
        sigmas = {str(group).casefold(): float(sigma) for group, sigma in self.sigmas.items()}
        if missing := sorted({group for group in market.groups if group.casefold() not in sigmas}):
            raise ConfigError(
                "gamma.sigmas has no σ for {missing}; add one with +gamma.sigmas.{first}=1",
                missing=", ".join(map(repr, missing)),
                first=missing[0],
            )
        sd = np.array([sigmas[group.casefold()] for group in market.groups])
        return sd[market.pair_individual]


@dataclass(frozen=True)
class Rare:
    """Gaussian noise, and at each pair a rare leap of merit.

    Args:
        sigma: The noise's standard deviation.
        probability: The chance of a leap.
        size: Its height.

    >>> market = Market.from_arrays([[1], [1]], merits=[[6], [5]])  # Two want one seat.
    >>> solve(market, Rare(sigma=0, probability=0.1)).statistics["entitled"].round(1)
    array([0.9, 0.1])
    """

    sigma: float = 0.1
    probability: float = 1e-4
    size: float = 1000.0

    def __post_init__(self) -> None:
        require_number("gamma.sigma", self.sigma, 0)
        require_number("gamma.probability", self.probability, 0, 1)
        require_number("gamma.size", self.size)

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        merits = Gaussian(self.sigma).sample(market, rng, size)
        leaps = rng.choice(merits.size, rng.binomial(merits.size, self.probability), replace=False)
        merits.flat[leaps] += self.size
        return merits

    def mean(self, market: Market) -> Floats:
        return market.merits + self.probability * self.size

    def merit_traits(self, market: Market) -> list[Floats]:
        return []
