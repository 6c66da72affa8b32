"""A market and a run in plain words."""

from fairmatch.engine.audit.metrics import group_prefixes
from fairmatch.engine.objectives.protocol import ObjectiveAbilities
from fairmatch.model import FIXED, Kind, Market
from fairmatch.model.groups import group_members
from fairmatch.model.welfare import Welfare
from fairmatch.reports.guarantee import (
    baseline_name,
    confidence,
    distance_from_best,
    fairness_lines,
)
from fairmatch.reports.market_account import market_line
from fairmatch.reports.measure import measure_of
from fairmatch.reports.rules import rules_as_kept
from fairmatch.store.stored_run import StoredRun

_DROPPED = "pairs_one_sided", "pairs_without_seats", "pairs_forbidden"


def certificate_lines(run: StoredRun) -> dict[str, list[str]]:
    sections = {
        "Market": [market_line(run.market), *run.market.provenance.notes],
        "Scores": _scores_lines(run.metrics),
        "Merit": run.fit_in_words,
        "Fairness": fairness_lines(run),
        "Rules": list(map(str, rules_as_kept(run.market, run.lottery, run.floors))),
        "Utility": [*_utility_lines(run), *map(str, distance_from_best(run))],
        "Outcomes": _outcome_lines(run),
        "Truth": _truth_lines(run.metrics),
        "Stress": _stress_lines(run),
    }
    return {heading: lines for heading, lines in sections.items() if lines}


def _scores_lines(metrics: dict[str, float]) -> list[str]:
    if "scores_coverage" not in metrics:
        return []
    merit, rater, noise = (metrics[f"scores_sd_{part}"] for part in ("merit", "rater", "noise"))
    return [
        f"Standard deviations: merit {merit:.3g}, rater {rater:.3g}, noise {noise:.3g}.",
        f"{metrics['scores_coverage']:.1%} of held-out scores fall within the 90% intervals.",
    ]


def _truth_lines(metrics: dict[str, float]) -> list[str]:
    if not {"true_merit", "deserving_placed"} <= metrics.keys():
        return []
    placed, no_chance = metrics["deserving_placed"], metrics["deserving_no_chance"]
    error, limit = metrics["calibration_error"], metrics["calibration_limit"]
    return [
        f"Those placed have a mean true merit of {metrics['true_merit']:.4g}.",
        f"Of those who really deserved a place, {placed:.1%} get one as good, and {no_chance:.1%} "
        "had no chance of that.",
        f"The entitlements' calibration error is {error:.3f}; chance explains up to {limit:.3f}.",
    ]


def _stress_lines(run: StoredRun) -> list[str]:
    if "stress_shortfall_bound" not in run.metrics:
        return []
    gap = measure_of(run.market).shortfall(run.metrics["stress_shortfall_bound"])
    return [f"Under the study's gamma, {gap}, {confidence(run)}."]


def _utility_lines(run: StoredRun) -> list[str]:
    metrics, phi = run.metrics, run.settings.phi
    share = f", {metrics['utility_ratio']:.1%} of the maximum" if "utility_ratio" in metrics else ""
    lines = [f"{metrics['utility']:.6g}{share}."]
    if "objective_value" in metrics and (run.welfare or not run.built_in("objective")):
        value, objective = metrics["objective_value"], run.class_name("objective")
        lines.append(f"By the objective {objective}, its value is {value:.6g}.")
    thompson = f"Thompson sampling {metrics['utility_thompson']:.6g}"
    if "utility_max" not in metrics:
        return [*lines, f"{thompson}."]
    most, mix = metrics["utility_max"], metrics["utility_mix"]
    lines.append(f"Maximum {most:.6g}, {thompson}, their mix at this phi {mix:.6g}.")
    if "utility_loss_bound" in metrics:
        loss = metrics["utility_loss_bound"]
        lines.append(f"No truly {phi:g}-fair lottery has over {loss:.4g} more.")
    return lines


def _outcome_lines(run: StoredRun) -> list[str]:
    metrics, people = run.metrics, len(run.market.individuals)
    lines = [_outcomes(run, "", people)]
    if "first_choice_thompson" in metrics:
        first, placed = metrics["first_choice_thompson"], people - metrics["unmatched_thompson"]
        outcome = f"{first:.1%} get {_best_choice(run.market)}, and {placed:,.1f} are placed"
        lines.append(f"Under {baseline_name(run)}, {outcome}.")
    if run.welfare:
        worst, unplaced = metrics["worst_rank"], -Welfare.by_rank(run.market).unplaced
        lines.append(
            f"A draw's worst rank is {worst:.2f} on average; someone unplaced ranks {unplaced:g}."
        )
    if "places_given" in metrics:
        lines += _evenness_lines(run)
    if closed := metrics.get("resources_closed"):
        lines.append(
            f"In a draw, {closed:,.1f} of {run.market.shape[1]:,} resources close on average."
        )
    if wasted := metrics.get("wasted"):
        efficient = ObjectiveAbilities.of(run.built_in("objective")).wastes_no_seat
        remedy = [] if efficient else ["objective=satisfaction"]
        remedy += [] if run.certificate["phi_solved"] is not None else ["policy=optimal"]
        waste = f"{wasted:,.4g} on average prefer a seat that stays empty"
        cure = f"; with {' and '.join(remedy)} nobody does" if remedy and run.market.is_flow else ""
        lines.append(f"In a draw, {waste}{cure}.")
    members = group_members(run.market)
    for group, prefix in group_prefixes(members).items():
        lines.append(f"Group {group}: {_outcomes(run, prefix, int(members[group].sum()))}")
    return lines


def _evenness_lines(run: StoredRun) -> list[str]:
    metrics = run.metrics
    places_sd, rank_sd = metrics["places_sd"], metrics["rank_sd"]
    given, sampled = metrics["places_given"], metrics["places_given_thompson"]
    return [
        f"A draw gives {given:,.1f} places on average; {baseline_name(run)} gives {sampled:,.1f}.",
        f"In a draw, {metrics['unmatched']:,.1f} get nothing. Among individuals, the standard "
        f"deviation is {places_sd:.2f} in places and {rank_sd:.2f} in mean rank.",
    ]


def run_summary(run: StoredRun) -> str:
    digest, matchings = run.digest, run.metrics["matchings"]
    sections = certificate_lines(run)
    sections["Lottery"] = [f"{matchings:,} matching{'s' * (matchings > 1)}, digest {digest}"]
    sections["Files"] = [str(path) for path in (run.folder, *run.figures)]
    under = "\n" + " " * 10
    return "\n".join(f"{heading:<10}{under.join(lines)}" for heading, lines in sections.items())


def _best_choice(market: Market) -> str:
    """The metrics rank the lists as the market has them, which may not be as they were given."""
    is_changed = (
        any(map(market.provenance.metrics.get, _DROPPED))
        or market.last_resorts is not None
        or (market.limits.pair_priority == FIXED).any()
        or (market.constraints.kinds == Kind.TOGETHER).any()
    )
    return "the best that is open to them" if is_changed else "a first choice"


def _outcomes(run: StoredRun, prefix: str, people: int) -> str:
    metrics, best = run.metrics, _best_choice(run.market)
    mean_rank = metrics.get(f"{prefix}mean_rank")
    rank = f"mean rank {mean_rank:.2f}, " if mean_rank else ""
    first, placed = metrics[f"{prefix}first_choice"], people - metrics[f"{prefix}unmatched"]
    return f"{first:.1%} get {best}, {rank}{placed:,.1f} of {people:,} are placed on average."
