"""What the models with a `sigma` share."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from fairmatch.errors import ConfigError
from fairmatch.model import Floats, Market, require_number


class Noise:
    """Noise of size `sigma` around the market's merits. None takes the market's own sizes."""

    sigma: ArrayLike | None

    def __post_init__(self) -> None:
        if self.sigma is not None and not isinstance(self.sigma, list | tuple | np.ndarray):
            require_number("gamma.sigma", self.sigma, 0)

    @property
    def in_words(self) -> str | None:
        if not isinstance(self.sigma, int | float):
            return None
        spread = f"typically {self.sigma:g} from the true merit (one standard deviation)"
        return f"A mark was taken to be {spread if self.sigma else 'exact'}."

    def cautions(self, market: Market, *_: object) -> Iterator[str]:
        if market.merit_data.history is not None:
            yield "This gamma does not read market.history. To learn from it, set gamma=learned."
        elif self.sigma is None and market.merit_data.merit_sd is None:
            yield "No uncertainty was given, so merits were taken as exact. Set gamma.sigma."

    def _sd(self, market: Market) -> Floats:
        """The standard deviation at each pair."""
        if self.sigma is None:
            own = market.merit_data.merit_sd
            return np.zeros(market.pairs) if own is None else own
        given = np.asarray(self.sigma, dtype=np.float64)
        if given.shape not in ((), market.shape):
            raise ConfigError(f"gamma.sigma has shape {given.shape}; expected {market.shape}")
        sd = market.at_pairs(given) if given.ndim else np.full(market.pairs, given)
        if not (np.isfinite(sd) & (sd >= 0)).all():
            raise ConfigError("gamma.sigma must be finite and at least 0 at every acceptable pair")
        return sd


def shared_normals(sd: Floats, market: Market) -> Callable[[np.random.Generator, int], Floats]:
    """For a `FastPath`: one normal error for each individual, the same at all her resources."""
    return lambda rng, size: sd * rng.standard_normal((size, market.shape[0]))
