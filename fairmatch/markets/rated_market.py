"""The paper's protocol: from two-sided ratings to a market of the most active people."""

from dataclasses import dataclass, replace

import numpy as np

from fairmatch.errors import InputError
from fairmatch.markets.completion import complete, held_out_errors
from fairmatch.model import Bools, Floats, Ints, MeritData, Provenance, Stream, require_whole
from fairmatch.model.market import Market, require_pairs_within_limit
from fairmatch.notices import Notice
from fairmatch.reading.tables.names import Roster, in_natural_order

INDIVIDUAL, RESOURCE, NEITHER = 0, 1, -1
_MOST_LEVELS = 21


@dataclass(frozen=True, eq=False)
class RatingLog:
    """Each `rater` gave `rated` a `rating`. Both are positions in `people`, and in `side`."""

    people: Roster
    side: Ints
    rater: Ints
    rated: Ints
    rating: Floats


@dataclass(frozen=True, kw_only=True)
class RatedMarket:
    """Keep the `n` most active on each side; complete with `rank` factors in `sweeps` sweeps."""

    n: int = 100
    rank: int = 6
    sweeps: int = 300
    seed: int = 0

    def __post_init__(self) -> None:
        for name, least in (("n", 1), ("rank", 1), ("sweeps", 3), ("seed", 0)):
            require_whole(f"market.{name}", getattr(self, name), least)

    def market_of(self, log: RatingLog, notes: list[Notice], generated: bool = False) -> Market:
        across = (log.side[log.rater] + log.side[log.rated] == 1) & ~np.isnan(log.rating)
        activity = np.bincount(log.rater[across], minlength=len(log.side))
        individuals = self._most_active(log, activity, INDIVIDUAL)
        resources = self._most_active(log, activity, RESOURCE)
        require_pairs_within_limit(len(individuals) * len(resources))
        observed = {
            "preferences": _block(log, across, individuals, resources),
            "merits": _block(log, across, resources, individuals).T,
        }
        rng, fit = Stream.MARKET.generator(int(self.seed)), (int(self.rank), int(self.sweeps))
        completed, metrics = {}, {}
        for role, ratings in observed.items():
            if np.isnan(ratings).all():
                raise InputError(
                    "the chosen people gave no ratings for {role}; raise market.n", role=role
                )
            completed[role] = complete(ratings, *fit, rng)
            metrics[f"{role}_observed"] = share = float(np.mean(~np.isnan(ratings)))
            note = Notice(
                "{side}: {share:.1%} observed, the rest completed",
                side=role.capitalize(),
                share=share,
            )
            if errors := held_out_errors(ratings, *fit, rng):
                metrics[f"{role}_rmse"], metrics[f"{role}_rmse_mean"] = errors
                note = Notice(
                    "{note}; held-out error {error:.3f}, against {of_mean:.3f} for the mean",
                    note=note,
                    error=errors[0],
                    of_mean=errors[1],
                )
            notes.append(Notice("{note}.", note=note))

        merits, received = completed["merits"], observed["merits"]
        means = completed["preferences"].mean, merits.mean
        market = Market.from_arrays(*means, individuals=individuals, resources=resources)
        levels = np.unique(received[~np.isnan(received)])
        counted = len(levels) <= _MOST_LEVELS
        data = MeritData(
            # A third of the scale, which is the paper's σ = 3 for ratings from 1 to 10.
            merit_sd=np.full(market.pairs, np.ptp(levels) / 3),
            scenarios=market.at_pairs(merits.states),
            scenario_sd=market.at_pairs(merits.noise * np.isnan(received)),
            rating_counts=(received[..., np.newaxis] == levels).sum(axis=1) if counted else None,
            rating_levels=levels if counted else None,
        )
        provenance = Provenance.of(notes, generated=generated, metrics=metrics)
        return replace(market, merit_data=data, provenance=provenance)

    def _most_active(self, log: RatingLog, activity: Ints, side: int) -> list[str]:
        """Those who rated most people on the other side; equals are taken in order of name."""
        names = in_natural_order([log.people.names[at] for at in np.flatnonzero(log.side == side)])
        ranked = np.argsort(-activity[log.people.find(names)], kind="stable")
        return [names[at] for at in np.sort(ranked[: int(self.n)])]


def _block(log: RatingLog, usable: Bools, raters: list[str], rated: list[str]) -> Floats:
    """The ratings among these people: NaN where there is none, the mean where there are several."""
    row, column = np.full((2, len(log.side)), -1, dtype=np.int32)
    row[log.people.find(raters)] = np.arange(len(raters))
    column[log.people.find(rated)] = np.arange(len(rated))
    inside = np.flatnonzero(usable & (row[log.rater] >= 0) & (column[log.rated] >= 0))
    cells = row[log.rater[inside]] * len(rated) + column[log.rated[inside]]
    shape = len(raters), len(rated)
    totals = np.bincount(cells, log.rating[inside], shape[0] * shape[1]).reshape(shape)
    counts = np.bincount(cells, None, totals.size).reshape(shape)
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)
