"""Draws a stored run's samples again, from its stored inputs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fairmatch.engine.audit.envy import count_blocking
from fairmatch.engine.equals.finding import equals_in
from fairmatch.engine.estimators.exact import exact_entitlements
from fairmatch.engine.estimators.sampler import Request, Sampler
from fairmatch.errors import StoreError
from fairmatch.model import Entitlements, Stream
from fairmatch.model.entitlements import BY_TIER
from fairmatch.notices import Notice
from fairmatch.store.specs import build
from fairmatch.store.stored_run import StoredRun, require
from fairmatch.store.trust import importing_code

_ROLES = "gamma", "baseline"


def replay_samples(run: StoredRun, trust_plugins: bool, plugin_folders: Sequence[Path]) -> Notice:
    with importing_code(run, _ROLES, trust_plugins, plugin_folders):
        parts = {role: build(run.spec(role), role, run.array) for role in _ROLES}
        try:
            _check_counts(run, Sampler.of(run.sampled_market, parts, run.settings))
        except StoreError:
            if run.manifest.format >= 3 or run.ignored_minimums or run.market.maximums_suffice:
                raise
            # A plug-in may call fairmatch's own baseline, which ignored the minimums then.
            _check_counts(run, Sampler.of(run.market.without_minimums(), parts, run.settings))
    return Notice(
        "A replay from the stored inputs gives the stored counts.",
        plain="Running the simulations again gives the same fair chances.",
    )


def _check_counts(run: StoredRun, sampler: Sampler) -> None:
    if run.equals:
        with run.blaming("evidence.npz"):
            found = equals_in(sampler, run.gains, run.entitlements().outcomes.total)
            are_equals = found and (found.first[run.equals.first] == found.first).all()
            require(are_equals, "it pools individuals whom its gamma may tell apart")
    streams = {"entitlements": Stream.ESTIMATE, "audit": Stream.AUDIT}
    for which in streams if run.settings.audit else ["entitlements"]:
        if not _agrees(sampler, run.entitlements(which), streams[which]):
            fault = Notice(
                "{path} is wrong: a replay does not give its {counts}",
                path=run.folder / "evidence.npz",
                counts=which,
            )
            raise StoreError(run.manifest.with_likely_cause(fault))
    if stored := run.blocking:
        with run.blaming("evidence.npz"):
            counts = count_blocking(sampler, run.lottery, stored.draws).counts
            require(np.array_equal(counts, stored.counts), "a replay finds other blocking pairs")


def _agrees(sampler: Sampler, stored: Entitlements, stream: Stream) -> bool:
    market = sampler.market
    if stored.sampled:
        drawn_from = Stream.ESTIMATE if stored.settled else stream  # Nothing is left to audit.
        tally = sampler.tally(Request(drawn_from, stored.outcomes.total, block=stored.block))
        found = tally.entitlements(stored.outcomes.total)
        same = np.array_equal(tally.counts, stored.outcomes.units)
    else:
        found = replace(exact_entitlements(sampler), equals=stored.equals)
        errors = found.estimates(market) - stored.estimates(market)
        same = np.abs(errors).max() <= stored.error + 1e-11
    same = same and all(np.array_equal(vars(found)[n], vars(stored)[n]) for n in BY_TIER)
    floors = 0 if stored.reserved is None else stored.reserved
    same = same and bool(stream is Stream.AUDIT or np.all(found.reserved == floors))
    return bool(same and (not stored.settled or sampler.is_settled))
