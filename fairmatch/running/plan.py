"""The typed config, and the checked objects that it describes."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, make_dataclass
from pathlib import Path
from typing import Any, cast

from omegaconf import MISSING, DictConfig, OmegaConf

from fairmatch.engine.roles import ROLES, require_role
from fairmatch.errors import ConfigError
from fairmatch.model import Settings
from fairmatch.model.settings import (
    Setting,
    one_of,
    require_known_keys,
    require_positive,
    setting,
    settings_of,
)
from fairmatch.reading.file_keys import EVEN, FileKeys, given_tables
from fairmatch.reading.tables.source import is_file_list
from fairmatch.reports.figure_keys import FigureKeys
from fairmatch.reports.language import ENGLISH, LANGUAGES
from fairmatch.running.study import studies_in
from fairmatch.running.tracking.runs import Tracking
from fairmatch.running.tracking.store import without_password
from fairmatch.store.specs import BUILT_IN, Spec, build, with_values

STUDIES = "_studies_"
"""Where several studies share the node `study`: each one's own defaults, by its name."""
_PATH_KEYS = "path", "sides"
# A plug-in's key that ends in one of these holds a header or a word.
_NEVER_PATHS = "_column", "_target_", "layout", "values", "sheet"


@dataclass(frozen=True)
class JobSettings:
    """The keys that say how a run is carried out. None of them changes its result."""

    output: str | None = setting(None, "the result's folder; by default, one under outputs/")
    overwrite: bool = setting(False, "true replaces a run that is there")
    cache: str | None = setting("outputs/cache", "a folder for samples and markets, or null")
    max_hours: float = setting(1, "the longest sampling to start unasked", require_positive)
    optimise: str | None = setting(None, "the metric to seek, as with hydra/sweeper=optuna")
    language: str = setting(
        ENGLISH,
        f"of a round's letters and public page: {', '.join(LANGUAGES)}",
        one_of(*LANGUAGES),
        label="In which language are the letters and the public page?",
    )


PLAIN_KEYS: dict[str, Setting] = settings_of(Settings) | settings_of(JobSettings)

Schema: Any = make_dataclass(
    "Schema",
    [
        *((role, Any, None if role == "study" else MISSING) for role in (*ROLES, "tracking")),
        *((key.name, key.type, key.default) for key in (*fields(Settings), *fields(JobSettings))),
        ("figure", FigureKeys, field(default_factory=FigureKeys)),
    ],
    namespace={"__module__": __name__},  # So that a launcher can pickle a config.
)
"""The keys of a config and their types, for Hydra. Each part checks its own keys.

A stored config has them in this order, so the order is part of a seal's digest.
"""


@dataclass(frozen=True)
class Plan:
    """One run, ready to start."""

    config: dict[str, Any]
    choices: dict[str, str]
    """The option chosen in each config group."""
    settings: Settings
    parts: dict[str, Any]
    tracking: Tracking

    @classmethod
    def of(cls, config: dict[str, Any], choices: dict[str, str]) -> "Plan":
        settings = Settings.of(config)
        for key, declared in settings_of(JobSettings).items():
            declared.checked(key, config.get(key, declared.default))
        FigureKeys.of(config["figure"])  # It refuses a wrong key before any work is done.
        tracking = Tracking.of(config["tracking"])
        if tracking.uri:
            config = with_values(config, {"tracking.uri": without_password(tracking.uri)})
        parts = {role: build(config[role], role) for role in ROLES}
        for role, part in parts.items():
            for each in studies_in(part) if role == "study" else [part]:
                require_role(role, each)
        return cls(config, choices, settings, parts, tracking)

    @property
    def part_choices(self) -> dict[str, str]:
        """The choices that concern its result: those of its parts, and its experiment."""
        groups = *ROLES, "experiment"
        return {key: o for key, o in self.choices.items() if o and key.partition(".")[0] in groups}

    @property
    def cache(self) -> Path | None:
        return Path(self.config["cache"]).expanduser() if self.config["cache"] else None


def plain_config(composed: DictConfig) -> dict[str, Any]:
    known = [entry.name for entry in fields(Schema)]
    require_known_keys({str(key) for key in composed} - {"hydra"}, known)
    task = OmegaConf.masked_copy(composed, known)
    config = cast(Spec, OmegaConf.to_container(task, resolve=True, throw_on_missing=True))
    if isinstance(config["study"], dict) and STUDIES in config["study"]:
        config["study"] = _each_study(config["study"])
    return config


def _each_study(merged: Spec) -> Spec:
    """By name, the config of each study, with its own keys as they were set."""
    studies, keys = merged.pop(STUDIES), merged.keys() - {"_target_"}
    for key in keys:
        defaults = {repr(own[key]) for own in studies.values() if key in own}
        if not defaults:
            raise ConfigError("study.{key} is a key of none of these studies", key=key)
        if len(defaults) > 1:
            raise ConfigError("these studies share study.{key}, but not its default", key=key)
    return {name: own | {k: merged[k] for k in own if k in keys} for name, own in studies.items()}


def possible_paths(node: Any, key: str = "", may_be_path: bool = True) -> Iterator[tuple[str, str]]:
    """Each text in a config that means a file if there is one of that name, by its dotted key."""
    if isinstance(node, str) and may_be_path:
        yield key, node
    for number, path in enumerate(node) if may_be_path and is_file_list(node) else ():
        yield f"{key}.{number}", path
    for name, value in node.items() if isinstance(node, dict) else ():
        inner = takes_path(node, name) if "_target_" in node else may_be_path
        yield from possible_paths(value, f"{key}.{name}".removeprefix("."), inner)


def takes_path(part: Spec, name: str) -> bool:
    """Whether this key of a part may name a file. A word stays a word, whatever files lie about.

    fairmatch's own parts have a few such keys. Of a plug-in's, only some are known not to be.
    """
    target, value = str(part["_target_"]), part[name]
    if target == f"{BUILT_IN}Files":
        is_text = isinstance(value, str) or is_file_list(value)
        return is_text and name in (*given_tables(part), "reading")
    if target.startswith((BUILT_IN, "sklearn.")):
        return isinstance(value, str) and name in _PATH_KEYS
    # A plug-in may extend `Files`, and so have its keys.
    declared = settings_of(FileKeys).get(name)
    is_word = value in (*declared.options, declared.default) if declared else value == EVEN
    return not (
        is_word
        or (name == "reading" and isinstance(value, dict))
        or str(name).endswith(_NEVER_PATHS)
    )
