"""A trial of a round before it is sealed. It gives totals, and nothing of any individual."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.progress import Progress, no_progress
from fairmatch.engine.user_code import importing_from
from fairmatch.errors import StoreError
from fairmatch.model import Form, texts_at
from fairmatch.notices import Notice
from fairmatch.reports.guarantee import baseline_name
from fairmatch.reports.rules import rules_as_kept
from fairmatch.rounds.config import RoundConfig
from fairmatch.rounds.folder import READ, RoundFolder
from fairmatch.rounds.inputs import inspect_inputs, with_paths_from_here
from fairmatch.rounds.totals import totals_by_rank
from fairmatch.running.job import require_reasonable_time
from fairmatch.running.plan import Plan
from fairmatch.running.study import run_with_studies
from fairmatch.store.atomic import require_not_read_only
from fairmatch.store.stored_run import StoredRun
from fairmatch.store.writing import write_run


@dataclass(frozen=True)
class Preview:
    individuals: int
    baseline: str
    """Its name in a sentence, such as "the draft"."""
    by_rank: list[tuple[Any, ...]]
    """A label, and how many get that on average: in the lottery, and under the baseline."""
    unplaced: tuple[float, float]
    full: list[str]
    """The resources that are full in every draw."""
    rules: list[str]
    warnings: Sequence[Notice | str]


def preview(round_: RoundFolder, progress: Progress = no_progress) -> Preview:
    """Solves the round under a seed that is thrown away, and keeps nothing."""
    _require_unsealed(round_)
    folder, config = round_.folder, RoundConfig.of(round_.folder)
    with progress("read", 0):
        market, form = inspect_inputs(config, folder).settled()
    config.require_sigma(market, folder)
    # The audit changes no total.
    throwaway = {"seed": secrets.randbits(63), "audit": False, "study": None}
    # The trial's run holds personal data. If a kill leaves it here, sealing deletes it.
    require_not_read_only(folder)
    (folder / READ).mkdir(exist_ok=True)
    trial_folder = TemporaryDirectory(dir=folder / READ, ignore_cleanup_errors=True)
    with trial_folder as scratch, importing_from(config.plugins):
        plan = Plan.of(with_paths_from_here(config, folder) | throwaway, config.choices)
        sampler = Sampler.of(market, plan.parts, plan.settings, progress=progress)
        require_reasonable_time(plan, sampler)
        result = run_with_studies(sampler, plan.parts, plan.settings)
        with progress("save", 0):
            write_run(result, Path(scratch) / "run", plan.config, {}, {}, False)
            found = _totals(StoredRun(Path(scratch) / "run"), form, result.evidence.warnings)
    _require_unsealed(round_)
    return found


def _require_unsealed(round_: RoundFolder) -> None:
    if round_.is_done("seal"):
        raise StoreError("The round is sealed, so there can be no more trials.")


def _totals(run: StoredRun, form: Form, warnings: Sequence[Notice]) -> Preview:
    market = run.market
    fewest = run.lottery.loads(market).lowest[: market.shape[1]]
    is_full = (fewest == market.capacities) & (market.applicants > 0)
    return Preview(
        individuals=market.shape[0],
        baseline=baseline_name(run),
        by_rank=totals_by_rank(run, form),
        unplaced=(run.metrics["unmatched"], run.metrics["unmatched_thompson"]),
        full=texts_at(market.resources, np.flatnonzero(is_full)),
        rules=rules_as_kept(run),
        warnings=warnings,
    )
