"""A round's defaults, which depend on its market, and the reasons that `round.yaml` gives."""

from dataclasses import dataclass

import numpy as np

from fairmatch.model import FIXED
from fairmatch.model.entitlements import BLOCK
from fairmatch.model.matching import MOST_ENTRIES
from fairmatch.reading.inspection import Inspection
from fairmatch.reports.language import ENGLISH, LANGUAGES
from fairmatch.store.specs import Spec

# Samples buy only utility, and little of it beyond a few hundred. Powers of two up to 4,096
# divide the grid, so that the sampled chances are exact.
_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_STABLE_SAMPLES = 128, 4096, 256
_PAIRS_SAMPLED = 2e8
_INTEGER_PAIRS_SAMPLED, _INTEGER_SAMPLES = 5e4, (32, 256)
_BLOCKS = 16
_BLIND_TO_SAMPLES = (
    *("point_estimate", "serial_dictatorship", "cut_off", "near_line"),
    *("boston", "ttc", "probabilistic_serial"),
)
_MOST_PAIRS_AUDITED = 200_000
REASONS = {
    "gamma": "How uncertain merits are: ranking is one merit for each individual, gaussian one "
    "for each application; scores is fitted to a panel's scores, and learned to past outcomes.",
    "baseline": "draft settles everyone's first place before anyone's second; with "
    "individual_proposing, the strongest would take all her places first.",
    "margin": "unbiased gives exactly the phi below, over the sampling and the draw together.",
    "objective": "satisfaction places as many as possible, then gives the best ranks; merit would "
    "favour the total merit instead, and worst_off makes the worst placement as good as possible.",
    "policy": "optimal improves on Gale–Shapley, and stable does so without passing over a higher "
    "priority class. Under either, someone can gain by shortening her list; policy=thompson "
    "keeps Gale–Shapley's chances as they are, which with one place each and no minimum leaves "
    "no such gain.",
    "tracking": "A round holds personal data, so it is logged only if you put mlflow here.",
    "market.reading": "What the rows and columns of each table mean. A field that ends in ? is our "
    "guess: correct it if need be, then delete the ?. What you delete is proposed anew. "
    "`fairmatch round check` shows the result.",
    "gamma.outcome": "outcome is the column of the history to predict, where higher is better. "
    "group may name a column by which the model's accuracy is also reported.",
    "gamma.sigma": "sigma is how far a mark typically is from the true merit, in the marks' own "
    "units. If there are marks, state it before sealing; 0 takes them as exact.",
    "gamma.shrink": "shrink draws each mark towards the average, and an uncertain one further; "
    "without it, those with the least certain marks would get more than their share of the places.",
    "phi.": "The share of her fair chances that each individual is guaranteed; 1 is all of them.",
    "keep_sure.": "Whatever every sample gives someone, she keeps with certainty.",
    "ties.": "Equal merits are ordered by one lottery number for each individual.",
    "estimator.": "Any number of samples is exactly fair; more give slightly better outcomes.",
    "audit.": "Whether to compare the lottery with fresh samples; it is slow in a large round.",
    "cache.": "No copy of the data is kept outside this folder.",
    "language.": f"Of the letters and the public page: {', '.join(LANGUAGES)}.",
}


