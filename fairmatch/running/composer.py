"""Composes configs with Hydra, and leaves Hydra's global state to whoever else may be using it."""

import copy
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import entry_points
from pathlib import Path
from threading import RLock
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import ConfigRepository
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.object_type import ObjectType
from hydra.core.utils import setup_globals
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.config_source import ConfigResult
from hydra.types import RunMode
from hydra.version import VersionBase
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import ConfigKeyError, MissingMandatoryValue, OmegaConfBaseException

from fairmatch.engine.roles import ROLES
from fairmatch.engine.user_code import require_plugin_folders
from fairmatch.errors import ConfigError
from fairmatch.notices import did_you_mean
from fairmatch.reading.table_kinds import TABLES
from fairmatch.running.plan import STUDIES, Schema, plain_config
from fairmatch.store.specs import flattened

_PACKAGE = Path(__file__).parents[1]
# Inside the package in a wheel, beside it in a checkout.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

_LOCK = RLock()  # Neither Hydra's search for its plug-ins nor its parsers are safe under threads.
_GIVEN = "the given config"
_PARSED: dict[str, ConfigResult | None] = {}


class Composer:
    """Over the built-in configs, the user's folders, and packages with a `fairmatch.conf` entry."""

    def __init__(self, folders: Sequence[Path] = ()) -> None:
        with _LOCK:
            if not OmegaConf.has_resolver("now"):
                setup_globals()
            self.loader = _Loader(search_path := _search_path(folders))
            self.loader.repository = self._repository = _Repository(search_path)

    def config(
        self, overrides: Sequence[str] = (), primary: Any = None
    ) -> tuple[dict[str, Any], dict[str, str]]:
        """The resolved config, and the option chosen in each group."""
        master = self.master(overrides, primary)
        with plain_errors():
            chosen = master.hydra.runtime.choices.items()
            return plain_config(master), {g: o for g, o in chosen if o and "/" not in g}

    def master(self, overrides: Sequence[str] = (), primary: Any = None) -> DictConfig:
        """The config with Hydra's own node, not yet resolved.

        `primary`, if given, stands in place of conf/config.yaml, and has defaults of its own.
        """
        with _LOCK, plain_errors(lambda: self.known_keys(overrides)):
            if primary is not None:
                self._repository.store.store(_GIVEN, primary)
            master = self._compose("config" if primary is None else _GIVEN, overrides, RunMode.RUN)
            # ${hydra:...} would read the global config, which is not this one.
            if "${hydra:" in (text := OmegaConf.to_yaml(master, resolve=False)):
                master = DictConfig(OmegaConf.create(text.replace("${hydra:", "${hydra.")))
            return master

    def groups(self) -> dict[str, list[str]]:
        """Each group's options. Hydra's own listing copies every config once for each group."""
        names = self._repository.get_group_options("", ObjectType.GROUP)
        return {name: self._repository.get_group_options(name) for name in names if name != "hydra"}

    def known_keys(self, overrides: Sequence[str]) -> list[str]:
        """The keys that the chosen parts have, to suggest in place of a misspelt one."""
        groups = self.groups()
        choices = [word for word in overrides if word.partition("=")[0] in groups]
        config: Any = OmegaConf.to_container(self._compose("config", choices, RunMode.MULTIRUN))
        keys = [key for key in flattened(config) if not key.startswith("hydra.")]
        return [key for key in (*keys, *groups) if not key.endswith("_target_")]

    def _compose(self, name: str, overrides: Sequence[str], mode: RunMode) -> DictConfig:
        base = VersionBase.instance()
        before = base.version_base
        try:
            return self.loader.load_configuration(name, list(overrides), mode)
        finally:
            base.version_base = before  # Composing sets it, where it was not set.


