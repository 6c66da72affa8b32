"""A sweep from Python. It runs its jobs itself, as Hydra's launchers set global state."""

import os
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omegaconf import DictConfig

from fairmatch.engine.progress import no_progress
from fairmatch.engine.user_code import importing_from
from fairmatch.errors import ConfigError, FairmatchError
from fairmatch.lab.axes import registered_axes
from fairmatch.lab.search import Search
from fairmatch.lab.sweep import run_sweep
from fairmatch.lab.sweep_job import SweepJob
from fairmatch.reports.figure_keys import Axes
from fairmatch.reports.sweep_index import JobRecord
from fairmatch.running.composer import Composer, plain_errors
from fairmatch.running.given import GivenConfig, as_yaml_data, by_dotted_key
from fairmatch.running.plan import Plan, plain_config
from fairmatch.running.recording import origin_here
from fairmatch.running.tracking.runs import Tracking
from fairmatch.store.specs import with_values

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    config: Mapping[str, Any],
    over: Mapping[str, Iterable[Any]],
    output: str | os.PathLike[str] | None = None,
) -> "pd.DataFrame":
    """What `fairmatch -m` does, with one job after another. It gives the table of `load_sweep`.

    It prints nothing. A job that fails has its cause under `error`. If all fail, that is raised.

    Args:
        config: The keys that stay fixed, nested or dotted, as for `Round.create`.
        over: Each key to sweep, with its values. Every combination is a run.
        output: The sweep's folder; by default, one under `outputs/sweeps`.

    >>> config = {"market": "three_by_three", "tracking": "none"}
    >>> sweep(config, {"phi": [0, 1], "policy": ["optimal", "mix"]})[["phi", "policy", "utility"]]
       phi   policy  utility
    0  0.0  optimal      1.0
    1  0.0      mix      1.0
    2  1.0  optimal      0.9
    3  1.0      mix      0.0
    """
    fixed = as_yaml_data({**config, **({} if output is None else {"output": output})}, "")
    given, own_axes = GivenConfig.of(fixed), _as_axes(over)
    command = f"fairmatch.sweep({fixed!r}, {own_axes!r})"
    plugins = [Path(place).expanduser() for place in given.plugins]
    composer = Composer(plugins)
    master = _composed(composer, given)
    registered = registered_axes(master, composer.loader)
    left_open = (key for key in registered if key not in given.choices | given.values)
    axes = {key: registered[key] for key in left_open} | own_axes
    cases = (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))
    groups = composer.groups()
    configs = [_composed(composer, given.updated(by_dotted_key(case), groups)) for case in cases]

    def launch(job: SweepJob, folder: Path) -> list[JobRecord]:
        return [job.run(each, each.hydra.runtime.choices) for each in configs]

    def job_for(folder: Path, keys: list[str], tracking: Tracking) -> SweepJob:
        return SweepJob(folder, keys, tracking, origin_here(command), [], no_progress, _keep_quiet)

    with importing_from(plugins), plain_errors():
        _require_one_valid_job(configs)
        comparison, _, parent = run_sweep(master, axes, registered, launch, job_for)
    done = comparison.sweep
    if not done.runs:
        raise FairmatchError("every job failed. The first: {error}", error=done.outcomes[0].error)
    faults = list(filter(None, [parent.fault, *(job.tracking_fault for job in done.outcomes)]))
    table = done.to_frame()
    table.attrs["warnings"] += [*map(str, comparison.warnings()), *faults[:1]]
    return table


def _as_axes(over: Mapping[str, Iterable[Any]]) -> Axes:
    axes = {}
    for key, values in over.items():
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        axes[key] = as_yaml_data(list(values), f".{key}") if is_list else []
        if not axes[key]:
            raise ConfigError(
                "over: {key} needs a list of values, not {values!r}", key=key, values=values
            )
    return axes


def _composed(composer: Composer, given: GivenConfig) -> DictConfig:
    values = dict(given.values)
    defaults = [{f"override {group}": option} for group, option in given.choices.items()]
    if isinstance(values.get("study.gamma"), str):  # An option of `gamma`, under another key.
        defaults.insert(0, {"gamma@study.gamma": values.pop("study.gamma")})
    for key in values:
        if key.startswith("hydra"):
            raise ConfigError("{key} is only for the command line", key=key)
    primary = {"defaults": ["config", *defaults, "_self_"], **with_values({}, values)}
    master = composer.master(primary=primary)
    if Search.of(master):
        raise ConfigError("a sweeper that searches is only for the command line")
    return master


def _require_one_valid_job(configs: list[DictConfig]) -> None:
    """Refuses a fault that every job has, such as a misspelt key, before anything is written."""
    faults = []
    for config in configs:
        try:
            with plain_errors():
                Plan.of(plain_config(config), {})
            return
        except ConfigError as fault:
            faults.append(fault)
    raise faults[0]


def _keep_quiet(*_: object) -> None:
    pass
