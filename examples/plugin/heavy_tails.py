"""An example of a Γ plug-in. docs/plugins.md walks through it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fairmatch import Market


@dataclass(frozen=True)
class HeavyTails:
    """Student's t noise around each merit: assessments are now and then far off."""

    scale: float
    freedom: float

    def sample(self, market: Market, rng: np.random.Generator, size: int) -> NDArray[np.floating]:
        return market.merits + self.scale * rng.standard_t(self.freedom, (size, market.pairs))
