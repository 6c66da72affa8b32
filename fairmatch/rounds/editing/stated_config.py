"""What `round.yaml` states, as data that can be changed and written back."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

from omegaconf import OmegaConf

from fairmatch.errors import ConfigError
from fairmatch.notices import Notice
from fairmatch.reading.showing import stated_lines
from fairmatch.reading.stated import unescaped
from fairmatch.reading.table_reading import Fields
from fairmatch.rounds.config import round_yaml
from fairmatch.rounds.defaults import MarketTraits, default_choices, default_values
from fairmatch.rounds.folder import CONFIG
from fairmatch.running.given import by_dotted_key
from fairmatch.store.specs import Spec, with_values

_OVERRIDE = "override "


@dataclass(frozen=True)
class StatedConfig:
    choices: dict[str, str]
    """The option chosen in each config group."""
    values: Spec
    """By key, such as `phi` or `gamma.sigma`; as Hydra reads them, so with `${` escaped."""
    reading: Mapping[str, Fields] = field(default_factory=dict)
    """By table. Its texts are plain."""
    lapsed: tuple[Notice, ...] = ()
    """What an edit could not keep. It is to be told, and is not written."""

    @classmethod
    def parse(cls, text: bytes) -> "StatedConfig":
        """From the text of a valid config."""
        content = cast(Spec, OmegaConf.to_container(OmegaConf.create(text.decode("utf-8-sig"))))
        choices = _choices(content.pop("defaults", []))
        values = by_dotted_key(content)
        is_in_fields = isinstance(values.get("market.reading"), dict)
        reading = values.pop("market.reading") if is_in_fields else {}
        return cls(choices, values, unescaped(reading))

    @classmethod
    def of_new_round(cls, traits: MarketTraits) -> "StatedConfig":
        choices = default_choices(traits)
        return cls(choices, by_dotted_key(default_values(traits, choices, {})))

    def to_bytes(self) -> bytes:
        entries = with_values({"market": {}, "gamma": {}}, self.values)
        return round_yaml(self.choices, entries, stated_lines(self.reading))

    def with_values(self, values: Spec) -> "StatedConfig":
        """The config with these values set. A value of None takes its key away."""
        merged = self.values | values
        dropped = {key for key, value in values.items() if value is None}
        return replace(self, values={k: v for k, v in merged.items() if k not in dropped})

    def without_sigma(self) -> "StatedConfig":
        """Forgets the marks' error. New marks may have another scale, so it is asked again."""
        unstated = dict.fromkeys(self.values.keys() & {"gamma.sigma"})
        return replace(self, values=self.values | unstated)

    def with_reading(self, table: str, fields: Fields) -> "StatedConfig":
        return replace(self, reading={**self.reading, table: fields})

    def with_defaults_moved(
        self, earlier: "StatedConfig", before: MarketTraits, after: MarketTraits
    ) -> "StatedConfig":
        """What stood at its default for the `earlier` market takes the default for this one."""
        choices = _following_defaults(self.choices, default_choices(before), default_choices(after))
        samples = self.values.get("estimator.samples")
        usual_samples = _default_values(before, earlier.choices, {}).get("estimator.samples")
        # The default of `estimator.block` follows the number of samples, even one that she set.
        given = {} if samples in (None, usual_samples) else {"estimator.samples": samples}
        old = _default_values(before, earlier.choices, given)
        new = _default_values(after, choices, given)
        # A sigma is for marks and an outcome for a history: each goes when its table does.
        outdated = {key for key in old if key.startswith("gamma.") and key not in new}
        values = {key: value for key, value in self.values.items() if key not in outdated}
        return replace(self, choices=choices, values=_following_defaults(values, old, new))


def _choices(defaults: list[Any]) -> dict[str, str]:
    entries = defaults[1:-1]
    groups = {k: v for entry in entries if isinstance(entry, dict) for k, v in entry.items()}
    are_overrides = len(groups) == len(entries) and all(k.startswith(_OVERRIDE) for k in groups)
    if [*defaults[:1], *defaults[-1:]] != ["config", "_self_"] or not are_overrides:
        raise ConfigError(
            "{config} has a list of defaults of its own, so edit it by hand", config=CONFIG
        )
    return {k.removeprefix(_OVERRIDE): str(option or "null") for k, option in groups.items()}


def _default_values(traits: MarketTraits, choices: dict[str, str], given: Spec) -> Spec:
    return by_dotted_key(default_values(traits, default_choices(traits) | choices, given))


def _following_defaults(stated: Spec, old: Spec, new: Spec) -> Spec:
    """`stated`, in which each entry that is as in `old` becomes as in `new`, or goes."""
    absent = object()
    follows = [key for key in old | new if stated.get(key, absent) == old.get(key, absent)]
    merged = stated | {key: new.get(key, absent) for key in follows}
    return {key: value for key, value in merged.items() if value is not absent}
