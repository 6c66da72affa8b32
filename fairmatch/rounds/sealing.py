"""Copies a round's inputs and plug-ins into it, and reads the market from the copies."""

import os
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

from fairmatch.engine.progress import Progress
from fairmatch.engine.roles import ROLES
from fairmatch.engine.user_code import (
    defining_modules,
    importing_from,
    module_sources,
    source_archive,
    users_modules,
)
from fairmatch.errors import ConfigError, InputError
from fairmatch.model import Form, Market
from fairmatch.rounds.config import RoundConfig, files_named, relative_path
from fairmatch.rounds.folder import CONFIG, READ, RoundFolder
from fairmatch.rounds.inputs import settled_inputs
from fairmatch.rounds.rehearsal import require_solvable
from fairmatch.rounds.seal import OWN_FILES, PLUGINS, Terms, write_seal
from fairmatch.running.plan import Plan
from fairmatch.running.tracking.store import without_password
from fairmatch.store.atomic import whole_folder
from fairmatch.store.manifest import digest_of, digests_of
from fairmatch.store.specs import Spec, locate, with_values
from fairmatch.store.trust import foreign_targets


def seal_round(round_: RoundFolder, events: dict[str, str], progress: Progress) -> None:
    folder, text = round_.folder, (round_.folder / CONFIG).read_bytes()
    config = RoundConfig.read(text, folder)
    with whole_folder(round_.path("seal")) as draft, importing_from(config.plugins):
        (draft / CONFIG).write_bytes(text)
        inputs, originals = _copy_inputs(config.resolved, folder, draft)
        copies = {key: str(draft / name) for key, name in inputs.items()}
        plan = Plan.of(with_values(config.resolved, copies), config.choices)
        with progress("read", 0):
            market, form, reading = _read_copies(plan, folder, draft)
        config.require_sigma(market, folder)
        require_solvable(plan, market, progress)
        originals |= _copy_plugins(plan, folder, draft)
        sealed = with_values(config.resolved, inputs)
        if reading:  # In full, so that no later release has anything left to guess.
            sealed["market"]["reading"] = reading
            inputs.pop("market.reading", None)
        if uri := sealed["tracking"].get("uri"):
            sealed["tracking"]["uri"] = without_password(str(uri))
        terms = Terms(folder.resolve().name, config.choices, events, inputs, originals)
        write_seal(draft, sealed, terms, market, form)
    shutil.rmtree(folder / READ, ignore_errors=True)


def _copy_inputs(config: Spec, folder: Path, draft: Path) -> tuple[dict[str, str], dict[str, str]]:
    """Gives the name of each key's copy, and the digest of each original."""
    files, names = dict(files_named(config, folder)), dict[Path, str]()
    for key, path in files_named(config, Path()):
        if key not in files:  # It would be read from the working folder, and not be sealed.
            right = relative_path(path, folder)
            raise ConfigError(f"{key}: paths in {folder / CONFIG} are from its folder, as {right}")
    for key, path in files.items():
        if path not in names:
            taken = {name.casefold() for name in (*OWN_FILES, *names.values())}
            clashes = path.name.casefold() in taken or path.name.startswith((".", "~"))
            names[path] = f"{key}-{path.name}" if clashes else path.name
            shutil.copyfile(path, draft / names[path])
    digests = digests_of(draft / name for name in names.values())
    originals = dict(zip((relative_path(path, folder) for path in names), digests, strict=True))
    return {key: names[path] for key, path in files.items()}, originals


def _copy_plugins(plan: Plan, folder: Path, draft: Path) -> dict[str, str]:
    """Seals the user's own code. Gives the digest of each original file."""
    named = foreign_targets([plan.config[role] for role in ROLES])  # A part may hold a model.
    code = [*map(type, plan.parts.values()), *(locate(target, "a plug-in") for target in named)]
    if sources := module_sources(users_modules(m for each in code for m in defining_modules(each))):
        (draft / PLUGINS).write_bytes(source_archive(sources))
    return {relative_path(path, folder): digest_of(path) for path, _ in sources.values()}


def _read_copies(plan: Plan, folder: Path, draft: Path) -> tuple[Market, Form, Any]:
    """Notes and errors name each file alone, as the draft's folder will not last."""
    source, spec, prefix = plan.parts["market"], plan.config["market"], f"{draft}{os.sep}"
    try:
        market, form, reading = settled_inputs(source, spec, folder / READ)
    except InputError as error:
        raise InputError(str(error).replace(prefix, "")) from error
    notes = tuple(note.replace(prefix, "") for note in market.provenance.notes)
    return replace(market, provenance=replace(market.provenance, notes=notes)), form, reading
