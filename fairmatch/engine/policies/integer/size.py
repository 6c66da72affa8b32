"""How much work a market that is no flow may be given, by its number of pairs."""

from fairmatch.errors import ConfigError
from fairmatch.model import Market
from fairmatch.model.matching import storable_samples

PASSES = 2
MOST_PAIRS_POLISHED = 400
"""Beyond this, a hundred integer programs take many times as long as the flows, and add little."""
SMALL_MARKET = 1_000
"""Up to this, linear programs are solved exactly, and one merges the samples into few matchings."""
MOST_PAIRS_SOLVED_WHOLE = 20_000
"""Up to this, the best single matching is worth one integer program."""
# `verify` works the default out again from these two, so they are part of the format.
_PAIRS_SAMPLED_BY_DEFAULT, _FEWEST_BY_DEFAULT = 2_000_000, 32


def affordable_samples(market: Market) -> int | None:
    """As many as can each be improved without a long wait; None where any number can."""
    if market.is_flow or market.pairs <= SMALL_MARKET:
        return None
    return max(_PAIRS_SAMPLED_BY_DEFAULT // market.pairs, _FEWEST_BY_DEFAULT)


def require_storable_samples(market: Market, samples: int) -> None:
    if samples > storable_samples(market) and not market.is_flow:
        raise ConfigError(
            "estimator.samples: under this market's rules the lottery holds a matching for each "
            "sample, and has room for {most:,}, not {samples:,}. Set estimator.samples=32, say: "
            "any number is exactly fair",
            most=storable_samples(market),
            samples=samples,
        )