@dataclass(frozen=True)
class MarketTraits:
    """What the defaults depend on."""

    individuals: int
    pairs: int
    has_marks: bool
    has_one_mark_each: bool
    has_unequal_errors: bool
    has_panel: bool
    has_history: bool
    has_classes: bool
    is_flow: bool
    has_several_places: bool

    @classmethod
    def of(cls, inspection: Inspection, given: Spec) -> "MarketTraits":
        if (market := inspection.market) is None:
            return cls._of_readings(inspection, given.get("market.places") not in (None, 1))
        first_merits = market.merits[market.starts[market.pair_individual]]
        errors, is_judged = market.merit_data.merit_sd, market.limits.pair_priority != FIXED
        return cls(
            market.shape[0],
            market.pairs,
            has_marks=bool(np.ptp(market.merits)),
            has_one_mark_each=bool((market.merits == first_merits).all()),
            has_unequal_errors=errors is not None
            and is_judged.any()
            and bool(np.ptp(errors[is_judged])),
            has_panel=market.merit_data.scores is not None,
            has_history=market.merit_data.history is not None,
            has_classes=market.limits.has_classes,
            is_flow=market.is_flow,
            has_several_places=market.has_several_places,
        )

    @classmethod
    def _of_readings(cls, inspection: Inspection, has_places: bool) -> "MarketTraits":
        """An estimate, where there is no market until a question is answered."""
        readings, views = inspection.readings, inspection.views.values()
        has_places |= any(reading.places or reading.slot for reading in readings.values())
        return cls(
            max([1, *(view.rows for view in views)]),
            max([1, *(view.rows * len(view.columns) for view in views)]),
            has_marks="merits" in readings,
            has_one_mark_each="merits" not in readings or readings["merits"].layout == "single",
            has_unequal_errors="sigmas" in readings or any(own.sd for own in readings.values()),
            has_panel="scores" in readings,
            has_history="history" in readings,
            has_classes="priorities" in readings,
            is_flow=not (
                has_places
                or readings.keys() & {"together", "apart", "sizes", "limits", "least_places"}
                or any(reading.minimum or reading.limits for reading in readings.values())
            ),
            has_several_places=has_places,
        )


def default_choices(traits: MarketTraits) -> dict[str, str]:
    return {
        "market": "files",
        "gamma": _default_gamma(traits),
        **({"baseline": "draft"} if traits.has_several_places else {}),
        "estimator": "monte_carlo",
        "margin": "unbiased",
        "objective": "satisfaction",
        "policy": "stable" if traits.has_classes else "optimal",
        "tracking": "none",
    }


def default_values(traits: MarketTraits, choices: dict[str, str], given: Spec) -> Spec:
    samples = given.get("estimator.samples", _default_samples(traits, choices["policy"]))
    block = int(np.clip(samples // _BLOCKS, 1, BLOCK)) if isinstance(samples, int) else BLOCK
    counts = {"samples": samples, "block": block}
    return {
        "market": {},
        "gamma": _gamma_keys_to_state(traits, choices["gamma"])
        | _shrink(traits, choices["gamma"], given),
        "phi": 1,
        "keep_sure": choices["policy"] not in _BLIND_TO_SAMPLES,
        "ties": "individual",
        "estimator": counts if choices["estimator"] == "monte_carlo" else {},
        "audit": traits.pairs <= _MOST_PAIRS_AUDITED,
        "cache": None,
        "language": ENGLISH,
    }


def _default_gamma(traits: MarketTraits) -> str:
    if traits.has_history:
        return "learned"
    if traits.has_panel:
        return "scores"
    return "ranking" if traits.has_one_mark_each else "gaussian"


def _gamma_keys_to_state(traits: MarketTraits, gamma: str) -> Spec:
    if gamma in ("learned", "learned_trees"):
        return {"outcome": None, "group": None}
    if gamma in ("ranking", "gaussian", "correlated") and traits.has_marks:
        return {"sigma": None}
    return {}


def _shrink(traits: MarketTraits, gamma: str, given: Spec) -> Spec:
    """Proposed where marks have unequal errors: those of the files, or one for each group."""
    reads_errors = gamma in ("ranking", "gaussian") and given.get("gamma.sigma") is None
    is_needed = gamma == "grouped" or (reads_errors and traits.has_unequal_errors)
    return {"shrink": True} if is_needed and traits.has_marks else {}


def _default_samples(traits: MarketTraits, policy: str) -> int:
    most = _MOST_STABLE_SAMPLES if policy == "stable" else _MOST_SAMPLES
    samples = np.clip(_PAIRS_SAMPLED / traits.pairs, _FEWEST_SAMPLES, most)
    if not traits.is_flow:  # Each sample is improved on its own.
        samples = np.clip(_INTEGER_PAIRS_SAMPLED / traits.pairs, *_INTEGER_SAMPLES)
    if policy in ("thompson", "mix"):  # Their lotteries hold every sampled matching.
        samples = np.clip(MOST_ENTRIES / traits.individuals, 1, samples)
    return 1 << int(np.log2(samples))
