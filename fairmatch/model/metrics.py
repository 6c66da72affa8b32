"""Every metric that fairmatch reports: its label, which way is better, and its range."""

import re
from math import inf
from typing import NamedTuple

HIGHER, LOWER = True, False
ANY, AMOUNT, SHARE, PERCENT, RANK = (-inf, inf), (0, inf), (0, 1), (0, 100), (1, inf)
TOP_RANKS = 5
"""There is a metric `top_k` for each k up to this."""


class Metric(NamedTuple):
    label: str
    is_higher_better: bool
    range: tuple[float, float] = AMOUNT
    """The least and the most that it can be."""
    legend: str = ""
    """Set for a benchmark, such as `utility_mix`: its short name beside the lottery's own line."""


_MIX = "the paper's baseline (Thompson mix)"
_BASELINE, _THEOREM = "Gale–Shapley", "the theorem's bound"
METRICS = {
    "utility": Metric("utility", HIGHER, ANY),
    "utility_max": Metric("highest utility", HIGHER, ANY, legend="the highest"),
    "utility_thompson": Metric("utility of Gale–Shapley", HIGHER, ANY, legend=_BASELINE),
    "utility_mix": Metric("utility of the Thompson mix", HIGHER, ANY, legend=_MIX),
    "utility_unbiased": Metric("utility of the optimum that is exactly fair", HIGHER, ANY),
    "utility_ratio": Metric("utility / the highest utility", HIGHER, SHARE),
    "utility_fair_bound": Metric("a bound on the best truly fair utility", HIGHER, ANY),
    "utility_fair_ratio": Metric("utility / best truly fair utility", HIGHER),
    "utility_theorem": Metric("the theorem's bound on utility", HIGHER, SHARE, legend=_THEOREM),
    "utility_over_seeds": Metric("mean utility", HIGHER, ANY),
    "objective_value": Metric("the objective's value", HIGHER, ANY),
    "phi_exact": Metric("fairness guaranteed exactly", HIGHER, SHARE),
    "phi_certified": Metric("certified fairness", HIGHER, SHARE),
    "phi_solved": Metric("fairness solved for", HIGHER, SHARE),
    "phi_theorem": Metric("the theorem's bound on fairness", HIGHER, SHARE, legend=_THEOREM),
    "phi_guaranteed": Metric("fairness guaranteed: exact, or else certified", HIGHER, SHARE),
    "fairness_ratio": Metric("audited fairness", HIGHER, SHARE),
    "fairness_over_seeds": Metric("true fairness, over all seeds", HIGHER, SHARE),
    "fairness_of_one_seed": Metric("fairness of one seed's lottery", HIGHER, SHARE),
    "worst_share": Metric("worst share of an entitlement", HIGHER, SHARE),
    "proven_optimal": Metric("proven the best (1) or not (0)", HIGHER, SHARE),
    "merit_total": Metric("total merit", HIGHER, ANY),
    "first_choice": Metric("chance of a first choice", HIGHER, SHARE),
    **{
        f"top_{k}": Metric(f"chance of rank {k} or better", HIGHER, SHARE)
        for k in range(1, TOP_RANKS + 1)
    },
    "first_choice_thompson": Metric(
        "chance of a first choice under Gale–Shapley", HIGHER, SHARE, legend=_BASELINE
    ),
    "places_given": Metric("places given", HIGHER),
    "places_given_thompson": Metric(
        "places that the baseline gives", HIGHER, legend="the baseline"
    ),
    "true_merit": Metric("mean true merit of those placed", HIGHER, ANY),
    "deserving_placed": Metric("share of the really deserving who are placed", HIGHER, SHARE),
    "first_choice_vs_deserved": Metric("first choices given, for each one really deserved", HIGHER),
    "learned_r2": Metric("R² on held-out rows", HIGHER, (-inf, 1)),
    "learned_coverage": Metric("held-out outcomes within the 90% intervals", HIGHER, SHARE),
    "scores_coverage": Metric("held-out scores within the 90% intervals", HIGHER, SHARE),
    "merits_observed": Metric("share of merits observed", HIGHER, SHARE),
    "preferences_observed": Metric("share of preferences observed", HIGHER, SHARE),
    "cost": Metric("% of the highest utility given up", LOWER, PERCENT),
    "cost_mix": Metric("% that the Thompson mix gives up", LOWER, PERCENT, legend=_MIX),
    "utility_loss_bound": Metric("a bound on the utility lost", LOWER),
    "shortfall_bound": Metric("a bound on the largest shortfall", LOWER),
    "shortfall_mean": Metric("mean shortfall", LOWER),
    "shortfall_max": Metric("largest shortfall", LOWER),
    "envy": Metric("share who envy another's chances", LOWER, SHARE),
    "blocking_pairs": Metric("blocking pairs in a draw", LOWER),
    "worst_rank": Metric("worst rank in a draw", LOWER, RANK),
    "optimality_gap": Metric("distance from the best", LOWER),
    "shut_out": Metric("individuals shut out of a tier", LOWER),
    "shut_out_1pct": Metric("individuals shut out of a tier, at 1%", LOWER),
    "mean_rank": Metric("mean rank", LOWER, RANK),
    "unmatched": Metric("individuals with no place", LOWER),
    "unmatched_thompson": Metric(
        "individuals with no place under Gale–Shapley", LOWER, legend=_BASELINE
    ),
    "places_sd": Metric("spread of places in a draw (sd)", LOWER),
    "rank_sd": Metric("spread of mean ranks in a draw (sd)", LOWER),
    "wasted": Metric("individuals who prefer an empty seat", LOWER),
    "priority_complaints": Metric("individuals passed over for a lower class", LOWER),
    "resources_closed": Metric("resources that close", LOWER),
    "deserving_no_chance": Metric("share of the really deserving who had no chance", LOWER, SHARE),
    "calibration_error": Metric("calibration error", LOWER, SHARE),
    "calibration_limit": Metric("calibration error that chance explains", LOWER, SHARE),
    "stress_worst_share": Metric("worst share of an entitlement, under the other Γ", HIGHER, SHARE),
    "stress_shortfall_mean": Metric("mean shortfall, under the other Γ", LOWER),
    "stress_shortfall_max": Metric("largest shortfall, under the other Γ", LOWER),
    "stress_shortfall_estimate": Metric("largest shortfall at φ, under the other Γ", LOWER),
    "stress_shortfall_bound": Metric("a bound on the shortfall, under the other Γ", LOWER),
    "stress_individuals_short": Metric("individuals over five points short", LOWER),
    "gain_shortening": Metric("mean gain by shortening", LOWER, ANY),
    "gain_reordering": Metric("mean gain by reordering", LOWER, ANY),
    "gain_largest": Metric("largest gain", LOWER, ANY),
    "samples": Metric("samples", LOWER),
    "audit_samples": Metric("samples of the audit", LOWER),
    "envy_individuals": Metric("individuals asked about envy", LOWER),
    "blocking_draws": Metric("draws searched for blocking pairs", LOWER),
    "samples_to_certify": Metric("samples needed to certify φ", LOWER),
    "matchings": Metric("matchings in the lottery", LOWER),
    "seconds_estimate": Metric("seconds to estimate", LOWER),
    "seconds_solve": Metric("seconds to solve", LOWER),
    "seconds_decompose": Metric("seconds to decompose", LOWER),
    "questions_open": Metric("questions on the files that nobody answered", LOWER),
    "pairs_one_sided": Metric("pairs that only one side lists", LOWER),
    "pairs_without_seats": Metric("pairs with no seats", LOWER),
    "pairs_forbidden": Metric("forbidden pairs", LOWER),
    "scores_sd_merit": Metric("spread of merit (sd)", LOWER),
    "scores_sd_rater": Metric("spread of raters' leniency (sd)", LOWER),
    "scores_sd_noise": Metric("noise of a score (sd)", LOWER),
    "prior_mean": Metric("mean of the fitted prior", HIGHER, ANY),
    "prior_sd": Metric("spread of the fitted prior (sd)", LOWER),
    "merits_rmse": Metric("error of the completed merits", LOWER),
    "merits_rmse_mean": Metric("error of the mean merit", LOWER),
    "preferences_rmse": Metric("error of the completed preferences", LOWER),
    "preferences_rmse_mean": Metric("error of the mean preference", LOWER),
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
