"""`fairmatch rerun`: a stored run is made again from its folder, and the two are compared.

The folder may come from anyone. So its code runs only if trusted, and whatever it says of caches,
clusters, stores and outputs is ignored.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.executors.threads import Threads
from fairmatch.engine.progress import Progress
from fairmatch.engine.roles import ROLES
from fairmatch.engine.user_code import source_digests
from fairmatch.errors import ConfigError, FairmatchError, InputError, StoreError
from fairmatch.markets.protocol import checked_market
from fairmatch.model import Result
from fairmatch.notices import Joined, Key, Notice, did_you_mean, listed
from fairmatch.running.plan import Plan, possible_paths
from fairmatch.running.recording import origin_files, plugin_sources
from fairmatch.running.study import run_with_studies
from fairmatch.running.tracking.runs import Tracking
from fairmatch.store.archives import market_digest, reads_as_stored
from fairmatch.store.atomic import require_writable
from fairmatch.store.manifest import differing_versions, digest_of
from fairmatch.store.origin import Origin
from fairmatch.store.specs import Spec, build, describe, with_values
from fairmatch.store.stored_run import StoredRun
from fairmatch.store.trust import importing_code
from fairmatch.store.writing import write_run

_MOST_LISTED = 6


@dataclass(frozen=True)
class RerunOptions:
    origin: Origin
    """That of the rerun itself."""
    paths: dict[str, Any]
    """By key, where an input is now."""
    plugin_folders: Sequence[Path]
    trust_plugins: bool
    stored_market: bool
    """Whether to take the market as it is stored, and not make it from its inputs."""
    progress: Progress


@dataclass(frozen=True)
class Rerun:
    digest: str
    """Of the new lottery."""
    remarks: list[Notice]
    """What could not be made again, what differs, and what may have caused that."""


def rerun(run: StoredRun, options: RerunOptions, output: Path | None) -> Rerun:
    """Solves the run again and compares the two. The new one is stored only in `output`, if any."""
    run.manifest.paths()
    if output:
        require_writable(output, overwrite=False)
    remakes_market = run.origin is not None and not options.stored_market
    # Without the market's part there is no study, which may ask that part for the true merits.
    left_out = ("executor",) if remakes_market else ("executor", "market", "study")
    roles = [role for role in ROLES if role not in left_out]
    config = with_values(run.config, {**run.inputs, **_input_paths(run, roles, options.paths)})
    config["executor"] = describe(Threads(), "executor", {})
    if config["solver"].get("options") and not options.trust_plugins:
        raise StoreError(
            "{folder} gives its solver options, which can write files or start programs; rerun it "
            "only if you trust it, with --trust-plugins",
            folder=run.folder,
        )
    with importing_code(run, roles, options.trust_plugins, options.plugin_folders):
        parts: dict[str, Any] = {"study": None} | _built(run, config, roles)
        market = checked_market(parts["market"]) if remakes_market else run.market
        sampler = Sampler.of(market, parts, run.settings, progress=options.progress)
        result = run_with_studies(sampler, parts, run.settings)
        choices = run.origin.choices if run.origin else {}
        plan = Plan(config, choices, run.settings, parts, Tracking(None))
        plugins = source_digests(plugin_sources(plan)) if remakes_market else {}
        recorded = origin_files(options.origin, plan) if remakes_market and output else {}
    if output:
        # A part's own arrays are stored under their dotted keys.
        arrays = {name: array for name, array in run.arrays.items() if "." in name}
        config |= {} if remakes_market else {"study": None}
        write_run(result, output, config, arrays, recorded, overwrite=False)
    remarks = [] if remakes_market else list(_on_the_stored_market(run, config))
    if differences := list(_differences(run, result)):
        remarks += [*differences, *_likely_causes(run, replace(options.origin, plugins=plugins))]
    return Rerun(result.lottery.digest, remarks)


def _built(run: StoredRun, config: Spec, roles: list[str]) -> dict[str, Any]:
    try:
        return {role: build(config[role], role, run.array) for role in roles}
    except ConfigError as error:
        if isinstance(error.__cause__, ImportError) and not run.plugins:
            error.reword(
                Notice(
                    "{fault}. The run stores no source; give its --config-dir", fault=error.notice
                )
            )
        raise


def _input_paths(run: StoredRun, roles: list[str], given: dict[str, Any]) -> dict[str, str]:
    """By key, where the inputs of these parts are. One that is missing or changed is an error."""
    written = dict(possible_paths({role: run.config.get(role) for role in ROLES}))
    for key in given.keys() - written.keys():
        raise ConfigError(
            "{key} names no input of this run{hint}; a rerun changes no other key",
            key=key,
            hint=did_you_mean(key, [*written, "output"]),
        )
    paths, faults = {key: str(path) for key, path in given.items()}, []
    if not (origin := run.origin):
        return paths
    for file in (file for file in origin.inputs if file.key.partition(".")[0] in roles):
        named = Path(written[file.key]).expanduser()
        places = [named, origin.working_folder / named]
        if file.key in paths:
            places = [Path(paths[file.key]).expanduser()]
        # The key names the file itself, or else the folder that it lies in.
        name = "" if Path(file.path) == named else Path(file.path).name
        present = [place for place in places if (place / name).is_file()]
        if intact := [place for place in present if digest_of(place / name) == file.sha256]:
            paths[file.key] = str(intact[0])
        elif present:
            faults.append(Notice("{path} has changed", where=Key(file.key), path=present[0] / name))
        else:
            faults.append(Notice("{path} is missing", where=Key(file.key), path=places[-1] / name))
    if faults:
        raise InputError(
            "{faults}. Say where the original is, as in {key}=PATH. Or, if it is one of the "
            "market's files, do without it: --stored-market",
            faults=Joined(faults, "; "),
            key=faults[0].where,
        )
    return paths


def _on_the_stored_market(run: StoredRun, config: Spec) -> Iterator[Notice]:
    """Remarks on a rerun that took the stored market, and what became of that market's inputs."""
    if run.round_folder:
        yield Notice("It was solved again from the sealed market.")
    else:
        yield Notice("It was solved again from the market that it stores, and not from its inputs.")
    if run.config.get("study"):
        yield Notice("Its study was left out.")
    if run.origin or run.round_folder or "market" not in config or not run.built_in("market"):
        return
    # With no digests of its inputs, only reading them again can tell whether they have changed.
    inputs = [path for _, path in possible_paths(config["market"])]
    try:
        market = checked_market(build(config["market"], "market")) if inputs else run.market
    except FairmatchError as error:
        yield Notice("Its inputs cannot be read now: {fault}", fault=error.notice)
        return
    if not reads_as_stored(market, run.market):
        yield Notice("{inputs} now give another market.", inputs=", ".join(inputs))


