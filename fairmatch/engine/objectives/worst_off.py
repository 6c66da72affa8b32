"""The objective that the paper leaves open: the worst-off individual in each draw."""

from dataclasses import dataclass

from fairmatch.engine.objectives.satisfaction import Satisfaction
from fairmatch.errors import ConfigError
from fairmatch.model import Floats, Market
from fairmatch.model.settings import require_choice
from fairmatch.model.welfare import Welfare
from fairmatch.notices import Notice, Sentence


@dataclass(frozen=True)
class WorstOff:
    """Maximises E[min over x of u(x)], where u is what the matching that is drawn gives to x.

    The rules must make a flow. Where the worst-off leaves a choice, the draws are improved by
    `Satisfaction` (by rank) or by the total of μ (by utility).

    Args:
        by: With "rank", u is minus her rank, and someone unplaced ranks below the longest list.
            With "utility" it is μ, and someone unplaced has 0, or the least μ if that is negative.

    >>> market = Market.from_arrays([[3, 2, 1], [1, 3, 2], [3, 2, 1]])
    >>> solve(market, Gaussian(0), phi=0, objective=WorstOff()).metrics["objective_value"]
    -2.0
    """

    by: str = "rank"

    def __post_init__(self) -> None:
        require_choice("objective.by", self.by, ("rank", "utility"))

    @property
    def in_words(self) -> Notice:
        if self.by == "rank":
            return Sentence(
                "The aim was to make the worst placement in a draw as good as possible, on average."
            )
        return Sentence(
            "The aim was to make the lowest merit, or value, in a draw as high as possible, on "
            "average."
        )

    @property
    def wastes_no_seat(self) -> bool:
        return self.by == "rank"

    def worst_off_welfare(self, market: Market, utilities: Floats) -> Welfare:
        return Welfare.by_rank(market) if self.by == "rank" else Welfare.by_utility(utilities)

    def gains(self, market: Market, utilities: Floats) -> Floats:
        return Satisfaction().gains(market, utilities) if self.by == "rank" else utilities

    def require_tractable(self, market: Market) -> None:
        if not market.is_flow:
            raise ConfigError(
                "objective=worst_off needs one place each, and rules that make a flow: no teams, "
                "sizes, closing or limits that cross. Use objective=satisfaction",
                plain="The worst placement can be made as good as possible only with one place "
                "each, and no teams, sizes, closing or limits that overlap. Choose “Better "
                "outcomes”, under Rules.",
            )
