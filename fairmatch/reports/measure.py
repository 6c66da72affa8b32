"""How an entitlement is put in words: as a chance, or with several places as a number of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fairmatch.model import Market
from fairmatch.notices import Notice, Sentence


@dataclass(frozen=True)
class Measure:
    """The words for one kind of market. Reports ask `measure_of`, and not the market."""

    fair_chances: Callable[[Notice], Notice]
    """From the allocation that defines the entitlements to a sentence on what they are."""
    at_one_rank: str
    """It goes before "that rank or better"."""
    at_ranks: str
    """Likewise, for several figures."""
    amount: Callable[[float], str]
    short_amount: Callable[[float], str]
    """These two write out an entitlement; the short one is for a table."""
    one_hundredth: str
    """An entitlement of 0.01."""
    points: str
    """Hundredths, as the unit of a shortfall."""
    shortfall: Callable[[float], Notice]
    """From a bound on the shortfall to a clause that states it, rounded up."""
    all_wanted: str
    """What a share of outcomes is a share of."""
    criteria: dict[Notice, Notice]
    """Its own names for an objective's criteria."""


def percent(chance: float) -> str:
    """A chance that is small, or nearly certain, must not read as none or as certain."""
    if 0 < chance < 1e-4:
        return "<0.01%"
    return ">99.99%" if 1 - 1e-4 < chance < 1 else f"{chance:.2%}"


_CHANCES = Measure(
    fair_chances=lambda benchmark: Sentence(
        "Those are the chances of a first choice, of one of the first two, and so on, that a "
        "person would have {benchmark}.",
        benchmark=benchmark,
    ),
    at_one_rank="chance of",
    at_ranks="chances of",
    amount=percent,
    short_amount="{:.2%}".format,
    one_hundredth="1%",
    points="points",
    shortfall=lambda gap: Sentence(
        "no chance is more than {points:g} percentage points under its due",
        points=math.ceil(gap * 1e4) / 100,
    ),
    all_wanted="individuals",
    criteria={},
)
_PLACES = Measure(
    fair_chances=lambda benchmark: Sentence(
        "Those are the average numbers of places among the first choices, among the first two, "
        "and so on, that a person would have {benchmark}.",
        benchmark=benchmark,
    ),
    at_one_rank="expected number of places at",
    at_ranks="expected places at",
    amount="{:.3f}".format,
    short_amount="{:.2f}".format,
    one_hundredth="0.01 places",
    points="points, of which 100 make a place",
    shortfall=lambda gap: Sentence(
        "no such number is more than {places:g} places under its due",
        places=math.ceil(gap * 100) / 100,
    ),
    all_wanted="the places wanted",
    criteria={Sentence("the number placed"): Sentence("the number of places given")},
)


def measure_of(market: Market) -> Measure:
    return _PLACES if market.has_several_places else _CHANCES
