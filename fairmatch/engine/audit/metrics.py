"""Every metric that follows from a run's evidence. A run and `verify` both get them here."""

from fairmatch.engine.audit.delivery import delivery_metrics
from fairmatch.engine.audit.grievances import grievance_metrics
from fairmatch.engine.audit.guarantees import proven_metrics
from fairmatch.engine.audit.references import reference_metrics
from fairmatch.model import Evidence, Lottery, Market
from fairmatch.model.closing import closed_resources


def evidence_metrics(market: Market, lottery: Lottery, evidence: Evidence) -> dict[str, float]:
    """The metrics by name. The evidence holds all the prices needed, so no solver is called."""
    return {
        **delivery_metrics(market, lottery, evidence),
        **grievance_metrics(market, lottery, evidence.marginals),
        **proven_metrics(market, evidence),
        **reference_metrics(market, evidence),
        **_integer_metrics(market, lottery, evidence),
        "matchings": len(lottery),
        **market.provenance.metrics,
    }


def _integer_metrics(market: Market, lottery: Lottery, evidence: Evidence) -> dict[str, float]:
    metrics = {}
    if (closed := closed_resources(market, lottery)) is not None:
        metrics["resources_closed"] = float(closed.sum(axis=1) @ lottery.weights / lottery.total)
    if evidence.bound:
        from fairmatch.engine.audit.gaps import gap_metrics  # Late, with SciPy's sparse matrices.

        metrics |= gap_metrics(market, evidence)
    return metrics
