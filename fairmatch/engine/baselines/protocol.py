"""What a baseline must offer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fairmatch.engine.roles import Abilities
from fairmatch.model import Bools, Floats, Ints, Market


class Baseline(Protocol):
    """A rule that is fair when merits are known.

    `BaselineAbilities` lists what else it may offer.
    """

    def match(self, market: Market, merits: Floats, rng: np.random.Generator) -> Ints:
        """From (size, pairs) merits to (size, individuals) pair numbers; −1 is unmatched."""


@dataclass(frozen=True)
class BaselineAbilities(Abilities):
    DESCRIBES = ("match", "match_lazily", "match_places")

    match_lazily: Callable[..., Ints] | None = None
    """As `match`, but given (market, Γ's fast path, rng, size, ties), to draw what it reads."""
    match_places: Callable[[Market, Floats, Floats, np.random.Generator], Bools] | None = None
    """For several places. From (size, pairs) merits and lots to whether each pair is matched.

    Of equal merits, the higher lot goes first. Every matching must keep every rule.
    """
    takes_turns: bool = False
    """Whether it settles everyone's first place before anyone's second."""
    is_settled: Callable[[Market, Floats], bool] | None = None
    """Given the merits, true only if no way of breaking ties can change anyone's tier."""
    stable: bool = False
    """Like `strategy_proof`, it is said of markets in which `maximums_suffice`."""
    strategy_proof: bool = False
    """Whether nobody can gain by giving another list than her own."""
    anonymous: bool = False
    """Whether exchanging two individuals' lists, rules and merits exchanges their chances."""
    honours_rules: bool = False
    """Whether it keeps every maximum in `market.limits`."""
    keeps_every_rule: bool = False
    """Whether it also meets the minimums, and keeps the rules that make no flow."""

    def is_strategy_proof_in(self, market: Market) -> bool:
        """Whether `strategy_proof` holds in this market.

        A list can be shaped to escape a minimum, or to close a resource. And someone who may stay
        unplaced gains by listing what was only a last resort.
        """
        listing_more_helps = market.last_resorts is not None and not market.places_everyone
        return self.strategy_proof and market.maximums_suffice and not listing_more_helps
