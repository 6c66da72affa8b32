"""What a baseline must offer."""

from typing import Protocol

import numpy as np

from fairmatch.model.arrays import Floats, Ints
from fairmatch.model.market import Market


class Baseline(Protocol):
    """A rule that is fair when merits are known.

    A baseline that reads merits one at a time may also offer `match_lazily(market, path, rng,
    size, ties)`, which takes Γ's `FastPath` in place of drawn merits. It may offer
    `is_settled(market, merits)`, true only if no tie can change anyone's tier. And it may declare
    itself `stable`, or that it `honours_rules`.
    """

    def match(self, market: Market, merits: Floats, rng: np.random.Generator) -> Ints:
        """From (size, pairs) merits to (size, individuals) pair numbers; −1 is unmatched."""
