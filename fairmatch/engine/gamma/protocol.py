"""What a Γ model must offer, what it may offer, and the checked calls to both."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from fairmatch.engine.roles import Abilities
from fairmatch.errors import FairmatchError, PluginError
from fairmatch.model import Floats, Market, Stream, frozen

_BATCH_VALUES = 1 << 20
_MEAN_SAMPLES = 20_000


class Gamma(Protocol):
    """A distribution over merits. `GammaAbilities` lists its optional methods."""

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> ArrayLike:
        """`size` independent draws, as (size, pairs) or (size, individuals, resources).

        Called from several threads at once: take all randomness from `rng`, and change nothing.
        """


@dataclass(frozen=True, eq=False)
class FastPath:
    """Normal merits, which can be drawn one at a time, when a proposal reads them.

    v[x, y] = mean[x, y] + shared[x] + sd[x, y]·z, with an independent standard normal z for each
    pair. A Γ offers one from its `fast_path` method.

    Args:
        mean: For each pair.
        sd: For each pair.
        shared: `shared(rng, size)` draws what is common to all of a person's merits, as (size,
            individuals).

    >>> class UnitNoise:
    ...     def sample(self, market, rng, size):
    ...         return rng.normal(market.merits, 1, (size, market.pairs))
    ...
    ...     def fast_path(self, market):
    ...         return FastPath(market.merits, 0 * market.merits + 1)
    >>> check_gamma(UnitNoise(), Synthetic(n=3).load())
    """

    mean: Floats
    sd: Floats
    shared: Callable[[np.random.Generator, int], Floats] | None = None

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> Floats:
        """Every pair's merit, (size, pairs)."""
        merits = self.mean + self.sd * rng.standard_normal((size, market.pairs))
        if self.shared is not None:
            merits += self.shared(rng, size)[:, market.pair_individual]
        return merits


@dataclass(frozen=True)
class GammaAbilities(Abilities):
    DESCRIBES = ("sample", "fast_path")

    mean: Callable[[Market], ArrayLike] | None = None
    """The expected merits."""
    fast_path: Callable[[Market], FastPath | None] | None = None
    support: Callable[[Market], tuple[Floats, Floats]] | None = None
    """Of a finite Γ: its (scenarios, pairs) merits, and their probabilities."""
    is_certain: Callable[[Market], bool] | None = None
    """Whether all draws are equal."""
    merit_traits: Callable[[Market], Iterable[ArrayLike]] | None = None
    """Arrays over the pairs. It treats alike any two whose lists and marks agree in all of them."""
    fit_metrics: Callable[[Market], dict[str, float]] | None = None
    """Figures on a fitted model, to log."""
    fit_in_words: Callable[[Market], Iterable[str]] | None = None
    """Sentences on what was fitted and how well. A run stores them, for its summary and pages."""
    centred: bool = False
    """Whether its mean is `market.merits` itself."""


def is_good_coverage(share: float) -> bool:
    """Whether a model's 90% intervals hold near enough that share of the held-out values."""
    return 0.85 <= share <= 0.95


def batch_size(width: int) -> int:
    """How many samples of `width` values to hold at once, so that memory stays bounded."""
    return max(1, _BATCH_VALUES // width)


def draw_merits(gamma: Gamma, market: Market, rng: np.random.Generator, size: int) -> Floats:
    """Checked draws from Γ, (size, pairs)."""
    try:
        drawn = gamma.sample(market, rng, size)
    except FairmatchError:
        raise
    except Exception as error:
        raise PluginError(gamma, "{part} failed in sample(): {error!r}", error=error) from error
    return _over_pairs(gamma, "sample()", drawn, market, (size,))


def fast_path_of(gamma: Gamma, market: Market) -> FastPath | None:
    """Γ's checked fast path, if it has one."""
    offered = GammaAbilities.of(gamma).fast_path
    if offered is None or (path := offered(market)) is None:
        return None
    sd = _over_pairs(gamma, "fast_path().sd", path.sd, market)
    if (sd < 0).any():
        raise PluginError(gamma, "{part} gave a negative fast_path().sd")

    def shared(rng: np.random.Generator, size: int) -> Floats:
        assert path.shared is not None
        drawn = np.asarray(path.shared(rng, size), dtype=np.float64)
        expected = (size, len(market.individuals))
        if drawn.shape != expected or not np.isfinite(drawn).all():
            raise PluginError(
                gamma,
                "{part} must give finite fast_path().shared of shape {expected}",
                expected=expected,
            )
        return drawn

    mean = _over_pairs(gamma, "fast_path().mean", path.mean, market)
    return FastPath(mean, sd, shared if path.shared else None)


def merit_traits_of(gamma: Gamma, market: Market) -> Iterable[Floats] | None:
    """All by which Γ may tell two pairs apart, besides their marks; None if that is not known."""
    abilities = GammaAbilities.of(gamma)
    if stated := abilities.merit_traits:
        return (np.broadcast_to(trait, market.pairs) for trait in stated(market))
    if abilities.support:
        return abilities.support(market)[0]
    path = fast_path_of(gamma, market)
    return (path.mean, path.sd) if path and not path.shared else None


def expected_merits(gamma: Gamma, market: Market, seed: int) -> Floats:
    """Γ's stated mean for each pair, or the mean of 20,000 draws where it states none."""
    if mean := GammaAbilities.of(gamma).mean:
        return _over_pairs(gamma, "mean()", mean(market), market)
    rng = Stream.MEAN.generator(seed)
    size = batch_size(market.shape[0] * market.shape[1])
    total = np.zeros(market.pairs)
    for done in range(0, _MEAN_SAMPLES, size):
        total += draw_merits(gamma, market, rng, min(size, _MEAN_SAMPLES - done)).sum(axis=0)
    return total / _MEAN_SAMPLES


def _over_pairs(
    gamma: Gamma, source: str, values: ArrayLike, market: Market, leading: tuple[int, ...] = ()
) -> Floats:
    """Checks what Γ gave from `source`, and turns any matrices into arrays over pairs."""
    try:
        array: Floats = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise PluginError(
            gamma, "{part} gave something other than numbers from {source}", source=source
        ) from None
    flat, dense = (*leading, market.pairs), (*leading, *market.shape)
    if array.shape == dense:
        array = market.at_pairs(array)
    elif array.shape != flat:
        raise PluginError(
            gamma,
            "{part} gave shape {shape} from {source}; expected {flat} or {dense}",
            shape=array.shape,
            source=source,
            flat=flat,
            dense=dense,
        )
    if not np.isfinite(array).all():
        raise PluginError(gamma, "{part} gave NaN or infinity from {source}", source=source)
    return frozen(array, np.float64)
