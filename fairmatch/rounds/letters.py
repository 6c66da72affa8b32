"""A few plain sentences for each individual: what she got, her chances, and the guarantee."""

import numpy as np

from fairmatch.model import Floats, Kind, Marginals, texts_at
from fairmatch.model.matching import is_preferred
from fairmatch.reports.guarantee import guarantee
from fairmatch.rounds.draw import Draw

_PERCENTS = ["0%", "under 1%", *(f"{n}%" for n in range(1, 100)), "over 99%", "100%"]
_TEAM = (
    " You applied with your team, to the choices that all its members listed, in the order of "
    "their total rank. The guarantee below is on that list."
)


def messages(draw: Draw) -> list[str]:
    run, market = draw.run, draw.run.market
    listing, marginals = np.diff(market.starts) > 0, run.marginals
    # By her own form: its first choice may have been closed to her, or not be her team's.
    firsts = Marginals(marginals.units * (draw.seal.form.ranks == 1), marginals.total)
    first, placed = (_percents(m.by_individual(market) / m.total) for m in (firsts, marginals))
    ordinals = map(_ordinal, range(1, draw.ranks.max() + 1))
    ranks = [", which was not on your list", *map(", your {} choice".format, ordinals)]
    promise, names = guarantee(run, to_reader=True), draw.columns["resource"]
    rows = zip(names, texts_at(ranks, draw.ranks), _reasons(draw), first, placed, strict=True)
    letters = [
        f"{f'You have a place at {name}{rank}' if name else 'You did not get a place'}.{reasons} "
        f"Before the draw, your chance of a first choice was {top}, and of any place {anywhere}. "
        f"{promise}"
        for name, rank, reasons, top, anywhere in rows
    ]
    for x in np.flatnonzero(draw.fixed):
        letters[x] = f"You have a place at {names[x]}. It was fixed before the draw."
    for x in np.flatnonzero(~listing):
        letters[x] = "You did not get a place. You had no chance, as none that you listed was open."
    return letters


def _reasons(draw: Draw) -> list[str]:
    """For each individual, sentences on her team, and on her better choices that closed."""
    market = draw.run.market
    reasons, rules, owner = [""] * market.shape[0], market.constraints, market.pair_individual
    if market.is_flow:
        return reasons
    pair, rule, _ = rules.terms(np.arange(market.pairs))
    for x in np.unique(owner[pair[rules.kinds[rule] == Kind.TOGETHER]]):
        reasons[x] = _TEAM
    is_closed = np.isin(market.pair_resource, () if draw.closed is None else draw.closed)
    missed = np.flatnonzero(is_closed & is_preferred(market, draw.pairs))
    for x in np.unique(owner[missed]):
        names = texts_at(market.resources, market.pair_resource[missed[owner[missed] == x]])
        reasons[x] += f" Closed, as a minimum number was not reached: {', '.join(names)}."
    return reasons


def _percents(chances: Floats) -> list[str]:
    """In whole percents, except that a small chance never reads as 0%, or a large one as 100%."""
    steps = np.rint(chances * 100).astype(np.int64) + 1
    return texts_at(_PERCENTS, steps - (chances == 0) + (chances == 1))


def _ordinal(rank: int) -> str:
    ending = {1: "st", 2: "nd", 3: "rd"}.get(rank % 10 * (rank % 100 // 10 != 1), "th")
    return "first" if rank == 1 else f"{rank}{ending}"
