"""A round's defaults, which depend on its market, and the reasons that `round.yaml` gives."""

import numpy as np

from fairmatch.engine.policies.thompson import MOST_ENTRIES
from fairmatch.model import Market
from fairmatch.model.entitlements import BLOCK
from fairmatch.store.specs import Spec

# Samples buy only utility, and little of it beyond a few hundred. Powers of two up to 4,096
# divide the grid, so that the sampled chances are exact.
_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_STABLE_SAMPLES = 128, 4096, 256
_PAIRS_SAMPLED = 2e8
_BLOCKS = 16
_BLIND_TO_SAMPLES = ("point_estimate", "serial_dictatorship", "cut_off", "near_line")
_MOST_PAIRS_AUDITED = 200_000
REASONS = {
    "gamma": "How uncertain merits are: ranking is one merit for each individual, gaussian one "
    "for each application, and scores is fitted to a panel's scores.",
    "margin": "unbiased gives exactly the phi below, over the sampling and the draw together.",
    "objective": "satisfaction places as many as possible, then gives the best ranks; merit would "
    "favour the total merit instead.",
    "policy": "optimal improves on Gale–Shapley, and stable does so without passing over a higher "
    "priority class. Under either, someone can gain by shortening her list; policy=thompson "
    "keeps Gale–Shapley's chances as they are, and leaves no such gain.",
    "tracking": "A round holds personal data, so it is logged only if you put mlflow here.",
    "gamma.": "sigma is how far a mark typically is from the true merit, in the marks' own units. "
    "If there are marks, state it before sealing; 0 takes them as exact.",
    "phi.": "The share of her fair chances that each individual is guaranteed; 1 is all of them.",
    "keep_sure.": "Whatever every sample gives someone, she keeps with certainty.",
    "ties.": "Equal merits are ordered by one lottery number for each individual.",
    "estimator.": "Any number of samples is exactly fair; more give slightly better outcomes.",
    "audit.": "Whether to compare the lottery with fresh samples; it is slow in a large round.",
    "cache.": "No copy of the data is kept outside this folder.",
}


def default_choices(market: Market) -> dict[str, str]:
    one_mark = (market.merits == market.merits[market.starts[market.pair_individual]]).all()
    gamma = "ranking" if one_mark else "gaussian"
    return {
        "market": "files",
        "gamma": gamma if market.merit_data.scores is None else "scores",
        "estimator": "monte_carlo",
        "margin": "unbiased",
        "objective": "satisfaction",
        # The baseline may miss a minimum, and then no stable matching will do.
        "policy": "stable" if market.limits.has_classes and market.minimums_assured else "optimal",
        "tracking": "none",
    }


def default_values(market: Market, choices: dict[str, str], given: Spec) -> Spec:
    samples = given.get("estimator.samples", _default_samples(market, choices["policy"]))
    block = int(np.clip(samples // _BLOCKS, 1, BLOCK)) if isinstance(samples, int) else BLOCK
    counts = {"samples": samples, "block": block}
    has_sigma = choices["gamma"] in ("ranking", "gaussian", "correlated") and np.ptp(market.merits)
    return {
        "market": {},
        "gamma": {"sigma": None} if has_sigma else {},
        "phi": 1,
        "keep_sure": choices["policy"] not in _BLIND_TO_SAMPLES,
        "ties": "individual",
        "estimator": counts if choices["estimator"] == "monte_carlo" else {},
        "audit": market.pairs <= _MOST_PAIRS_AUDITED,
        "cache": None,
    }


def _default_samples(market: Market, policy: str) -> int:
    most = _MOST_STABLE_SAMPLES if policy == "stable" else _MOST_SAMPLES
    samples = np.clip(_PAIRS_SAMPLED / market.pairs, _FEWEST_SAMPLES, most)
    if policy in ("thompson", "mix"):  # Their lotteries hold every sampled matching.
        samples = np.clip(MOST_ENTRIES / market.shape[0], 1, samples)
    return 1 << int(np.log2(samples))
