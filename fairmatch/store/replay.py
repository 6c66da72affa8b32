"""Draws a stored run's samples again, from its stored inputs."""

import numpy as np

from fairmatch.errors import StoreError
from fairmatch.estimators.exact import exact_entitlements
from fairmatch.estimators.sampler import Sampler
from fairmatch.store.reading import StoredRun
from fairmatch.store.specs import BUILT_IN, build
from fairmatch.values.settings import Stream


def replay_samples(run: StoredRun, trust_plugins: bool) -> str:
    specs = {role: run.config[role] for role in ("gamma", "baseline")}
    if not trust_plugins and (foreign := _foreign_targets(specs)):
        raise StoreError(
            f"{run.folder / 'config.yaml'} names code from outside fairmatch, {foreign[0]}; "
            "replay it only if you trust it, with --trust-plugins"
        )
    gamma, baseline = (build(spec, role, run.evidence) for role, spec in specs.items())
    sampler = Sampler(run.market, gamma, baseline, run.settings.seed)
    for which, stream in (("entitlements", Stream.ESTIMATE), ("audit", Stream.AUDIT)):
        stored = run.entitlements(which)
        if stored.sampled:
            agree = np.array_equal(sampler.count(stream, stored.samples), stored.outcomes.units)
        else:
            errors = exact_entitlements(sampler).estimates(run.market) - stored.estimates(
                run.market
            )
            agree = bool(np.abs(errors).max() <= stored.error + 1e-11)
        if not agree:
            fault = f"{run.folder / 'evidence.npz'} is wrong: a replay does not give its {which}"
            if others := run.manifest.other_versions():
                fault += f". The likely cause is that it was made with {', '.join(others)}"
            raise StoreError(fault)
    return "A replay from the stored inputs gives the stored counts."


def _foreign_targets(node: object) -> list[str]:
    if isinstance(node, list):
        return [target for item in node for target in _foreign_targets(item)]
    if not isinstance(node, dict):
        return []
    target = str(node.get("_target_", f"{BUILT_IN}Own"))
    name = target.removeprefix(BUILT_IN)
    own = target.startswith(BUILT_IN) and name.isalpha() and name[0].isupper()
    return ([] if own else [target]) + _foreign_targets(list(node.values()))
