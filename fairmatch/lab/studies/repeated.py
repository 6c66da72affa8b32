"""Fairness as the paper defines it: over the procedure's samples as well as its draw."""

from dataclasses import dataclass

import numpy as np

from fairmatch.engine.audit.metrics import least_share
from fairmatch.model import Stream, require_number, require_whole
from fairmatch.running.study import Subject


@dataclass(frozen=True)
class Repeated:
    """Averages the lotteries of many seeds, and judges that against fresh samples.

    Args:
        seeds: How many lotteries to average.
        samples: How many fresh samples stand for the true entitlements.
        least: Smaller entitlements are left out: the noise in their ratios would swamp the rest.

    $ fairmatch market.n=3 study=repeated study.seeds=5 study.samples=10000 tracking=none
    """

    seeds: int = 400
    samples: int = 1_000_000
    least: float = 0.1

    several_places = True

    def __post_init__(self) -> None:
        require_whole("study.seeds", self.seeds, 1)
        require_whole("study.samples", self.samples, 1)
        require_number("study.least", self.least, 0, 1)

    def measure(self, subject: Subject) -> dict[str, float]:
        market, samples = subject.result.market, int(self.samples)
        truth = market.cumulative(subject.sampler.count(Stream.STRESS, samples)) / samples
        notable, mean, shares, utilities = truth >= self.least, 0 * truth, [], []
        for number in range(int(self.seeds)):
            result = subject.rerun(market, number)
            received = result.evidence.marginals.received(market)
            mean += received / self.seeds
            shares.append(least_share(received[notable], truth[notable]))
            utilities.append(result.metrics["utility"])
        return {
            "fairness_over_seeds": least_share(mean[notable], truth[notable]),
            "fairness_of_one_seed": float(np.mean(shares)),
            "utility_over_seeds": float(np.mean(utilities)),
        }
