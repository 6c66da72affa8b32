"""Makes sure that a round can be solved before it is sealed: after that, it cannot be mended."""

from dataclasses import replace

import numpy as np

from fairmatch.engine.audit.guarantees import samples_keep_rules
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.gamma.protocol import expected_merits
from fairmatch.engine.method import Method
from fairmatch.engine.policies.integer.size import SMALL_MARKET
from fairmatch.engine.policies.protocol import PolicyAbilities
from fairmatch.engine.progress import Progress
from fairmatch.engine.roles import ROLES
from fairmatch.errors import ConfigError
from fairmatch.model import Market, Settings
from fairmatch.rounds.folder import CONFIG
from fairmatch.running.job import require_reasonable_time, run_with_study
from fairmatch.running.plan import Plan
from fairmatch.store.trust import foreign_targets

# Up to this size, solving takes so little that it is always tried.
_MOST_PAIRS_ALWAYS_TRIED = 200_000


def require_solvable(plan: Plan, market: Market, progress: Progress) -> None:
    """Solves it once under a seed that is thrown away, unless that is slow and cannot fail."""
    sampler = Sampler.of(market, plan.parts | {"executor": None}, plan.settings, progress=progress)
    Method.of(plan.parts).prepare(sampler, plan.settings)
    require_reasonable_time(plan, sampler)
    policy = PolicyAbilities.of(plan.parts["policy"])
    samples, _ = plan.parts["estimator"].planned_samples(market, plan.settings)
    depends_on_seed = samples and not sampler.is_settled
    if depends_on_seed:
        _require_no_luck(policy, sampler, plan.settings)
    is_custom = plan.parts["study"] or foreign_targets([plan.config[role] for role in ROLES])
    cannot_fail = depends_on_seed and policy.share_of_estimate and not is_custom
    most_pairs = _MOST_PAIRS_ALWAYS_TRIED if market.is_flow else SMALL_MARKET
    if cannot_fail and market.pairs > most_pairs:
        expected_merits(sampler.gamma, market, plan.settings.seed)  # Γ reads all of its data.
    else:
        # The real solve has only the sealed market, and not the part that made it.
        run_with_study(replace(plan, parts=plan.parts | {"market": None}), sampler)


def _require_no_luck(policy: PolicyAbilities, sampler: Sampler, settings: Settings) -> None:
    """One trial cannot show that every seed will do."""
    rules = sampler.market.constraints
    are_valid = samples_keep_rules(sampler.market, sampler.baseline)
    minimums, reserves = (rules.listed(np.flatnonzero(n)) for n in (rules.least, rules.reserve))
    at_risk = {
        "minimums": not are_valid and f"the minimums of {minimums}",
        "reserves": reserves and f"the reserves of {reserves}",
        "keep_sure": settings.keep_sure and "keep_sure=true",
    }
    for rule in filter(None, map(at_risk.get, policy.may_break or ())):
        raise ConfigError(
            f"policy: under some seeds this policy cannot honour {rule}, and a sealed round cannot "
            f"be changed. Choose policy optimal in {CONFIG}, or drop that rule"
        )
