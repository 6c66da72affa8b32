"""The few rules that every organiser is asked about, and the keys that they stand for."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairmatch.engine.baselines.protocol import BaselineAbilities
from fairmatch.model import Market
from fairmatch.model.settings import Option, Setting, settings_of
from fairmatch.reading.file_keys import FileKeys
from fairmatch.reading.stated import escaped_for_hydra
from fairmatch.reports.language import ENGLISH
from fairmatch.rounds.defaults import default_choices
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.running.plan import PLAIN_KEYS
from fairmatch.store.specs import build, foreign_targets

# The standard error of a test whose reliability is 0.9, as a share of its marks' spread.
_USUAL_ERROR = (1 - 0.9) ** 0.5
OPTION_KEYS: dict[str, Setting] = {
    name: declared for name, declared in settings_of(FileKeys).items() if declared.options
}
"""The keys under `market` for which she picks one of a few options."""
QUESTIONS = {
    "places": "How many places may each person get?",
    "least_places": "What is the least number of places for each person?",
    "sigma": "How far may a mark be off?",
    "shrink": "Should an uncertain mark count for less?",
    "outcome": "Which past result stands for merit?",
    "language": PLAIN_KEYS["language"].label,
}
"""The page's other questions. What can be answered depends on her files."""
COUNTS = {"places": ("The number of places", 1), "least_places": ("The least number of places", 0)}
"""The answers that are one number in place of a table: what each is called, and its lowest."""
_KEYS = {
    "sigma": "gamma.sigma",
    "shrink": "gamma.shrink",
    "outcome": "gamma.outcome",
    "language": "language",
}
"""The key of each answer that is not under `market`."""
AIMS = {
    "outcomes": Option("Better outcomes", summary="Better outcomes matter more"),
    "worst": Option(
        "Make the worst placement as good as possible",
        summary="The worst placement is made as good as possible",
    ),
    "honesty": Option("Honest lists", summary="Honest lists matter more"),
}


@dataclass(frozen=True)
class Answers:
    places: int | None
    """One number for all. None leaves it to the files."""
    least_places: int | None
    options: dict[str, str]
    """For each of `OPTION_KEYS`."""
    aim: str
    """One of `AIMS`; or "other", for whatever else `round.yaml` chooses."""
    sigma: Any
    """A number, None, or whatever else `round.yaml` gives."""
    shrink: bool
    outcome: str | None
    language: str

    @classmethod
    def of(cls, setup: Setup) -> "Answers":
        gamma = setup.config.resolved["gamma"]
        aims = {parts: aim for aim, parts in _parts_by_aim(setup).items()}
        return cls(
            **{name: None if name in setup.sources else setup.market_key(name) for name in COUNTS},
            options={name: setup.market_key(name) for name in OPTION_KEYS},
            aim=aims.get(
                (setup.config.choices.get("policy", ""), _serves_worst_off(setup)), "other"
            ),
            sigma=gamma.get("sigma"),
            shrink=bool(gamma.get("shrink")),
            outcome=gamma.get("outcome"),
            language=setup.config.resolved.get("language", ENGLISH),
        )

    def by_name(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "options"} | self.options


def with_answers(setup: Setup, answers: Answers) -> StatedConfig:
    """Only what differs is written, so that a value stated by hand stays as it is."""
    earlier = Answers.of(setup).by_name()
    changed = {name: value for name, value in answers.by_name().items() if value != earlier[name]}
    stated = setup.stated
    if parts := _parts_by_aim(setup).get(changed.pop("aim", "")):
        policy, serves_worst_off = parts
        stated = _with_choice(stated, "policy", policy)
        if serves_worst_off != _serves_worst_off(setup):
            usual = default_choices(setup.traits)["objective"]
            stated = _with_choice(stated, "objective", "worst_off" if serves_worst_off else usual)
    for name, value in changed.items():
        key = _KEYS.get(name, f"market.{name}")
        written = escaped_for_hydra(value) if isinstance(value, str) else value
        stated = stated.with_values({key: written})
    return stated


def _with_choice(stated: StatedConfig, group: str, option: str) -> StatedConfig:
    keys_of_old_option = [key for key in stated.values if key.startswith(f"{group}.")]
    stated = stated.with_values(dict.fromkeys(keys_of_old_option))
    return replace(stated, choices=stated.choices | {group: option})


def set_by_hand(setup: Setup) -> list[str]:
    """The settings that weaken or change what the answers promise, as `key: value`."""
    usual = default_choices(setup.traits) | {"phi": 1}
    if Answers.of(setup).aim == "worst":
        usual["objective"] = "worst_off"
    actual = setup.config.choices | {"phi": setup.config.resolved["phi"]}
    keys = "phi", "gamma", "margin", "objective"
    return [f"{key}: {actual.get(key, 'own')}" for key in keys if actual.get(key) != usual[key]]


def asks_for_sigma(setup: Setup) -> bool:
    """Where there are marks, and their model takes one number for how far they may be off."""
    gamma = setup.config.resolved["gamma"]
    has_marks = "merits" in setup.sources or setup.traits.has_marks
    return has_marks and "sigma" in gamma and isinstance(gamma["sigma"], int | float | None)


def asks_for_shrink(setup: Setup) -> bool:
    gamma = setup.config.resolved["gamma"]
    return "shrink" in gamma and (gamma["shrink"] or setup.traits.has_unequal_errors)


def asks_for_outcome(setup: Setup) -> bool:
    return setup.traits.has_history and "outcome" in setup.config.resolved["gamma"]


def usual_sigma(market: Market) -> float:
    """What a well-made test would give for marks with this spread, to two digits."""
    return float(f"{_USUAL_ERROR * np.std(market.merits):.2g}")


def is_strategy_proof(setup: Setup, market: Market) -> bool:
    """Whether it is proven that, with the baseline's own chances, no other list gains anything."""
    spec = setup.config.resolved["baseline"]
    baseline = None if foreign_targets(spec) else build(spec, "baseline")
    return BaselineAbilities.of(baseline).is_strategy_proof_in(market)


def _parts_by_aim(setup: Setup) -> dict[str, tuple[str, bool]]:
    """Each aim's policy, and whether its objective is `worst_off`."""
    usual = default_choices(setup.traits)["policy"]
    return {"outcomes": (usual, False), "worst": ("optimal", True), "honesty": ("thompson", False)}


def _serves_worst_off(setup: Setup) -> bool:
    return setup.config.choices.get("objective") == "worst_off"