def _differences(run: StoredRun, result: Result) -> Iterator[Notice]:
    if result.lottery.digest != run.digest:
        yield _first_difference(run.result, result)
    if run.config.get("study") and not result.evidence.studies:
        return  # The study that was left out may have replaced any metric.
    changed = []
    for name, before in run.metrics.items():
        now = result.metrics.get(name, before)
        if not (
            name.startswith("seconds_") or math.isclose(now, before, rel_tol=1e-5, abs_tol=1e-9)
        ):
            changed.append(f"{name} {before:.6g} → {now:.6g}")
    if changed:
        yield Notice("These metrics differ: {changed}.", changed=listed(changed, _MOST_LISTED))


def _first_difference(before: Result, now: Result) -> Notice:
    """The first stage of the pipeline that came out otherwise."""
    if market_digest(before.market) != market_digest(now.market):
        return Notice("The market is the first to differ.")
    old, new = before.evidence, now.evidence
    stages = {
        "entitlements": (before.statistics["entitled"], now.statistics["entitled"]),
        "values of the objective": (old.gains[-1], new.gains[-1]),
        "requirements": (old.requirements, new.requirements),
        "chances": (old.marginals.probabilities, new.marginals.probabilities),
    }
    for stage, (one, other) in stages.items():
        if not np.allclose(one, other, rtol=1e-12, atol=1e-12):
            gap = np.abs(one - other).max()
            return Notice(
                "The {stage} are the first to differ, by up to {gap:.3g}.", stage=stage, gap=gap
            )
    return Notice("Everyone's chances are unchanged, but they are split into other matchings.")


def _likely_causes(run: StoredRun, now: Origin) -> Iterator[Notice]:
    versions, then = run.manifest.other_versions(), run.origin
    if then:
        plugins = [name for name, digest in now.plugins.items() if then.plugins.get(name) != digest]
        if plugins:
            names = listed(plugins, _MOST_LISTED)
            yield Notice("These plug-ins have changed: {names}.", names=names)
        versions += differing_versions(then.libraries, now.libraries)
    if versions:
        distinct = listed(list(dict.fromkeys(versions)), _MOST_LISTED)
        yield Notice("It was made with {versions}.", versions=distinct)
