"""Every metric that fairmatch reports: what a figure calls it, and which way is better."""

import re
from typing import NamedTuple

HIGHER, LOWER = True, False
TOP_RANKS = 5
"""There is a metric `top_k` for each k up to this."""


class Metric(NamedTuple):
    label: str
    """For an axis or a legend. A baseline's metric is labelled with just the baseline's name."""
    is_higher_better: bool


METRICS = {
    "utility": Metric("utility", HIGHER),
    "utility_max": Metric("the highest utility", HIGHER),
    "utility_thompson": Metric("Gale–Shapley", HIGHER),
    "utility_mix": Metric("the paper's baseline (Thompson mix)", HIGHER),
    "utility_unbiased": Metric("utility of the optimum that is exactly fair", HIGHER),
    "utility_ratio": Metric("utility / the highest utility", HIGHER),
    "utility_fair_bound": Metric("a bound on the best truly fair utility", HIGHER),
    "utility_fair_ratio": Metric("utility / best truly fair utility", HIGHER),
    "utility_theorem": Metric("the theorem's bound", HIGHER),
    "utility_over_seeds": Metric("mean utility", HIGHER),
    "objective_value": Metric("the objective's value", HIGHER),
    "phi_exact": Metric("fairness guaranteed exactly", HIGHER),
    "phi_certified": Metric("certified fairness", HIGHER),
    "phi_solved": Metric("fairness solved for", HIGHER),
    "phi_theorem": Metric("the theorem's bound", HIGHER),
    "phi_guaranteed": Metric("fairness guaranteed: exact, or else certified", HIGHER),
    "fairness_ratio": Metric("audited fairness", HIGHER),
    "fairness_over_seeds": Metric("true fairness, over all seeds", HIGHER),
    "fairness_of_one_seed": Metric("that of one seed's lottery, on average", HIGHER),
    "worst_share": Metric("worst share of an entitlement", HIGHER),
    "proven_optimal": Metric("proven the best (1) or not (0)", HIGHER),
    "merit_total": Metric("total merit", HIGHER),
    "first_choice": Metric("chance of a first choice", HIGHER),
    **{
        f"top_{k}": Metric(f"chance of rank {k} or better", HIGHER) for k in range(1, TOP_RANKS + 1)
    },
    "first_choice_thompson": Metric("Gale–Shapley", HIGHER),
    "places_given": Metric("places given", HIGHER),
    "places_given_thompson": Metric("the baseline", HIGHER),
    "true_merit": Metric("mean true merit of those placed", HIGHER),
    "deserving_placed": Metric("share of the really deserving who are placed", HIGHER),
    "first_choice_vs_deserved": Metric("first choices given, for each one really deserved", HIGHER),
    "learned_r2": Metric("R² on held-out rows", HIGHER),
    "learned_coverage": Metric("held-out outcomes within the 90% intervals", HIGHER),
    "scores_coverage": Metric("held-out scores within the 90% intervals", HIGHER),
    "merits_observed": Metric("share of merits observed", HIGHER),
    "preferences_observed": Metric("share of preferences observed", HIGHER),
    "cost": Metric("% of the highest utility given up", LOWER),
    "cost_mix": Metric("the paper's baseline (Thompson mix)", LOWER),
    "utility_loss_bound": Metric("a bound on the utility lost", LOWER),
    "shortfall_bound": Metric("a bound on the largest shortfall", LOWER),
    "shortfall_mean": Metric("mean shortfall under the entitlements", LOWER),
    "shortfall_max": Metric("largest shortfall", LOWER),
    "envy": Metric("share who envy another's chances", LOWER),
    "blocking_pairs": Metric("blocking pairs in a draw", LOWER),
    "worst_rank": Metric("worst rank in a draw", LOWER),
    "optimality_gap": Metric("distance from the best", LOWER),
    "shut_out": Metric("individuals shut out of a tier", LOWER),
    "shut_out_1pct": Metric("individuals shut out of a tier, at 1%", LOWER),
    "mean_rank": Metric("mean rank", LOWER),
    "unmatched": Metric("individuals with no place", LOWER),
    "unmatched_thompson": Metric("Gale–Shapley", LOWER),
    "places_sd": Metric("spread of places in a draw (sd)", LOWER),
    "rank_sd": Metric("spread of mean ranks in a draw (sd)", LOWER),
    "wasted": Metric("individuals who prefer an empty seat", LOWER),
    "priority_complaints": Metric("individuals passed over for a lower class", LOWER),
    "resources_closed": Metric("resources that close", LOWER),
    "deserving_no_chance": Metric("share of the really deserving who had no chance", LOWER),
    "calibration_error": Metric("calibration error", LOWER),
    "calibration_limit": Metric("calibration error that chance explains", LOWER),
    "stress_worst_share": Metric("worst share of an entitlement, under the other Γ", HIGHER),
    "stress_shortfall_mean": Metric("mean shortfall, under the other Γ", LOWER),
    "stress_shortfall_max": Metric("largest shortfall, under the other Γ", LOWER),
    "stress_shortfall_estimate": Metric("largest shortfall at φ, under the other Γ", LOWER),
    "stress_shortfall_bound": Metric("a bound on that shortfall", LOWER),
    "stress_individuals_short": Metric("individuals over five points short", LOWER),
    "gain_shortening": Metric("mean gain by shortening", LOWER),
    "gain_reordering": Metric("mean gain by reordering", LOWER),
    "gain_largest": Metric("largest gain", LOWER),
    "samples": Metric("samples", LOWER),
    "audit_samples": Metric("samples of the audit", LOWER),
    "envy_individuals": Metric("individuals asked about envy", LOWER),
    "blocking_draws": Metric("draws searched for blocking pairs", LOWER),
    "samples_to_certify": Metric("samples needed to certify φ", LOWER),
    "matchings": Metric("matchings in the lottery", LOWER),
    "seconds_estimate": Metric("seconds to estimate", LOWER),
    "seconds_solve": Metric("seconds to solve", LOWER),
    "seconds_decompose": Metric("seconds to decompose", LOWER),
    "pairs_one_sided": Metric("pairs that only one side lists", LOWER),
    "pairs_without_seats": Metric("pairs with no seats", LOWER),
    "pairs_forbidden": Metric("forbidden pairs", LOWER),
    "scores_sd_merit": Metric("spread of merit (sd)", LOWER),
    "scores_sd_rater": Metric("spread of raters' leniency (sd)", LOWER),
    "scores_sd_noise": Metric("noise of a score (sd)", LOWER),
    "prior_mean": Metric("mean of the fitted prior", HIGHER),
    "prior_sd": Metric("spread of the fitted prior (sd)", LOWER),
    "merits_rmse": Metric("error of the completed merits", LOWER),
    "merits_rmse_mean": Metric("that of the mean merit", LOWER),
    "preferences_rmse": Metric("error of the completed preferences", LOWER),
    "preferences_rmse_mean": Metric("that of the mean preference", LOWER),
}


def criterion_metric(name: str, criterion: int) -> str:
    """A metric's name for one of the objective's criteria, which are counted from 0."""
    return f"{name}_{criterion + 1}" if criterion else name


def metric_named(name: str) -> Metric | None:
    """The declared metric, or None for one that a plug-in adds.

    `group.a.unmatched` counts as `unmatched`, and `optimality_gap_2` as `optimality_gap`.
    """
    name = re.sub(r"^group\..*\.", "", name)
    return METRICS.get(re.sub(r"^(optimality_gap|objective_value)_\d+$", r"\1", name))
