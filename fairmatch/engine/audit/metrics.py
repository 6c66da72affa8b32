"""Every metric that follows from a run's evidence. A run and `verify` both get them here."""

from fairmatch.engine.audit.delivery import delivery_metrics
from fairmatch.engine.audit.grievances import grievance_metrics
from fairmatch.engine.audit.guarantees import proven_metrics
from fairmatch.engine.audit.references import reference_metrics
from fairmatch.model import Evidence, Lottery, Market


def evidence_metrics(market: Market, lottery: Lottery, evidence: Evidence) -> dict[str, float]:
    """The metrics by name. The evidence holds all the prices needed, so no solver is called."""
    floored = market.with_floors(evidence.entitlements.reserved)
    return {
        **delivery_metrics(market, evidence),
        **grievance_metrics(floored, lottery, evidence.marginals),
        **proven_metrics(market, evidence),
        **reference_metrics(market, evidence),
        "matchings": len(lottery),
        **market.provenance.metrics,
    }
