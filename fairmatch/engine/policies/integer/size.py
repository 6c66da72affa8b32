"""How much work the integer programs may be given."""

from fairmatch.errors import ConfigError
from fairmatch.model import Market

PASSES = 2
SMALL_MARKET = 1_000
"""Up to so many pairs, a linear program first merges the samples into few matchings."""
_MOST_SAMPLED_PAIRS, _MOST_IF_SMALL = 2_000_000, 20_000_000


def require_few_samples(market: Market, samples: int) -> None:
    most = (_MOST_IF_SMALL if market.pairs <= SMALL_MARKET else _MOST_SAMPLED_PAIRS) // market.pairs
    if samples > most and not market.is_flow:
        raise ConfigError(
            "estimator.samples: this market's rules need an integer program for each sample, and "
            "with {pairs:,} pairs the limit is {most:,} samples, not {samples:,}. Set "
            "estimator.samples=32, say: any number is exactly fair",
            pairs=market.pairs,
            most=most,
            samples=samples,
        )
