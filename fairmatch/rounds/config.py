"""`round.yaml`: written with a round's defaults and their reasons, and read back by Hydra."""

import copy
import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import wrap
from typing import Any

import numpy as np
import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf

from fairmatch.cli.hydra_app import composer
from fairmatch.engine.roles import ROLES
from fairmatch.errors import ConfigError
from fairmatch.lab.plan import Plan, flattened, plain_config
from fairmatch.model.entitlements import BLOCK
from fairmatch.model.market import Market
from fairmatch.rounds.folder import CONFIG
from fairmatch.rounds.seal import located

# Samples buy only utility, and little of it beyond a few hundred. Powers of two up to 4,096
# divide the grid, so that the sampled chances are exact.
_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_STABLE_SAMPLES = 128, 4096, 256
_PAIRS_SAMPLED = 2e8
_BLOCKS = 16
_MOST_PAIRS_AUDITED = 200_000
_REASONS = {
    "gamma": "How uncertain merits are: ranking is one merit for each individual, gaussian one "
    "for each application, and scores is fitted to a panel's scores.",
    "margin": "unbiased gives exactly the phi below, over the sampling and the draw together.",
    "objective": "satisfaction places as many as possible, then gives the best ranks; merit would "
    "favour the total merit instead.",
    "policy": "optimal improves on Gale–Shapley, and stable does so without passing over a higher "
    "priority class. Under either, someone can gain by shortening her list; policy=thompson "
    "keeps Gale–Shapley's chances as they are, and leaves no such gain.",
    "tracking": "A round holds personal data, so it is logged only if you put mlflow here.",
    "gamma.": "sigma is how far a mark typically is from the true merit, in the marks' own units. "
    "If there are marks, state it before sealing; 0 takes them as exact.",
    "phi.": "The share of her fair chances that each individual is guaranteed; 1 is all of them.",
    "keep_sure.": "Whatever every sample gives someone, she keeps with certainty.",
    "ties.": "Equal merits are ordered by one lottery number for each individual.",
    "estimator.": "Any number of samples is exactly fair; more give slightly better outcomes.",
    "audit.": "Whether to compare the lottery with fresh samples; it is slow in a large round.",
    "cache.": "No copy of the data is kept outside this folder.",
}


def split_keys(
    words: list[str], groups: dict[str, list[str]]
) -> tuple[dict[str, str], dict[str, Any]]:
    """The groups' options that the user chose, and her values as a nested dictionary."""
    choices, values = {}, OmegaConf.create()
    for override in OverridesParser.create().parse_overrides(words):
        key = override.key_or_group
        if override.is_sweep_override() or override.is_delete():
            raise ConfigError(f"{override.input_line}: a round takes one value for each key")
        if key in ("seed", "output", "overwrite"):
            raise ConfigError(f"{key} is no key of a round: its steps set that")
        if key in groups:
            choices[key] = str(override.value())
        else:
            OmegaConf.update(values, key, override.value())
    return choices, OmegaConf.to_container(values)  # type: ignore[return-value]


def round_yaml(
    market: Market,
    choices: dict[str, str],
    values: dict[str, Any],
    folder: Path,
    plugins: list[str],
) -> str:
    choices = _default_choices(market) | choices
    entries = _default_values(market, choices, values)
    for key, value in values.items():
        entries[key] = entries.get(key, {}) | value if isinstance(value, dict) else value
    for key, path in files_named(entries, Path()):
        node, last = located(entries, key)
        node[last] = _from(folder, path).replace("${", "\\${")
    if plugins:
        entries["hydra"] = {"searchpath": [f"file://{_from(folder, Path(p))}" for p in plugins]}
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
            lines += ["", *_comment(f"{key}.", ""), text.rstrip("\n")]
    return "\n".join([*lines, ""])


def read_round_yaml(text: bytes, folder: Path) -> tuple[dict[str, Any], dict[str, str]]:
    """The resolved config, with paths still from `folder`, and the option of each group."""
    try:
        content = dict(yaml.safe_load(text))
        places = content.get("hydra", {}).pop("searchpath", [])
    except (yaml.YAMLError, ValueError, TypeError, AttributeError) as error:
        raise ConfigError(f"{folder / CONFIG} is not valid YAML: {error}") from None
    plugins = [str(folder / str(place).removeprefix("file://")) for place in places]
    with TemporaryDirectory() as scratch:
        # Hydra keeps `text` as it is read here, whatever happens to the file meanwhile.
        Path(scratch, CONFIG).write_bytes(text)
        with composer([*plugins, scratch]) as app:
            master = app.single(["hydra.searchpath=[]"], CONFIG)
            chosen = {
                group: option for group, option in master.hydra.runtime.choices.items() if option
            }
            config = plain_config(master)
            Plan.of_config(copy.deepcopy(config), chosen)
    return config, {group: option for group, option in chosen.items() if "/" not in group}


def files_named(config: dict[str, Any], folder: Path) -> Iterator[tuple[str, Path]]:
    """The keys of the parts that name a file. One that is missing is its part's to report."""
    for key, value in flattened({role: config.get(role) for role in ROLES}).items():
        worded = key.endswith(("_column", "_target_", "layout", "values", "sheet"))
        path = folder / os.path.expanduser(value) if isinstance(value, str) else folder  # noqa: PTH111
        if not worded and os.path.isfile(path):  # noqa: PTH113
            yield key, path


def _from(folder: Path, path: Path) -> str:
    return str(path) if path.is_absolute() else os.path.relpath(path.resolve(), folder.resolve())


def _comment(key: str, indent: str) -> list[str]:
    return [f"{indent}# {line}" for line in wrap(_REASONS.get(key, ""), 94)]


def _default_choices(market: Market) -> dict[str, str]:
    one_mark = (market.merits == market.merits[market.starts[market.pair_individual]]).all()
    return {
        "market": "files",
        "gamma": "scores"
        if market.merit_data.scores is not None
        else "ranking"
        if one_mark
        else "gaussian",
        "estimator": "monte_carlo",
        "margin": "unbiased",
        "objective": "satisfaction",
        # The baseline may miss a minimum, and then no stable matching will do.
        "policy": "stable" if market.limits.has_classes and market.minimums_assured else "optimal",
        "tracking": "none",
    }


def _default_values(
    market: Market, choices: dict[str, str], given: dict[str, Any]
) -> dict[str, Any]:
    most = _MOST_STABLE_SAMPLES if choices["policy"] == "stable" else _MOST_SAMPLES
    samples = int(
        np.clip(2 ** np.floor(np.log2(_PAIRS_SAMPLED / market.pairs)), _FEWEST_SAMPLES, most)
    )
    samples = given.get("estimator", {}).get("samples", samples)
    block = int(np.clip(samples // _BLOCKS, 1, BLOCK)) if isinstance(samples, int) else BLOCK
    has_sigma = choices["gamma"] in ("ranking", "gaussian", "correlated") and np.ptp(market.merits)
    return {
        "market": {},
        "gamma": {"sigma": None} if has_sigma else {},
        "phi": 1,
        "keep_sure": True,
        "ties": "individual",
        "estimator": {"samples": samples, "block": block}
        if choices["estimator"] == "monte_carlo"
        else {},
        "audit": market.pairs <= _MOST_PAIRS_AUDITED,
        "cache": None,
    }


def lacks_sigma(config: dict[str, Any], market: Market) -> bool:
    return config["gamma"].get("sigma", 0) is None and market.merit_data.merit_sd is None