class _Loader(ConfigLoaderImpl):
    """Hydra merges the options of `study=[a,b]` into one node. This notes what each one had."""

    def _compose_config_from_defaults_list(self, defaults: list[Any], repo: Any) -> DictConfig:
        compose = super()._compose_config_from_defaults_list
        config, studies = compose(defaults, repo), [d for d in defaults if d.package == "study"]
        chosen = [d.config_path for d in studies if not d.parent.startswith("study/")]
        if len(chosen) > 1:
            files = {
                path: [d for d in studies if path in (d.config_path, d.parent)] for path in chosen
            }
            config.study[STUDIES] = {
                path.removeprefix("study/"): compose(own, repo).study for path, own in files.items()
            }
        return config

    def load_configuration(self, *arguments: Any, **keywords: Any) -> DictConfig:
        config = super().load_configuration(*arguments, **keywords)
        if studies := OmegaConf.select(config, f"study.{STUDIES}"):
            names = f"[{','.join(studies)}]"
            OmegaConf.update(config, "hydra.runtime.choices.study", names, force_add=True)
        return config


class _Repository(ConfigRepository):
    """With a config store of its own: an application's may also hold a `config` or a `schema`."""

    def __init__(self, search_path: ConfigSearchPath) -> None:
        self.store = copy.copy(ConfigStore.instance())
        shared = "hydra", "_dummy_empty_config_.yaml", *ROLES
        self.store.repo = {name: node for name, node in self.store.repo.items() if name in shared}
        self.store.store("schema", Schema)
        super().__init__(search_path)

    def initialize_sources(self, config_search_path: ConfigSearchPath) -> None:
        super().initialize_sources(config_search_path)
        vars(self.get_schema_source())["store"] = self.store

    def load_config(self, config_path: str) -> ConfigResult | None:
        """Hydra's files and ours do not change, so each is parsed once. A plug-in's may."""
        source = self._find_object_source(config_path, ObjectType.CONFIG)
        if source is None or source.provider not in ("hydra", "main"):
            return super().load_config(config_path)
        if config_path not in _PARSED:
            _PARSED[config_path] = super().load_config(config_path)
        return copy.deepcopy(_PARSED[config_path])

    def __deepcopy__(self, _: object) -> "_Repository":
        """Hydra copies it for each config, only to give it other sources. The store can stay."""
        return copy.copy(self)


def _search_path(folders: Sequence[Path]) -> ConfigSearchPath:
    require_plugin_folders(folders)
    path = create_config_search_path(f"file://{CONF}")
    packages = [f"pkg://{entry.value}" for entry in entry_points(group="fairmatch.conf")]
    for source in [*(f"file://{folder.resolve()}" for folder in folders), *packages]:
        path.prepend("plug-in", source, anchor=SearchPathQuery(provider="schema"))
    return path


@contextmanager
def plain_errors(known_keys: Callable[[], list[str]] = list) -> Iterator[None]:
    try:
        yield
    except MissingMandatoryValue as error:
        raise ConfigError("{key} is needed; give {key}=...", key=error.full_key) from error
    except OmegaConfBaseException as error:
        raise ConfigError("{key}: {fault}", key=error.full_key, fault=_first_line(error)) from error
    except HydraException as error:
        raise ConfigError(_explained(error, known_keys)) from error


def _explained(error: HydraException, known_keys: Callable[[], list[str]]) -> str:
    message = _first_line(error)
    if isinstance(error, MissingConfigException) and error.options:
        group, _, option = str(error.missing_cfg_file).rpartition("/")
        return f"{group} has no option {option!r}; choose from {', '.join(error.options)}"
    if unknown := re.match(r"Could not override '([^']+)'", message):
        names_table = unknown[1] in (f"market.{table}" for table in TABLES)
        hint = "; add market=files" if names_table else did_you_mean(unknown[1], known_keys())
        return f"{unknown[1]} is not a key of this run{hint}"
    if ambiguous := re.match(r"Ambiguous value for argument '(.+)'", message):
        return f"{ambiguous[1]} has several values; add -m to sweep over them"
    if isinstance(cause := error.__cause__ or error.__context__, ConfigKeyError):
        return f"{cause.full_key} is not a key{did_you_mean(str(cause.full_key), known_keys())}"
    if isinstance(cause, OmegaConfBaseException):
        return f"{cause.full_key or message}: {_first_line(cause)}"
    return message


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]
