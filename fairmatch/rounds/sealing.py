"""Copies a round's inputs and plug-ins into it, and reads the market from the copies."""

import copy
import os
import shutil
from contextlib import chdir
from pathlib import Path
from typing import Any

from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.method import Method
from fairmatch.engine.user_code import (
    module_sources,
    source_archive,
    users_modules,
)
from fairmatch.errors import ConfigError
from fairmatch.lab.cache import load_with_form
from fairmatch.lab.job import require_reasonable_time
from fairmatch.lab.plan import Plan
from fairmatch.lab.tracking.store import without_password
from fairmatch.model.form import Form
from fairmatch.model.market import Market
from fairmatch.rounds.config import files_named, lacks_sigma, read_round_yaml
from fairmatch.rounds.folder import CONFIG, READ, Round
from fairmatch.rounds.seal import OWN_FILES, PLUGINS, Terms, located, write_seal
from fairmatch.store.atomic import whole_folder
from fairmatch.store.manifest import digest_of


def seal_round(round_: Round, events: dict[str, str]) -> Market:
    folder, text = round_.folder.resolve(), (round_.folder / CONFIG).read_bytes()
    config, choices = read_round_yaml(text, folder)
    with whole_folder(round_.path("seal"), overwrite=False) as draft:
        (draft / CONFIG).write_bytes(text)
        inputs, originals = _copy_inputs(config, folder, draft)
        with chdir(draft):
            plan = Plan.of_config(copy.deepcopy(config), choices)
            market, form = _load(plan, folder)
            _require_solvable(plan, market, round_)
        originals |= _copy_plugins(plan, folder, draft)
        config["tracking"] = {
            k: without_password(v) if isinstance(v, str) else v
            for k, v in config["tracking"].items()
        }
        write_seal(
            draft, config, Terms(folder.name, choices, events, inputs, originals), market, form
        )
    shutil.rmtree(folder / READ, ignore_errors=True)
    return market


def _copy_inputs(
    config: dict[str, Any], folder: Path, draft: Path
) -> tuple[dict[str, str], dict[str, str]]:
    """Points the config at the copies. Gives each key's copy, and each original's digest."""
    inputs, names = {}, dict[Path, str]()
    for key, path in list(files_named(config, folder)):
        if path not in names:
            taken = {name.casefold() for name in (*OWN_FILES, *names.values())}
            clashes = path.name.casefold() in taken or path.name.startswith((".", "~"))
            names[path] = f"{key}-{path.name}" if clashes else path.name
            shutil.copyfile(path, draft / names[path])
        node, last = located(config, key)
        node[last] = inputs[key] = names[path]
    return inputs, {
        os.path.relpath(path, folder): digest_of(draft / name) for path, name in names.items()
    }


def _copy_plugins(plan: Plan, folder: Path, draft: Path) -> dict[str, str]:
    """Seals the user's own code. Gives the digest of each original file."""
    classes = (kind for part in plan.parts.values() for kind in type(part).__mro__)
    sources = module_sources(users_modules(kind.__module__ for kind in classes))
    if sources:
        (draft / PLUGINS).write_bytes(source_archive(sources))
    return {os.path.relpath(path, folder): digest_of(path) for path, _ in sources.values()}


def _load(plan: Plan, folder: Path) -> tuple[Market, Form]:
    source = plan.parts["market"]
    for path in source.files() if hasattr(source, "load_with_form") else ():
        if not path.is_file():
            raise ConfigError(f"{folder / CONFIG} names {path}, but there is no {folder / path}")
    return load_with_form(source, plan.config["market"], folder / READ)


def _require_solvable(plan: Plan, market: Market, round_: Round) -> None:
    """Once it is sealed, a round cannot be mended."""
    if lacks_sigma(plan.config, market):
        raise ConfigError(
            f"gamma.sigma is needed: how far is a mark typically from the true merit? State it in "
            f"{round_.folder / CONFIG}; 0 takes marks as exact"
        )
    sampler = Sampler.of(market, plan.parts | {"executor": None}, plan.settings)
    Method.of(plan.parts).prepare(sampler)
    require_reasonable_time(plan, sampler)
