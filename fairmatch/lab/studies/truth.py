"""A lottery judged by merits that are known because they were generated."""

from dataclasses import dataclass

from fairmatch.engine.audit.delivery import least_share
from fairmatch.errors import ConfigError
from fairmatch.lab.studies.protocol import Subject

# Smaller entitlements are too noisy to take the least of their ratios.
_NOTABLE = 0.05


@dataclass(frozen=True)
class Truth:
    """Where true merits are known, judges the lottery by them.

    It gives the mean true merit of those placed, and the least share received of an entitlement of
    5% or more.

    $ fairmatch market=panel market.n=40 study=truth tracking=none
    """

    def measure(self, subject: Subject) -> dict[str, float]:
        market, evidence = subject.result.market, subject.result.evidence
        if (scenarios := market.merit_data.scenarios) is None or len(scenarios) != 1:
            raise ConfigError("study=truth needs a market with known merits, such as market=panel")
        judge = evidence.references.audit if evidence.references else evidence.entitlements
        entitled, marginals = judge.estimates(market), evidence.marginals
        notable = entitled >= _NOTABLE
        true_merit = marginals.utility(scenarios[0]) / marginals.probabilities.sum()
        worst_share = least_share(marginals.received(market)[notable], entitled[notable])
        return {"true_merit": true_merit, "worst_share": worst_share}
