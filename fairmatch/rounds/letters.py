"""A few plain sentences for each individual: what she got, her chances, and the guarantee."""

import numpy as np

from fairmatch.model import Floats, texts_at
from fairmatch.reports.guarantee import guarantee
from fairmatch.rounds.draw import Draw

_PERCENTS = ["0%", "under 1%", *(f"{n}%" for n in range(1, 100)), "over 99%", "100%"]


def messages(draw: Draw) -> list[str]:
    run, market = draw.run, draw.run.market
    received, starts = np.append(run.marginals.received(market), 0), market.statistic_starts
    listing = np.diff(starts) > 0
    # Her first choice on the form may have been closed to her.
    open_first = listing & (np.append(draw.seal.form.ranks, 0)[market.starts[:-1]] == 1)
    first = _percents(received[starts[:-1]] * open_first)
    placed = _percents(received[starts[1:] - 1] * listing)
    ordinals = map(_ordinal, range(1, draw.ranks.max() + 1))
    ranks = [", which was not on your list", *map(", your {} choice".format, ordinals)]
    promise, names = guarantee(run, to_reader=True), draw.columns["resource"]
    rows = zip(names, texts_at(ranks, draw.ranks), first, placed, strict=True)
    letters = [
        f"{f'You have a place at {name}{rank}' if name else 'You did not get a place'}. Before the "
        f"draw, your chance of a first choice was {top}, and of any place {anywhere}. {promise}"
        for name, rank, top, anywhere in rows
    ]
    for x in np.flatnonzero(draw.fixed):
        letters[x] = f"You have a place at {names[x]}. It was fixed before the draw."
    for x in np.flatnonzero(~listing):
        letters[x] = "You did not get a place. You had no chance, as none that you listed was open."
    return letters


def _percents(chances: Floats) -> list[str]:
    """In whole percents, except that a small chance never reads as 0%, or a large one as 100%."""
    steps = np.rint(chances * 100).astype(np.int64) + 1
    return texts_at(_PERCENTS, steps - (chances == 0) + (chances == 1))


def _ordinal(rank: int) -> str:
    ending = {1: "st", 2: "nd", 3: "rd"}.get(rank % 10 * (rank % 100 // 10 != 1), "th")
    return "first" if rank == 1 else f"{rank}{ending}"
