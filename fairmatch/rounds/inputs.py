"""Reads a round's market.

What `new` read is kept, so that sealing need not read it again. That saves 7% of a national round.
"""

import json
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from fairmatch.engine.user_code import importing_from
from fairmatch.errors import FairmatchError, InputError
from fairmatch.markets.protocol import MarketSource, SourceAbilities, inspected
from fairmatch.model import Form, Market
from fairmatch.notices import by_file_name
from fairmatch.reading.inspection import Inspection
from fairmatch.reading.showing import questions_for_round
from fairmatch.reports.market_account import fit_account
from fairmatch.rounds.config import RoundConfig, files_named, relative_path
from fairmatch.rounds.folder import CONFIG
from fairmatch.running.cache import cached, digest, fingerprint
from fairmatch.store import archives
from fairmatch.store.specs import Spec, build, with_values


def inspect_inputs(config: RoundConfig, folder: Path) -> Inspection:
    """Reads the files of a round that is not sealed yet."""
    with importing_from(config.plugins):
        return inspected(build(_spec("market", config, folder), "market"))


def inspect_fit(config: RoundConfig, folder: Path, market: Market) -> list[str]:
    """What the round's Γ says of its fit, while that can still be changed."""
    with importing_from(config.plugins):
        return fit_account(build(_spec("gamma", config, folder), "gamma"), market)


def keep_for_sealing(
    inspection: Inspection, config: RoundConfig, folder: Path, cache: Path
) -> None:
    if inspection.readings and not inspection.questions:
        with importing_from(config.plugins):
            cached(cache, _key(_spec("market", config, folder)), lambda: _as_arrays(inspection))


def settled_inputs(source: MarketSource, spec: Spec, cache: Path) -> tuple[Market, Form, Any]:
    """The market, its form, and the whole reading if it has one. An open question is an error.

    Sealing reads copies in a temporary folder, so the notes name each file without its folder.
    """
    if not SourceAbilities.of(source).inspect_files:
        return *_with_short_file_names(inspected(source)).settled(), None
    arrays = dict(
        cached(cache, _key(spec), lambda: _as_arrays(_with_short_file_names(inspected(source))))
    )
    reading = json.loads(arrays.pop("reading").tobytes())
    of_form = arrays.keys() & {entry.name for entry in fields(Form)}
    form = archives.form_from_arrays({name: arrays.pop(name) for name in of_form})
    return archives.market_from_arrays(arrays), form, reading


def with_paths_from_here(config: RoundConfig, folder: Path) -> Spec:
    """The resolved config, with its files named from the working folder."""
    found = {key: relative_path(path, Path()) for key, path in files_named(config.resolved, folder)}
    return with_values(config.resolved, found)


def _spec(role: str, config: RoundConfig, folder: Path) -> Spec:
    spec: Spec = with_paths_from_here(config, folder)[role]
    return spec


def _with_short_file_names(inspection: Inspection) -> Inspection:
    if isinstance(inspection.loaded, FairmatchError):
        return inspection
    market, form = inspection.loaded
    if notices := tuple(each.with_values(by_file_name) for each in market.provenance.notices):
        provenance = replace(market.provenance, notes=tuple(map(str, notices)), notices=notices)
        market = replace(market, provenance=provenance)
    return replace(inspection, loaded=(market, form))


def _key(spec: Spec) -> str:
    """The cache's key for a market's config. A file's copy has the same key as the file."""
    return digest(fingerprint(spec))


def _as_arrays(inspection: Inspection) -> archives.Arrays:
    if inspection.questions:
        raise InputError(questions_for_round(CONFIG, inspection.questions))
    market, form = inspection.settled()
    reading = {"reading": archives.as_bytes(inspection.whole_reading)}
    return {**archives.market_to_arrays(market), **archives.form_to_arrays(form), **reading}
