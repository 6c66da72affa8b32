"""The checks that every Γ model must pass, built in or plugged in."""

from collections.abc import Callable

import numpy as np
from numpy.random import default_rng
from scipy.stats import ks_2samp

from fairmatch.engine.gamma.protocol import (
    Gamma,
    GammaAbilities,
    draw_merits,
    expected_merits,
    fast_path_of,
)
from fairmatch.errors import PluginError
from fairmatch.model import Floats, Market

_PAIRS_EXAMINED = 200
_STANDARD_ERRORS = 7
_FALSE_ALARM = 1e-6


def check_gamma(gamma: Gamma, market: Market, samples: int = 4000, seed: int = 0) -> None:
    """Raise an error that names the fault unless Γ keeps its contract.

    It checks shape, seeding, the stated mean and the fast path.

    Args:
        gamma: The model to check.
        market: A small one.
        samples: Enough for each pair to see Γ's rare events some tens of times.
        seed: For those samples.

    >>> check_gamma(Gaussian(2), Synthetic(n=3).load())
    """

    def draw(size: int, stream: int) -> Floats:
        return draw_merits(gamma, market, default_rng([seed, stream]), size)

    draw(1, 0)
    _check_seeding(gamma, "sample()", lambda: draw(8, 0))
    drawn = draw(samples, 1)
    if np.ptp(drawn, axis=0).any() and np.array_equal(drawn, draw(samples, 2)):
        raise PluginError(
            gamma, "{part} gives the same merits whatever the seed; draw them from rng"
        )

    if GammaAbilities.of(gamma).mean:
        stated, seen = expected_merits(gamma, market, seed), drawn.mean(axis=0)
        allowed = _STANDARD_ERRORS * drawn.std(axis=0) / np.sqrt(samples) + 1e-9 * np.abs(seen)
        worst = np.argmax(np.abs(stated - seen) - allowed)
        if abs(stated[worst] - seen[worst]) > allowed[worst]:
            raise PluginError(
                gamma,
                "{part} states a mean of {stated:.6g} where its samples give {seen:.6g}",
                stated=stated[worst],
                seen=seen[worst],
            )

    if path := fast_path_of(gamma, market):
        _check_seeding(gamma, "fast_path()", lambda: path.sample(market, default_rng(0), 8))
        fast = path.sample(market, default_rng([seed, 3]), samples)
        contrasts = _contrasts(market, drawn, seed), _contrasts(market, fast, seed)
        chances = ks_2samp(*contrasts, method="asymp").pvalue
        if (chances * len(chances) < _FALSE_ALARM).any():
            raise PluginError(
                gamma, "{part} has a fast_path() that is not distributed as its sample()"
            )


def _check_seeding(gamma: Gamma, source: str, draw: Callable[[], Floats]) -> None:
    if not np.array_equal(draw(), draw()):
        raise PluginError(
            gamma,
            "{part} gives different merits from one seed in {source}; use only rng",
            source=source,
        )


def _contrasts(market: Market, merits: Floats, seed: int) -> Floats:
    """What a matching can depend on: differences in merit between rivals for one resource.

    Sums of two such differences also show how they move together.
    """
    by_resource = np.argsort(market.pair_resource, kind="stable")
    rivals = np.flatnonzero(np.diff(market.pair_resource[by_resource]) == 0)
    if not len(rivals):
        return np.zeros((len(merits), 1))
    rivals = default_rng(seed).permutation(rivals)[:_PAIRS_EXAMINED]
    rivals = rivals[np.argsort(market.pair_individual[by_resource[rivals]], kind="stable")]
    gaps = merits[:, by_resource[rivals]] - merits[:, by_resource[rivals + 1]]
    # Single precision, so that two ways to compute one value count as equal.
    return np.hstack((gaps, gaps[:, 1:] + gaps[:, :-1])).astype(np.float32)
