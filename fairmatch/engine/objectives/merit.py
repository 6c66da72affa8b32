"""The paper's objective: the gain goes to the allocator."""

from dataclasses import dataclass

from fairmatch.model import Floats, Market
from fairmatch.notices import Notice, Sentence


@dataclass(frozen=True)
class Merit:
    """Maximises the total of μ, which is the expected merit unless the market gives utilities.

    >>> market = Market.from_arrays([[2, 1], [1, 2]], merits=[[1, 2], [2, 1]])
    >>> solve(market, Gaussian(1), phi=0, objective=Merit()).lottery.draw("seed")
    {'1': '2', '2': '1'}
    """

    in_words = Sentence("The aim was the highest total merit, or value, of those placed.")

    def gains(self, market: Market, utilities: Floats) -> Floats:
        return utilities

    def criteria(self, count: int) -> list[Notice]:
        return [Sentence("the total utility")]
