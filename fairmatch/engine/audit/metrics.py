"""Every metric that follows from a run's evidence. A run and `verify` both get them here."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fairmatch.engine.audit.envy import envy_in
from fairmatch.engine.audit.grievances import grievance_metrics
from fairmatch.engine.audit.guarantees import proven_metrics
from fairmatch.engine.audit.references import reference_metrics
from fairmatch.model import (
    UNMATCHED,
    Bools,
    Entitlements,
    Evidence,
    Floats,
    Ints,
    Lottery,
    Marginals,
    Market,
)
from fairmatch.model.clashes import most_places
from fairmatch.model.closing import closed_resources
from fairmatch.model.groups import group_members
from fairmatch.model.matching import as_marginals, tiers_reached
from fairmatch.model.metrics import TOP_RANKS, criterion_metric
from fairmatch.model.welfare import Welfare

_SHUT_OUT = {"shut_out": 0.1, "shut_out_1pct": 0.01}
_LEAST_ENTITLEMENT = 0.1
"""For `worst_share`. The ratios of smaller ones are mostly noise."""


def evidence_metrics(market: Market, lottery: Lottery, evidence: Evidence) -> dict[str, float]:
    """The metrics by name. The evidence holds all the prices needed, so no solver is called."""
    return {
        **_delivery_metrics(market, lottery, evidence),
        **evaluation_metrics(market, lottery, evidence),
        **_objective_metrics(market, lottery, evidence),
        **grievance_metrics(market, lottery, evidence.marginals),
        **proven_metrics(market, evidence),
        **reference_metrics(market, evidence),
        **_integer_metrics(market, lottery, evidence),
        "matchings": len(lottery),
        **market.provenance.metrics,
    }


def _objective_metrics(market: Market, lottery: Lottery, evidence: Evidence) -> dict[str, float]:
    values = [evidence.welfare.expected_level(market, lottery)] if evidence.welfare else []
    values += map(evidence.marginals.utility, evidence.gains)
    return {criterion_metric("objective_value", n): value for n, value in enumerate(values)}


def _integer_metrics(market: Market, lottery: Lottery, evidence: Evidence) -> dict[str, float]:
    metrics = {}
    if (closed := closed_resources(market, lottery)) is not None:
        metrics["resources_closed"] = float(closed.sum(axis=1) @ lottery.weights / lottery.total)
    if evidence.bound:
        from fairmatch.engine.audit.gaps import gap_metrics  # Late, with SciPy's sparse matrices.

        metrics |= gap_metrics(market, evidence)
    return metrics


def least_share(received: Floats, entitled: Floats) -> float:
    """The least received / entitled, over all entitlements above 0; at most 1."""
    owed = entitled > 0
    return float((received[owed] / entitled[owed]).min(initial=1.0))


def _delivery_metrics(market: Market, lottery: Lottery, evidence: Evidence) -> dict[str, float]:
    marginals, entitlements, settings = evidence.marginals, evidence.entitlements, evidence.settings
    audit = evidence.references.audit if evidence.references else None
    received, entitled = marginals.received(market), (audit or entitlements).estimates(market)
    upper, tier_owner = entitlements.upper(market, settings.delta), market.tier_individual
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
        theirs = members[tier_owner]
        if audit:
            metrics[f"{prefix}fairness_ratio"] = least_share(received[theirs], entitled[theirs])
        metrics[f"{prefix}first_choice"] = float(own.first_choice[members].mean())
        metrics[f"{prefix}unmatched"] = float(own.unmatched[members].sum())
        if (members & listing).any():
            metrics[f"{prefix}mean_rank"] = float(rank[members & listing].mean())
        for name, threshold in _SHUT_OUT.items():
            denied = theirs & (received == 0) & (entitled >= threshold)
            metrics[prefix + name] = len(np.unique(tier_owner[denied]))
    return metrics


def evaluation_metrics(market: Market, lottery: Lottery, evidence: Evidence) -> dict[str, float]:
    """What tells one policy from another in a figure, for everyone and by group."""
    marginals, blocking, groups = evidence.marginals, evidence.blocking, dict(populations(market))
    top, metrics = Chances.of_lottery(market, lottery, marginals).top, dict[str, float]()
    for prefix, members in groups.items():
        shares = enumerate(top[:, members].mean(axis=1).tolist(), 1)
        metrics |= {f"{prefix}top_{rank}": share for rank, share in shares}
    listing = np.diff(market.starts) > 0
    with_lists = {prefix: own & listing for prefix, own in groups.items() if (own & listing).any()}
    levels = Welfare.by_rank(market).expected_levels(market, lottery, with_lists.values())
    metrics |= {f"{p}worst_rank": -level for p, level in zip(with_lists, levels, strict=True)}
    if not (evidence.references and blocking):
        return metrics
    entitled = evidence.references.audit.estimates(market)
    metrics |= shortfall_metrics(market, marginals.received(market), entitled)
    asked, envies = envy_in(market, marginals)
    for prefix, members in groups.items():
        metrics[f"{prefix}blocking_pairs"] = int(blocking.counts[members].sum()) / blocking.draws
        if members[asked].any():
            metrics[f"{prefix}envy"] = float(envies[members[asked]].mean())
    return metrics | {"envy_individuals": len(asked), "blocking_draws": blocking.draws}


def shortfall_metrics(
    market: Market, received: Floats, entitled: Floats, least: float = _LEAST_ENTITLEMENT
) -> dict[str, float]:
    """How far a lottery is under the entitlements in full, for everyone and by group."""
    gaps, metrics = largest_gaps(market, entitled - received), {}
    for prefix, members in populations(market):
        notable = members[market.tier_individual] & (entitled >= least)
        metrics[f"{prefix}worst_share"] = least_share(received[notable], entitled[notable])
        metrics[f"{prefix}shortfall_mean"] = float(gaps[members].mean())
        metrics[f"{prefix}shortfall_max"] = float(gaps[members].max())
    return metrics


def largest_gaps(market: Market, gaps: Floats) -> Floats:
    """From a gap at each tier to each individual's largest, or 0."""
    largest = np.zeros(market.shape[0])
    np.maximum.at(largest, market.tier_individual, gaps)
    return largest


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


