"""How an entitlement is put in words: as a chance, or with several places as a number of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fairmatch.model import Market


@dataclass(frozen=True)
class Measure:
    """The words for one kind of market. Reports ask `measure_of`, and not the market."""

    entitled: str
    """What someone is entitled to, over all ranks."""
    at_one_rank: str
    """It goes before "that rank or better"."""
    at_ranks: str
    """Likewise, for several figures."""
    first_choice: str
    """What she gets of her first choice, with a blank for the amount."""
    amount: Callable[[float], str]
    short_amount: Callable[[float], str]
    """These two write out an entitlement; the short one is for a table."""
    one_hundredth: str
    """An entitlement of 0.01."""
    points: str
    """Hundredths, as the unit of a shortfall."""
    shortfall: Callable[[float], str]
    """From a bound on the shortfall to a clause that states it, rounded up."""
    all_wanted: str
    """What a share of outcomes is a share of."""
    criteria: dict[str, str]
    """Its own names for an objective's criteria."""


def percent(chance: float) -> str:
    """A chance that is small, or nearly certain, must not read as none or as certain."""
    if 0 < chance < 1e-4:
        return "<0.01%"
    return ">99.99%" if 1 - 1e-4 < chance < 1 else f"{chance:.2%}"


_CHANCES = Measure(
    entitled="the chances of each rank or better",
    at_one_rank="chance of",
    at_ranks="chances of",
    first_choice="a first choice with chance {amount}",
    amount=percent,
    short_amount="{:.2%}".format,
    one_hundredth="1%",
    points="points",
    shortfall=lambda gap: (
        f"no chance is more than {math.ceil(gap * 1e4) / 100:g} percentage points"
    ),
    all_wanted="individuals",
    criteria={},
)
_PLACES = Measure(
    entitled="the expected number of places at each rank or better",
    at_one_rank="expected number of places at",
    at_ranks="expected places at",
    first_choice="{amount} first choices on average",
    amount="{:.3f}".format,
    short_amount="{:.2f}".format,
    one_hundredth="0.01 places",
    points="points, of which 100 make a place",
    shortfall=lambda gap: f"no such number is more than {math.ceil(gap * 100) / 100:g} places",
    all_wanted="the places wanted",
    criteria={"the number placed": "the number of places given"},
)


def measure_of(market: Market) -> Measure:
    return _PLACES if market.has_several_places else _CHANCES
