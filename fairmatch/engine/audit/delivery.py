"""What a lottery gives, measured against the entitlements."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from fairmatch.engine.audit.outcomes import Chances, evenness_metrics, mean_ranks
from fairmatch.model import Bools, Evidence, Floats, Lottery, Market
from fairmatch.model.groups import group_members

_SHUT_OUT = {"shut_out": 0.1, "shut_out_1pct": 0.01}


def least_share(received: Floats, entitled: Floats) -> float:
    """The least received / entitled, over all entitlements above 0; at most 1."""
    owed = entitled > 0
    return float((received[owed] / entitled[owed]).min(initial=1.0))


def delivery_metrics(market: Market, lottery: Lottery, evidence: Evidence) -> dict[str, float]:
    marginals, entitlements, settings = evidence.marginals, evidence.entitlements, evidence.settings
    audit = evidence.references.audit if evidence.references else None
    received, entitled = marginals.received(market), (audit or entitlements).estimates(market)
    upper, statistic_owner = entitlements.upper(market, settings.delta), market.statistic_individual
    own = Chances.of_lottery(market, lottery, marginals)
    sampled = Chances.of_baseline(market, entitlements)
    rank = mean_ranks(market, marginals.probabilities)
    listing = np.diff(market.starts) > 0

    metrics = {
        "utility": marginals.utility(evidence.utilities),
        "utility_thompson": entitlements.outcomes.utility(evidence.utilities),
        "phi_certified": least_share(received, upper),
        "shortfall_bound": float((settings.phi * upper - received).max(initial=0)),
        "merit_total": marginals.utility(evidence.merits),
        "first_choice_thompson": float(sampled.first_choice.mean()),
        "unmatched_thompson": float(sampled.unmatched.sum()),
        "samples": entitlements.samples,
        "audit_samples": audit.samples if audit else 0,
    }
    if market.has_several_places:
        metrics |= evenness_metrics(market, lottery, entitlements.outcomes)
    for prefix, members in populations(market):
        theirs = members[statistic_owner]
        if audit:
            metrics[f"{prefix}fairness_ratio"] = least_share(received[theirs], entitled[theirs])
        metrics[f"{prefix}first_choice"] = float(own.first_choice[members].mean())
        metrics[f"{prefix}unmatched"] = float(own.unmatched[members].sum())
        if (members & listing).any():
            metrics[f"{prefix}mean_rank"] = float(rank[members & listing].mean())
        for name, threshold in _SHUT_OUT.items():
            denied = theirs & (received == 0) & (entitled >= threshold)
            metrics[prefix + name] = len(np.unique(statistic_owner[denied]))
    return metrics


def group_prefixes(groups: Iterable[str]) -> dict[str, str]:
    """For each group, the start of its metrics' names, in the characters that MLflow allows."""
    prefixes: dict[str, str] = {}
    for group in sorted(set(groups)):
        label = re.sub(r"[^\w-]+", "_", group)[:100] or "_"
        while f"group.{label}." in prefixes.values():
            label += "_"
        prefixes[group] = f"group.{label}."
    return prefixes


def populations(market: Market) -> Iterator[tuple[str, Bools]]:
    """Everyone, and then each group: the prefix of its metrics' names, and its members."""
    yield "", np.ones(len(market.individuals), dtype=np.bool_)
    members = group_members(market)
    for group, prefix in group_prefixes(members).items():
        yield prefix, members[group]