@dataclass(frozen=True, eq=False)
class Chances:
    """Each individual's chance of at least one good place, and of no place at all."""

    top: Floats
    """(ranks, individuals): of a place at each of the first few tiers or better."""
    unmatched: Floats

    @property
    def first_choice(self) -> Floats:
        return self.top[0]

    @classmethod
    def of_lottery(cls, market: Market, lottery: Lottery, marginals: Marginals) -> "Chances":
        reached = None
        if market.has_several_places:
            reached = tiers_reached(market, lottery.held_pairs(market), lottery.weights)
        return cls._of(market, marginals, reached)

    @classmethod
    def of_baseline(cls, market: Market, entitlements: Entitlements) -> "Chances":
        return cls._of(market, entitlements.outcomes, entitlements.reached)

    @classmethod
    def _of(cls, market: Market, marginals: Marginals, reached: Ints | None) -> "Chances":
        """With one place each, the marginals tell which tiers were reached."""
        reached = market.cumulative(marginals.units) if reached is None else reached
        starts, listing = market.tier_starts, np.diff(market.starts) > 0
        tiers = np.minimum(starts[:-1] + np.arange(TOP_RANKS)[:, np.newaxis], starts[1:] - 1)
        top, last = (reached[at] * listing / marginals.total for at in (tiers, starts[1:] - 1))
        return cls(top, 1 - last)


def mean_ranks(market: Market, chances: Floats) -> Floats:
    """Each one's mean rank over the places that she could get. An empty place ranks last."""
    owner, individuals = market.pair_individual, market.shape[0]
    most = most_places(market)
    ranks = np.bincount(owner, chances * (market.pair_tier + 1), individuals)
    empty = most - np.bincount(owner, chances, individuals)
    return (ranks + empty * (np.diff(market.tier_starts) + 1)) / most


def evenness_metrics(market: Market, lottery: Lottery, baseline: Marginals) -> dict[str, float]:
    """For several places. Each spread is within a draw, among all who have a list."""
    listing, by_matching = np.diff(market.starts) > 0, []
    for matching in lottery.held_pairs(market):
        places = np.bincount(market.place_individual, matching != UNMATCHED)[listing]
        ranks = mean_ranks(market, as_marginals(market, matching).probabilities)[listing]
        by_matching.append((places.sum(), places.std(), ranks.std()))
    given, places_sd, rank_sd = (lottery.weights @ np.array(by_matching) / lottery.total).tolist()
    return {
        "places_given": given,
        "places_given_thompson": int(baseline.units.sum()) / baseline.total,
        "places_sd": places_sd,
        "rank_sd": rank_sd,
    }
