"""A trial of a round before it is sealed. It gives totals, and nothing of any individual.

Beside her own rules it tries the other aim that she could choose, and marks alone.
"""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.gamma.gaussian import Gaussian
from fairmatch.engine.gamma.protocol import GammaAbilities
from fairmatch.engine.progress import Progress, no_progress
from fairmatch.engine.user_code import importing_from
from fairmatch.errors import FairmatchError, StoreError
from fairmatch.model import Market, Result, texts_at
from fairmatch.notices import Notice
from fairmatch.reports.language import ENGLISH, chance_in_words, language_of
from fairmatch.reports.rules import rules_as_kept
from fairmatch.rounds.config import RoundConfig
from fairmatch.rounds.editing.answers import AIMS, Answers, with_answers
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.folder import CONFIG, RoundFolder
from fairmatch.rounds.inputs import with_paths_from_here
from fairmatch.rounds.totals import Totals, TotalsTable, totals_tables
from fairmatch.running.job import require_reasonable_time
from fairmatch.running.plan import Plan
from fairmatch.running.study import run_with_studies


@dataclass(frozen=True)
class Preview:
    individuals: int
    columns: list[str]
    """What was tried. The round's own rules come first."""
    tables: list[TotalsTable]
    may_close: list[tuple[str, str]]
    """Each resource that closes in some draw, and its chance of that."""
    full: list[str]
    """The resources that are full in every draw."""
    rules: list[str]
    warnings: Sequence[Notice | str]


def preview(round_: RoundFolder, progress: Progress = no_progress) -> Preview:
    """Solves the round under a seed that is thrown away, and keeps nothing."""
    _require_unsealed(round_)
    with progress("read", 0):
        setup = Setup.read(round_.folder, (round_.folder / CONFIG).read_bytes())
        market, form = setup.inspection.settled()
    setup.config.require_sigma(market, round_.folder)
    with importing_from(setup.config.plugins):
        trials = _Trials(setup, market, secrets.randbits(63), progress)
        own = trials.solved(trials.plan(setup.config))
        others, failures = trials.alternatives(own)
    _require_unsealed(round_)

    aim, english = AIMS.get(Answers.of(setup).aim), language_of(ENGLISH)
    results = {aim.label if aim else "Your lottery": own, **others}
    totals = [
        Totals(market, form, each.lottery, each.evidence.marginals) for each in results.values()
    ]
    fewest = own.lottery.loads(market).lowest[: market.shape[1]]
    is_full = (fewest == market.capacities) & (market.applicants > 0)
    rules = rules_as_kept(market, own.lottery, own.evidence.entitlements.reserved)
    return Preview(
        individuals=market.shape[0],
        columns=list(results),
        tables=totals_tables(totals, english),
        may_close=[(market.resources[y], str(chance_in_words(p))) for y, p in totals[0].may_close],
        full=texts_at(market.resources, np.flatnonzero(is_full)),
        rules=list(map(english.say, rules)),
        warnings=[*own.evidence.warnings, *failures],
    )


def _require_unsealed(round_: RoundFolder) -> None:
    if round_.is_done("seal"):
        raise StoreError("The round is sealed, so there can be no more trials.")


@dataclass(frozen=True)
class _Trials:
    """All share one seed, so that what differs between them is not the luck of the samples."""

    setup: Setup
    market: Market
    seed: int
    progress: Progress

    def alternatives(self, own: Result) -> tuple[dict[str, Result], list[Notice]]:
        """By its heading, each result to set beside her own; and why any is missing."""
        results, failures, own_aim = {}, [], Answers.of(self.setup).aim
        for aim in ("outcomes", "honesty"):
            try:
                plan = self.plan(self._config_with(aim))
                result = own
                if aim != own_aim:
                    result = results[AIMS[aim].label] = self.solved(plan)
                if aim == "honesty":
                    heading = "Marks alone" if self.setup.traits.has_marks else "A plain lottery"
                    results[heading] = self._with_exact_marks(plan, result)
            except FairmatchError as error:
                failures.append(
                    Notice(
                        "“{aim}” could not be tried. {why}", aim=AIMS[aim].label, why=error.notice
                    )
                )
        return results, failures

    def plan(self, config: RoundConfig) -> Plan:
        throwaway = {"seed": self.seed, "audit": False, "study": None}  # No total needs an audit.
        return Plan.of(with_paths_from_here(config, self.setup.folder) | throwaway, config.choices)

    def solved(self, plan: Plan) -> Result:
        sampler = Sampler.of(self.market, plan.parts, plan.settings, progress=self.progress)
        require_reasonable_time(plan, sampler)
        return run_with_studies(sampler, plan.parts, plan.settings)

    def _config_with(self, aim: str) -> RoundConfig:
        """As it would be if she chose this aim on the page."""
        setup = self.setup
        stated = with_answers(setup, replace(Answers.of(setup), aim=aim))
        stated = stated.with_defaults_moved(setup.stated, setup.traits, setup.traits)
        return RoundConfig.read(stated.to_bytes(), setup.folder)

    def _with_exact_marks(self, honest: Plan, its_result: Result) -> Result:
        """The baseline on the marks as they stand, with ties by lot."""
        is_certain = GammaAbilities.of(honest.parts["gamma"]).is_certain
        has_no_noise = is_certain and is_certain(self.market)
        if has_no_noise and np.allclose(its_result.evidence.merits, self.market.merits):
            return its_result
        return self.solved(replace(honest, parts=honest.parts | {"gamma": Gaussian(0)}))
