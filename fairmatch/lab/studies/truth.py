"""A lottery and its Γ, judged by merits that are known: real outcomes, or generated ones."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fairmatch.engine.audit.metrics import populations, shortfall_metrics
from fairmatch.engine.estimators.sampler import Sampler
from fairmatch.engine.gamma.gaussian import Gaussian
from fairmatch.errors import ConfigError
from fairmatch.markets.protocol import SourceAbilities
from fairmatch.model import UNMATCHED, Floats, Ints, Marginals, Market, Stream
from fairmatch.notices import Notice
from fairmatch.reports.run_figures import calibration_figure
from fairmatch.running.study import Subject

# The least entitlement that counts for this study's `worst_share`, which replaces the run's own.
# It differs from the run's threshold, and must stay as it was released.
_NOTABLE = 0.05
_TIE_BREAKS = 256
_BINS = 5
_TRIALS, _LEVEL = 500, 0.99


@dataclass(frozen=True)
class Truth:
    """Where true merits are known, judges the lottery and the entitlements by them.

    Someone *deserves* what the baseline gives her on the true merits. The study gives the true
    merit of those placed, what became of the deserving, and how far entitlements came true.

    $ fairmatch market=panel market.n=40 study=truth tracking=none
    """

    def measure(self, subject: Subject) -> dict[str, float]:
        market, evidence = subject.result.market, subject.result.evidence
        truth, marginals = _true_merits(subject), evidence.marginals
        deserved = _baseline_on(truth, subject.sampler)
        judge = evidence.references.audit if evidence.references else evidence.entitlements
        entitled = judge.estimates(market)
        shares = shortfall_metrics(market, marginals.received(market), entitled, _NOTABLE)
        return {
            **_outcome_metrics(market, truth, deserved, marginals),
            **{name: value for name, value in shares.items() if name.endswith("worst_share")},
            **_judge_calibration(subject, entitled, deserved.received(market)),
        }


def _true_merits(subject: Subject) -> Floats:
    stated = SourceAbilities.of(subject.source).true_merits
    if stated and (truth := stated()) is not None:
        return truth
    scenarios = subject.result.market.merit_data.scenarios
    if scenarios is None or len(scenarios) != 1:
        raise ConfigError(
            "study=truth needs a market with known merits: market.outcomes=FILE, or a generated "
            "one such as market=observed, cohort or panel. In Python, give solve that part "
            "itself, and not the market that it loads"
        )
    return scenarios[0]


def _baseline_on(truth: Floats, sampler: Sampler) -> Marginals:
    """Ties are broken by lot, so those who tie at the line each deserve a share of a place."""
    market = replace(sampler.market, merits=truth)
    revealed = Sampler(market, Gaussian(0), sampler.baseline, sampler.seed, ties=sampler.ties)
    return Marginals(revealed.count(Stream.STUDY, _TIE_BREAKS, threads=1), _TIE_BREAKS)


def _outcome_metrics(
    market: Market, truth: Floats, deserved: Marginals, lottery: Marginals
) -> dict[str, float]:
    """What became of the deserving, among everyone and in each group.

    A mean over nobody is left out.
    """
    # For each pair, her chance of its tier or better.
    as_good = lottery.received(market)[market.pair_tier_number]
    is_first, metrics = market.pair_tier == 0, {}
    for prefix, members in populations(market):
        theirs = members[market.pair_individual]
        chances, deserts = lottery.probabilities * theirs, deserved.probabilities * theirs
        ratios = {
            "true_merit": (chances @ truth, chances.sum()),
            "deserving_no_chance": (deserts[as_good == 0].sum(), deserts.sum()),
            "deserving_placed": (deserts @ as_good, deserts.sum()),
            "first_choice_vs_deserved": (chances[is_first].sum(), deserts[is_first].sum()),
        }
        for name, (amount, total) in ratios.items():
            if total:
                metrics[prefix + name] = float(amount / total)
    return metrics


def _judge_calibration(subject: Subject, entitled: Floats, deserved: Floats) -> dict[str, float]:
    calibration = Calibration(entitled)
    error, limit = calibration.error(deserved), calibration.limit(subject.sampler)
    if error > limit and not np.isclose(error, limit):
        subject.warnings.append(
            Notice(
                "Entitlements did not come true: their calibration error is {error:.3f}, where "
                "chance explains up to {limit:.3f}. Gamma is too sure, too unsure or biased.",
                error=error,
                limit=limit,
            )
        )
    bins = calibration.means(entitled), calibration.means(deserved), calibration.counts
    is_generated = subject.result.market.provenance.generated
    subject.figures["calibration"] = calibration_figure(*bins, error, is_generated)
    return {"calibration_error": error, "calibration_limit": limit}


@dataclass(frozen=True, eq=False)
class Calibration:
    """The entitlements in bins: those of 0, those of 1, and the others by fifths.

    Long lists have many that are certain, which would otherwise leave one bin for all the rest.
    """

    entitled: Floats
    """For each tier of each list."""

    @cached_property
    def _bins(self) -> Ints:
        bins = np.where(self.entitled > 0, _BINS, -1)
        if (is_open := (self.entitled > 0) & (self.entitled < 1)).any():
            edges = np.quantile(self.entitled[is_open], np.arange(1, _BINS) / _BINS)
            bins[is_open] = np.searchsorted(edges, self.entitled[is_open])
        return np.unique(bins, return_inverse=True)[1]

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self._bins)

    def means(self, values: Floats) -> Floats:
        """Each bin's mean of a value that is given for each tier."""
        return np.bincount(self._bins, values) / self.counts

    def error(self, deserved: Floats) -> float:
        """The expected calibration error: the mean gap between entitled and deserved, by bin."""
        return float(np.average(np.abs(self.means(self.entitled - deserved)), weights=self.counts))

    def limit(self, sampler: Sampler) -> float:
        """If the real merits came from Γ, the error would stay within this 99 times in 100."""
        market, errors = sampler.market, []
        for matchings in sampler.batches(Stream.STUDY.generator(sampler.seed), _TRIALS):
            for matching in matchings:
                held = np.bincount(matching[matching != UNMATCHED], minlength=market.pairs)
                errors.append(self.error(market.cumulative(held).astype(np.float64)))
        return float(np.quantile(errors, _LEVEL, method="higher"))
