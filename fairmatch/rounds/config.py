"""`round.yaml`: written with comments, and read back by Hydra."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from textwrap import wrap
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from fairmatch.engine.roles import ROLES
from fairmatch.errors import ConfigError
from fairmatch.model import Market
from fairmatch.reading.file_keys import EVEN, given_tables
from fairmatch.reading.table_kinds import TABLES
from fairmatch.reading.tables.source import is_file_list
from fairmatch.rounds.defaults import REASONS
from fairmatch.rounds.folder import CONFIG
from fairmatch.running.composer import Composer
from fairmatch.running.plan import possible_paths


@dataclass(frozen=True)
class RoundConfig:
    resolved: dict[str, Any]
    """With its paths still as they are written."""
    choices: dict[str, str]
    """The option chosen in each config group."""
    plugins: list[Path]

    @classmethod
    def read(cls, text: bytes, folder: Path) -> "RoundConfig":
        try:
            content: Any = OmegaConf.create(text.decode("utf-8-sig"))
            places = content.get("hydra", {}).pop("searchpath", [])
        except (yaml.YAMLError, OmegaConfBaseException, ValueError, TypeError, AttributeError) as e:
            raise ConfigError(
                "{path} is not valid YAML: {error}", path=folder / CONFIG, error=e
            ) from None
        plugins = [path_from(folder, str(place).removeprefix("file://")) for place in places]
        config = cls(*Composer(plugins).config(primary=content), plugins)
        for table in given_tables(config.resolved["market"]) if config.is_from_files else ():
            if not TABLES[table].is_for_rounds:
                raise ConfigError(
                    "market.{table} is no key of a round, whose every input affects its lottery. "
                    "To judge it by what happened, make a plain run with study=truth",
                    table=table,
                )
        return config

    @classmethod
    def of(cls, folder: Path) -> "RoundConfig":
        """From the round's own `round.yaml`."""
        return cls.read((folder / CONFIG).read_bytes(), folder)

    @property
    def is_from_files(self) -> bool:
        return self.choices.get("market") == "files"

    def lacks_sigma(self, market: Market) -> bool:
        """Whether there are marks, and nothing yet says how uncertain they are."""
        return self.resolved["gamma"].get("sigma", 0) is None and market.merit_data.merit_sd is None

    def require_sigma(self, market: Market, folder: Path) -> None:
        if self.lacks_sigma(market):
            raise ConfigError(
                "gamma.sigma is needed: how far is a mark typically from the true merit? State it "
                "in {path}; 0 takes marks as exact",
                plain="Say how far a mark may be off, under Rules.",
                path=folder / CONFIG,
            )


def round_yaml(
    choices: dict[str, str], entries: dict[str, Any], reading: Sequence[str] = ()
) -> bytes:
    """The text of `round.yaml`, with its comments. `reading` holds lines to go under `market`."""
    lines = [
        "# The rules of this round. Edit them until it is sealed; after that, a change is refused.",
        "# Paths are from this folder. Any other key of fairmatch may be added.",
        "defaults:",
        "  - config",
    ]
    for group, option in choices.items():
        lines += [*_comment(group, "  "), f"  - override {group}: {option}"]
    lines.append("  - _self_")
    for key, value in entries.items():
        if value != {}:
            text = yaml.safe_dump({key: value}, sort_keys=False, allow_unicode=True, width=1000)
            lines += ["", *_comment(f"{key}.", "")]
            for name in value if key == "gamma" else ():  # Its keys depend on the model.
                lines += _comment(f"gamma.{name}", "")
            lines.append(text.rstrip("\n"))
        if key == "market" and reading:
            opening = [] if value else ["", "market:"]
            lines += [*opening, *_comment("market.reading", "  "), *reading]
    return "\n".join([*lines, ""]).encode()


def files_named(config: dict[str, Any], folder: Path) -> Iterator[tuple[str, Path]]:
    """The keys of the parts that name a file, by its path from `folder`, each with that file."""
    for key, written in possible_paths({role: config.get(role) for role in ROLES}):
        # Unlike Path.is_file, this accepts any text, however long.
        if os.path.isfile(path := path_from(folder, written)):  # noqa: PTH113
            yield key, path


def files_read(config: RoundConfig, folder: Path) -> list[Path]:
    """Every file that the round reads, or would if it were there: its inputs and its plug-ins."""
    paths = [path for _, path in files_named(config.resolved, folder)]
    for place in config.plugins:
        paths += sorted(place.glob("*.py"))
        paths += (place / group / f"{option}.yaml" for group, option in config.choices.items())
    return paths


def sources_of(config: RoundConfig, folder: Path) -> dict[str, Any]:
    """By table: its file, its list of files, or the data that `round.yaml` holds in their place."""

    def located(source: Any) -> Any:
        if is_file_list(source):
            return [path_from(folder, written) for written in source]
        return path_from(folder, source) if isinstance(source, str) else source

    tables = given_tables(config.resolved["market"] if config.is_from_files else {})
    return {
        name: located(each) for name, each in tables.items() if isinstance(each, str | dict | list)
    }


def path_from(folder: Path, written: str) -> Path:
    """The absolute path that is meant. The folder need not exist yet."""
    return Path(os.path.normpath(folder.resolve() / os.path.expanduser(written)))  # noqa: PTH111


def relative_path(path: Path, folder: Path) -> str:
    """The path from `folder`, with forward slashes, which every system reads."""
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On Windows, no relative path leads to another drive.
        return path.resolve().as_posix()
    return f"./{relative}" if relative == EVEN else relative  # Bare, it would be the word.


def _comment(key: str, indent: str) -> list[str]:
    return [f"{indent}# {line}" for line in wrap(REASONS.get(key, ""), 94)]
