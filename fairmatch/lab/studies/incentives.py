"""What an individual gains by reporting another list than her own."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.errors import ConfigError, InputError
from fairmatch.model import Floats, Ints, Market, require_whole, starts_of
from fairmatch.running.study import Subject

_DEPTH = 3


@dataclass(frozen=True)
class Incentives:
    """Whether anyone gains by cutting her list after a choice, or moving a choice to its top.

    A gain is in her chance of some true rank or better, or with several places in her expected
    number of them. Her best try is picked under one seed and measured under another, so that luck
    is not counted as gain.

    Args:
        individuals: How many try, from the first on.

    $ fairmatch market.n=3 study=incentives study.individuals=1 tracking=none
    """

    individuals: int = 10

    several_places = True

    def __post_init__(self) -> None:
        require_whole("study.individuals", self.individuals, 1)

    def measure(self, subject: Subject) -> dict[str, float]:
        market = subject.result.market
        truthful = [subject.rerun(market, seed).evidence.marginals.probabilities for seed in (0, 1)]

        def gains(x: int, report: Ints, seed: int) -> Floats:
            start, stop = market.starts[x : x + 2]
            try:
                marginals = subject.rerun(_reporting(market, x, report), seed).evidence.marginals
            except InputError:  # No matching then keeps the rules, so the list would be refused.
                return np.zeros(market.tier_starts[x + 1] - market.tier_starts[x])
            change = -truthful[seed][start:stop]
            change[report] += marginals.probabilities[start : start + len(report)]
            return np.cumsum(change)[market.tier_remainders[start:stop] == 1]

        found: dict[str, list[float]] = {"shortening": [], "reordering": []}
        for x in np.flatnonzero(np.diff(market.starts) > 1)[: int(self.individuals)]:
            own = np.arange(market.starts[x + 1] - market.starts[x])
            depths = own[1 : _DEPTH + 1]
            tries = [own[:k] for k in depths], [np.append(k, np.delete(own, k)) for k in depths]
            for kind, reports in zip(found, tries, strict=True):
                trial = np.array([gains(x, report, 0) for report in reports])
                best, rank = np.unravel_index(trial.argmax(), trial.shape)
                found[kind].append(gains(x, reports[best], 1)[rank] if trial.max() > 0 else 0.0)
        if not found["shortening"]:
            raise ConfigError("study=incentives needs someone who lists two resources")
        means = {f"gain_{kind}": float(np.mean(values)) for kind, values in found.items()}
        return means | {"gain_largest": float(np.max([*found.values()]))}


def _reporting(market: Market, x: int, report: Ints) -> Market:
    """The market in which x gives these of her pairs as a strict list."""
    start, stop = market.starts[x : x + 2]
    pairs = np.concatenate((np.arange(start), start + report, np.arange(stop, market.pairs)))
    lengths, tiers = np.diff(market.starts), market.pair_tier[pairs]
    lengths[x], tiers[start : start + len(report)] = len(report), np.arange(len(report))
    if market.last_resorts is not None:  # What she reports, she has listed.
        market = replace(market, last_resorts=market.last_resorts & (market.pair_individual != x))
    return market.with_lists(pairs, starts_of(lengths), tiers)
