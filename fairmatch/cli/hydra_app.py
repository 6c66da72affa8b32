"""The commands that are Hydra's own: one run, a sweep, `check`, and the flags that only print.

`@hydra.main` would compose each config twice, make a folder before any check, and print errors as
tracebacks, so Hydra's application object is driven directly.
"""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from textwrap import fill
from typing import Any

from hydra._internal.hydra import Hydra
from hydra._internal.utils import get_args_parser
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from hydra.version import setbase
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from fairmatch.cli.arguments import as_typed
from fairmatch.cli.commands import COMMANDS
from fairmatch.cli.overrides import as_overrides, quoted_for_hydra
from fairmatch.errors import ConfigError, FairmatchError, shell_word
from fairmatch.running.composer import Composer, plain_errors
from fairmatch.running.plan import PLAIN_KEYS
from fairmatch.version import VERSION


def run_hydra(words: list[str]) -> None:
    if words == ["--version"]:
        print(f"fairmatch {VERSION}")
        return
    checking = words[:1] == ["check"]
    parser = _hydras_parser()
    options = parser.parse_intermixed_args(words[checking:])
    options.overrides = as_overrides(options.overrides, [*COMMANDS, "check"])
    try:
        app = _App(options)
        with plain_errors(lambda: app.composer.known_keys(options.overrides)):
            if not app.inform(parser):
                app.run(checking, as_typed(words))
    finally:
        GlobalHydra.instance().clear()


def _hydras_parser() -> ArgumentParser:
    with ExitStack() as patches:
        # Hydra gives one option a help text that is not a string, which Python 3.14 rejects.
        if sys.version_info >= (3, 14):
            from unittest.mock import patch

            patches.enter_context(patch.object(ArgumentParser, "_check_help"))
        parser = get_args_parser()
    parser.prog = "fairmatch"
    return parser


def _refuse_ignored_config(options: Namespace) -> None:
    """fairmatch's own config.yaml comes first on the search path, and would hide another."""
    name = Path(options.config_name or "config")
    for given in filter(None, (options.config_path, options.config_dir)):
        folder = Path(given).parent if Path(given).is_file() else Path(given)
        if (folder / "lottery.json").is_file():
            raise ConfigError(
                "{folder} holds a stored run. To run it again: fairmatch rerun {word}",
                folder=folder,
                word=shell_word(str(folder)),
            )
    path = Path(options.config_path or "", "config.yaml")
    if options.config_path and name.stem == "config" and path.is_file():
        raise ConfigError(
            "{path} would be hidden by fairmatch's own config.yaml. Rename it, begin it with "
            "'defaults: [config, _self_]', and give its name with --config-name",
            path=path,
        )


class _App:
    def __init__(self, options: Namespace) -> None:
        setbase("1.3")
        self.options, self.name = options, options.config_name or "config"
        folders = [Path(folder) for folder in (options.config_path, options.config_dir) if folder]
        _refuse_ignored_config(options)
        self.plugin_folders = [str(folder.resolve()) for folder in folders]
        sys.path += [folder for folder in self.plugin_folders if folder not in sys.path]
        self.composer = Composer(folders)
        self.hydra = Hydra("fairmatch", self.composer.loader)
        GlobalHydra.instance().initialize(self.hydra)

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

    def run(self, checking: bool, command: str) -> None:
        # Late: --help needs none of the engine.
        from fairmatch.cli import runs
        from fairmatch.lab.axes import registered_axes, swept_axes

        master = self.compose(RunMode.MULTIRUN)
        axes = swept_axes(master, self.composer.loader)
        # A registered experiment is a sweep, unless the user has fixed all that it varies.
        is_sweep = self.options.multirun or (master.hydra.mode == RunMode.MULTIRUN and axes)
        if is_sweep and not checking:
            registered = registered_axes(master, self.composer.loader)
            runs.sweep(master, axes, registered, self.plugin_folders, self.launch, command)
        elif checking:
            runs.check(self.compose(RunMode.RUN) if axes else master)
        else:
            runs.single(self.compose(RunMode.RUN) if axes else master, command)

    def launch(self, job: Callable[[DictConfig], Any], folder: Path, *more: str) -> list[Any]:
        destination = f"hydra.sweep.dir={quoted_for_hydra(str(folder))}"
        overrides = [*self.options.overrides, *more, destination]
        try:
            batches = self.hydra.multirun(self.name, job, overrides, with_log_configuration=False)
        except (FairmatchError, HydraException, OmegaConfBaseException):
            raise
        except Exception as error:  # No job raises, so this is the launcher's or the sweeper's.
            chosen = [word for word in self.options.overrides if word.startswith("hydra/")]
            raise FairmatchError(
                "{chosen} failed: {error}", chosen=" ".join(chosen) or "the sweep", error=error
            ) from error
        return [result.return_value for batch in batches or [] for result in batch]

    def compose(self, mode: RunMode) -> DictConfig:
        config = self.hydra.compose_config(self.name, self.options.overrides, mode)
        HydraConfig.instance().set_config(config)
        return config

    def help(self) -> str:
        groups = self.composer.groups()
        lines = (f"  {group}: {', '.join(groups[group])}" for group in groups if groups[group])
        parts = "\n".join(fill(line, 100, subsequent_indent="    ") for line in lines)
        keys = "\n".join(
            f"  {f'{key}={_as_typed_value(declared.default)}':<25} {declared.help}"
            for key, declared in PLAIN_KEYS.items()
        )
        text = Path(__file__).with_name("help.txt").read_text("utf-8")
        return text.format(parts=parts, keys=keys)


def _as_typed_value(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)
