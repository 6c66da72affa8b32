"""What the individuals' form said beyond the market. Only a round's results use it."""

from dataclasses import dataclass, field

import numpy as np

from fairmatch.model.arrays import Ints
from fairmatch.model.market import Market

SECTION_OF, SLOT = "section of", "slot"


@dataclass(frozen=True, eq=False)
class Form:
    ranks: Ints
    """For each pair, its rank on her own list, dropped choices included; 0 if it is not there."""
    columns: dict[str, list[str]]
    """The form's other columns, such as an e-mail address, with a cell for each individual."""
    details: dict[str, dict[str, list[int]]] = field(default_factory=dict)
    """Under `SECTION_OF` and `SLOT`, if there are any: each workshop's or each slot's resources."""

    @classmethod
    def blank(cls, market: Market) -> "Form":
        return cls(market.pair_tier + 1, {})

    def first_choices(self, market: Market) -> Ints:
        """For each resource, how many put it first on their form."""
        return np.bincount(market.pair_resource[self.ranks == 1], minlength=market.shape[1])
