"""The paper's objective: the gain goes to the allocator."""

from dataclasses import dataclass

from fairmatch.model import Floats, Market


@dataclass(frozen=True)
class Merit:
    """The total of μ, which is the expected merit unless the market gives utilities."""

    in_words = "maximises the total merit or utility of those placed"

    def gains(self, market: Market, utilities: Floats) -> Floats:
        return utilities
