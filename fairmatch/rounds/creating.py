"""Begins a round: reads its market, and writes `round.yaml` with the defaults that suit it."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fairmatch.engine.roles import ROLES
from fairmatch.engine.solvers.feasibility import require_feasible_rules
from fairmatch.engine.user_code import importing_from
from fairmatch.errors import ConfigError, InputError
from fairmatch.notices import Notice
from fairmatch.reading.files import READING_KEYS
from fairmatch.reading.inspection import Inspection
from fairmatch.reading.lasting import skip_by_person
from fairmatch.reading.showing import reading_lines
from fairmatch.reading.table_reading import Fields
from fairmatch.reports.market_account import tables_and_reading
from fairmatch.rounds.config import (
    RoundConfig,
    files_named,
    relative_path,
    round_yaml,
    sources_of,
)
from fairmatch.rounds.defaults import MarketTraits, default_choices, default_values
from fairmatch.rounds.folder import CONFIG, READ
from fairmatch.rounds.inputs import inspect_inputs, keep_for_sealing
from fairmatch.running.composer import CONF
from fairmatch.running.given import GivenConfig
from fairmatch.running.plan import Plan, possible_paths
from fairmatch.store.atomic import whole_folder
from fairmatch.store.specs import BUILT_IN, Spec, with_values


def create_round(folder: Path, given: Mapping[str, Any]) -> tuple[Inspection, RoundConfig]:
    """Makes the round's folder. `given` is the config, as `Round.create` takes it."""
    options, values, plugins = GivenConfig.of(given)
    choices = {group: str(option or "null") for group, option in options.items()}
    for key in values.keys() & {"seed", "output", "overwrite"}:
        raise ConfigError("{key} is no key of a round: its steps set that", key=key)
    entries = _with_targets(with_values({}, values), choices)
    texts = dict(possible_paths(entries))
    values |= {key: _as_written(texts[key], folder) for key, _ in files_named(entries, Path())}
    if plugins:
        values["hydra.searchpath"] = [f"file://{_as_written(place, folder)}" for place in plugins]
    with whole_folder(folder) as draft:
        needed = {key: v for key, v in values.items() if key.startswith(("market.", "hydra."))}
        first = round_yaml({"market": choices.get("market", "files")}, with_values({}, needed))
        inspection = inspect_inputs(bare := RoundConfig.read(first, folder), folder)
        if not inspection.questions:
            _require_feasible_market(inspection)
        traits, reading = MarketTraits.of(inspection, values), []
        if inspection.readings:
            values = {key: value for key, value in values.items() if not _is_of_reading(key)}
            fields = _with_lasting_skips(inspection, sources_of(bare, folder))
            reading = reading_lines(fields, inspection.all_questions, marked=True)
        choices = default_choices(traits) | choices
        entries = with_values(default_values(traits, choices, values), values)
        config = RoundConfig.read(text := round_yaml(choices, entries, reading), folder)
        with importing_from(config.plugins):
            Plan.of(config.resolved, config.choices)  # A wrong key is refused here.
        keep_for_sealing(inspection, config, folder, draft / READ)
        (draft / CONFIG).write_bytes(text)
    return inspection, config


def _with_lasting_skips(inspection: Inspection, sources: Mapping[str, Any]) -> dict[str, Fields]:
    """The reading to write. In a later export, a row's number could be someone else's."""
    fields = inspection.reading_to_write
    for table in (table for table in sources if inspection.stated.get(table, {}).get("skip")):
        with suppress(InputError):  # The question on that table is shown.
            skip = skip_by_person(sources[table], inspection.readings[table])
            fields[table] = {**fields[table], "skip": skip}
    return fields


def _with_targets(entries: Spec, choices: Mapping[str, str]) -> Spec:
    """Gives each part a stand-in `_target_`, by which `takes_path` tells its paths.

    The config cannot be composed yet, as its paths must first be written from the round's folder.
    """

    def target(role: str) -> str:
        option = choices.get(role)
        if role == "market" and option in (None, "files"):
            return f"{BUILT_IN}Files"
        is_own = option is None or (CONF / role / f"{option}.yaml").is_file()
        return BUILT_IN if is_own else "a plug-in"

    return {role: {"_target_": target(role)} | entries[role] for role in entries.keys() & ROLES}


def _require_feasible_market(inspection: Inspection) -> None:
    """A fault may come of a wrong reading, so the error shows the reading."""
    try:
        require_feasible_rules(inspection.settled()[0])
    except InputError as error:
        if reading := tables_and_reading(inspection):
            error.reword(Notice("{fault}\n\n{reading}", fault=error.notice, reading=reading))
        raise


def _is_of_reading(key: str) -> bool:
    return key.startswith("market.") and key.split(".")[1] in READING_KEYS


def _as_written(path: str, folder: Path) -> str:
    """A path from the working folder, as `round.yaml` holds it."""
    own = Path(path).expanduser()
    return (str(own) if own.is_absolute() else relative_path(own, folder)).replace("${", "\\${")
