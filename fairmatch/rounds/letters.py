"""A few plain sentences for each individual: what she got, her chances, and the guarantee."""

from itertools import pairwise

import numpy as np

from fairmatch.model import Floats, Kind, Marginals, texts_at
from fairmatch.model.matching import is_preferred
from fairmatch.reports.guarantee import guarantee
from fairmatch.rounds.draw import Draw

_PERCENTS = ["0%", "under 1%", *(f"{n}%" for n in range(1, 100)), "over 99%", "100%"]
_NO_PLACE = "You did not get a place"
_TEAM = (
    " You applied with your team, to the choices that all its members listed, in the order of "
    "their total rank. The guarantee below is on that list."
)


def messages(draw: Draw) -> list[str]:
    run, market = draw.run, draw.run.market
    in_words = _several_places if market.has_several_places else _one_place
    outcomes, chances = in_words(draw)
    promise = guarantee(run, to_reader=True)
    letters = [
        f"{outcome}.{reasons} Before the draw, {chance}. {promise}"
        for outcome, reasons, chance in zip(outcomes, _reasons(draw), chances, strict=True)
    ]
    if not market.has_several_places:
        for x in np.flatnonzero(draw.fixed):
            name = draw.full_names[draw.places[x]]
            letters[x] = f"You have a place at {name}. It was fixed before the draw."
    for x in np.flatnonzero(np.diff(market.starts) == 0):
        has_none = market.places is not None and market.places[x] == 0
        cause = "your number of places was 0" if has_none else "none that you listed was open"
        letters[x] = f"{_NO_PLACE}. You had no chance, as {cause}."
    return letters


def _one_place(draw: Draw) -> tuple[list[str], list[str]]:
    """For each individual: what she got, and what her chances were."""
    market, marginals = draw.run.market, draw.run.marginals
    # By her own form: its first choice may have been closed to her, or not be her team's.
    firsts = Marginals(marginals.units * (draw.seal.form.ranks == 1), marginals.total)
    first, placed = (_percents(m.by_individual(market) / m.total) for m in (firsts, marginals))
    places = _places(draw)
    outcomes = [f"You have a place at {place}" if place else _NO_PLACE for place in places]
    chances = map("your chance of a first choice was {}, and of any place {}".format, first, placed)
    return outcomes, list(chances)


def _several_places(draw: Draw) -> tuple[list[str], list[str]]:
    """For each individual who may get several: what she got, and what her chances were."""
    run, market, places = draw.run, draw.run.market, _places(draw)
    for at in np.flatnonzero(draw.fixed):
        places[at] = f"{draw.full_names[draw.places[at]]}, which was fixed before the draw"
    outcomes = []
    for start, stop in pairwise(market.place_starts.tolist()):
        own = list(filter(None, places[start:stop]))
        count = f"{len(own)} places" if len(own) > 1 else "one place"
        outcomes.append(f"You have {count}: {'; '.join(own)}" if own else _NO_PLACE)
    is_first = np.append(draw.seal.form.ranks == 1, False)[run.lottery.held_pairs(market)]
    has_first = np.logical_or.reduceat(is_first, market.place_starts[:-1], axis=1)
    first = _percents(run.lottery.weights @ has_first / run.lottery.total)
    expected = run.marginals.by_individual(market) / run.marginals.total
    words = "your chance of a first choice was {}, and your expected number of places {:.2f}"
    return outcomes, list(map(words.format, first, expected))


def _places(draw: Draw) -> list[str]:
    """For each place, such as "Art, your 2nd choice"; or no text, if it is not filled."""
    ordinals = map(_ordinal, range(1, draw.ranks.max() + 1))
    ranks = [", which was not on your list", *map(", your {} choice".format, ordinals)]
    names = texts_at([*draw.full_names, ""], draw.places)
    by_place = zip(names, texts_at(ranks, draw.ranks), strict=True)
    return [name + rank if name else "" for name, rank in by_place]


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
