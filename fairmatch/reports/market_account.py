"""How a market was understood, in plain words."""

import numpy as np

from fairmatch.model import Market
from fairmatch.reports.rules import rules_in_force

_LISTS_SHOWN = 5
_CHOICES_SHOWN = 8


def market_line(market: Market) -> str:
    return f"{market!r}{' (generated data)' if market.provenance.generated else ''}"


def market_account(market: Market) -> str:
    """What `fairmatch check` prints."""
    lengths, tiers = np.diff(market.starts), np.diff(market.statistic_starts)
    sd = market.merit_data.merit_sd
    spread = "none given (set gamma.sigma)" if sd is None else f"{sd.min():g} to {sd.max():g}"
    shown = market.resources[:_CHOICES_SHOWN], market.capacities, market.applicants
    places = list(map("{} (seats: {:,}, applicants: {:,})".format, *shown))
    lines = [
        market_line(market),
        *market.provenance.notes,
        f"Lists hold {lengths.min():,} to {lengths.max():,} resources; "
        f"{int((tiers < lengths).sum()):,} of them have ties.",
        f"Merits: {market.merits.min():g} to {market.merits.max():g}; "
        f"standard deviations: {spread}.",
        f"Resources: {', '.join(places)}{', ...' if market.shape[1] > len(places) else ''}",
        *(["Rules:"] if market.has_rules else []),
        *(f"  {line}" for line in rules_in_force(market)),
        "The first lists, best first, with merits in brackets:",
    ]
    names = market.individuals[:_LISTS_SHOWN]
    lines += [f"  {name}: {_list(market, x)}" for x, name in enumerate(names)]
    return "\n".join(lines)


def _list(market: Market, x: int) -> str:
    pairs = range(market.starts[x], market.starts[x + 1])
    text = ""
    for pair in pairs[:_CHOICES_SHOWN]:
        if pair != pairs[0]:
            text += " = " if market.pair_tier[pair] == market.pair_tier[pair - 1] else " > "
        text += f"{market.resources[market.pair_resource[pair]]} [{market.merits[pair]:.4g}]"
    return text + " ..." if len(pairs) > _CHOICES_SHOWN else text or "(empty)"
