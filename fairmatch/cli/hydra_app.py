"""The Hydra application: composes the config, then checks, runs or sweeps.

`@hydra.main` would compose each config twice, make a folder before any check, and print errors as
tracebacks, so Hydra's application object is driven directly. Only this file touches its internals.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import entry_points
from pathlib import Path
from textwrap import fill
from typing import Any

from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path, get_args_parser
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.object_type import ObjectType
from hydra.errors import HydraException
from hydra.types import RunMode
from hydra.version import setbase
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from fairmatch.cli.commands import COMMANDS
from fairmatch.cli.overrides import as_overrides, plain_errors, quoted
from fairmatch.errors import ConfigError, FairmatchError
from fairmatch.lab.plan import Plan, Schema, flattened
from fairmatch.version import VERSION

_PACKAGE = Path(__file__).parents[1]
# Inside the package in a wheel, beside it in a checkout.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def run_hydra(words: list[str]) -> None:
    if words == ["--version"]:
        print(f"fairmatch {VERSION}")
        return
    checking = words[:1] == ["check"]
    parser = get_args_parser()
    parser.prog = "fairmatch"
    options = parser.parse_intermixed_args(words[checking:])
    options.overrides = as_overrides(options.overrides, [*COMMANDS, "check"])
    try:
        app = _App(options, [f for f in (options.config_path, options.config_dir) if f])
        with plain_errors(app.known_keys):
            if not app.inform(parser):
                app.run(checking)
    finally:
        GlobalHydra.instance().clear()


@contextmanager
def composer(folders: list[str]) -> Iterator["_App"]:
    """For commands that compose a config without being Hydra's own."""
    try:
        app = _App(Namespace(overrides=[], config_name=None), folders)
        with plain_errors(app.known_keys):
            yield app
    finally:
        GlobalHydra.instance().clear()


class _App:
    def __init__(self, options: Namespace, folders: list[str]) -> None:
        setbase("1.3")
        ConfigStore.instance().store("schema", Schema)
        self.options, self.name = options, options.config_name or "config"
        self.plugin_folders = [str(Path(folder).resolve()) for folder in folders]
        sys.path += [folder for folder in self.plugin_folders if folder not in sys.path]
        self.hydra = Hydra.create_main_hydra2("fairmatch", _search_path(self.plugin_folders))

    def inform(self, parser: ArgumentParser) -> bool:
        """Serves Hydra's flags that only print something, if one was given."""
        options, overrides = self.options, self.options.overrides
        if options.help:
            print(self.help(), end="")
        elif options.hydra_help:
            self.hydra.hydra_help(self.name, parser, options)
        elif options.cfg:
            self.hydra.show_cfg(self.name, overrides, options.cfg, options.package, options.resolve)
        elif options.info:
            self.hydra.show_info(options.info, self.name, overrides)
        elif options.shell_completion:
            self.hydra.shell_completion(self.name, overrides)
        else:
            return False
        return True

    def run(self, checking: bool) -> None:
        from fairmatch.lab.axes import swept_axes

        overrides = self.options.overrides
        master = self.compose(overrides, RunMode.MULTIRUN)
        axes = swept_axes(master, self.hydra.config_loader)
        # A registered experiment is a sweep, unless the user has fixed all that it varies.
        if not checking and (
            self.options.multirun or (master.hydra.mode == RunMode.MULTIRUN and axes)
        ):
            from fairmatch.lab.sweep import run_sweep

            run_sweep(master, axes, self.plugin_folders, self.launch)
            return
        if axes:
            master = self.compose(overrides, RunMode.RUN)
        plan = Plan.of(master, dict(master.hydra.runtime.choices))
        from fairmatch.lab.job import check_market, run_single
        from fairmatch.markets.protocol import checked_market

        if checking:
            check_market(checked_market(plan.parts["market"]))
        else:
            run_single(plan, Path(master.output or master.hydra.run.dir).expanduser())

    def launch(self, job: Callable[[DictConfig], Any], folder: Path) -> list[Any]:
        overrides = [*self.options.overrides, f"hydra.sweep.dir={quoted(str(folder))}"]
        try:
            batches = self.hydra.multirun(self.name, job, overrides, with_log_configuration=False)
        except (FairmatchError, HydraException, OmegaConfBaseException):
            raise
        except Exception as error:  # No job raises, so this is the launcher's or the sweeper's.
            chosen = [word for word in self.options.overrides if word.startswith("hydra/")]
            raise FairmatchError(f"{' '.join(chosen) or 'the sweep'} failed: {error}") from error
        return [result.return_value for batch in batches or [] for result in batch]

    def compose(self, overrides: list[str], mode: RunMode) -> DictConfig:
        config = self.hydra.compose_config(self.name, overrides, mode)
        HydraConfig.instance().set_config(config)
        return config

    def single(self, overrides: list[str], name: str = "config") -> DictConfig:
        self.options.overrides, self.name = overrides, name
        return self.compose(overrides, RunMode.RUN)

    def groups(self) -> dict[str, list[str]]:
        """Each group's options. Hydra's own listing copies every config once for each group."""
        loader: Any = self.hydra.config_loader
        names = loader.repository.get_group_options("", ObjectType.GROUP)
        return {n: loader.repository.get_group_options(n) for n in names if n != "hydra"}

    def help(self) -> str:
        parts = [
            f"  {group}: {', '.join(options)}"
            for group, options in self.groups().items()
            if options
        ]
        text = Path(__file__).with_name("help.txt").read_text(encoding="utf-8")
        return text.format(
            parts="\n".join(fill(line, 100, subsequent_indent="    ") for line in parts)
        )

    def known_keys(self) -> list[str]:
        """The keys that the chosen parts have, to suggest in place of a misspelt one."""
        groups = self.groups()
        choices = [word for word in self.options.overrides if word.partition("=")[0] in groups]
        config: Any = OmegaConf.to_container(self.compose(choices, RunMode.MULTIRUN))
        keys = [key for key in flattened(config) if not key.startswith("hydra.")]
        return [key for key in (*keys, *groups) if not key.endswith("_target_")]


def _search_path(folders: list[str]) -> ConfigSearchPath:
    """The built-in configs, the user's folders, then packages with a `fairmatch.conf` entry."""
    for folder in folders:
        if not Path(folder).is_dir():
            raise ConfigError(f"--config-dir: there is no folder {folder}")
    path = create_config_search_path(f"file://{CONF}")
    packages = [f"pkg://{entry.value}" for entry in entry_points(group="fairmatch.conf")]
    for source in [*(f"file://{folder}" for folder in folders), *packages]:
        path.prepend("plug-in", source, anchor=SearchPathQuery(provider="schema"))
    return path
