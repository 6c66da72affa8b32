"""The keys of `market=files` that shape the market, once its tables are read."""

from dataclasses import dataclass

from fairmatch.model import UNLIMITED
from fairmatch.model.settings import require_choice, require_number, require_whole


@dataclass(frozen=True, kw_only=True)
class MarketOptions:
    seats: float | None = None
    """Of each resource, where one number stands in place of a table of capacities."""
    places: float | None = None
    """Of each individual, likewise."""
    threshold: float | None = None
    merit_threshold: float | None = None
    max_rank: int | None = None
    unlisted: str = "unacceptable"
    is_even: bool = False
    """Whether the seats are shared out evenly, in place of a table of capacities."""
    under_minimum: str = "fill"

    def __post_init__(self) -> None:
        require_choice("market.unlisted", self.unlisted, ("unacceptable", "last"))
        require_choice("market.under_minimum", self.under_minimum, ("fill", "close"))
        for name in ("threshold", "merit_threshold"):
            if getattr(self, name) is not None:
                require_number(f"market.{name}", getattr(self, name))
        if self.max_rank is not None:
            require_whole("market.max_rank", self.max_rank, 1)
        if self.places is not None:
            require_whole("market.places", self.places, 1)
            require_number("market.places", self.places, 1, UNLIMITED)
        if self.seats is not None:
            require_whole("market.capacities", self.seats, 0)
