"""The guarantee that a run really has, in plain words.

The letters, `explain`, the summary, the report and a round's results all take it from here.
"""

import math

import numpy as np

from fairmatch.engine.baselines.protocol import BaselineAbilities
from fairmatch.engine.gamma.protocol import GammaAbilities
from fairmatch.engine.margins.protocol import MarginAbilities
from fairmatch.engine.objectives.protocol import ObjectiveAbilities
from fairmatch.model import FIXED, UNLIMITED, Kind
from fairmatch.model.result import gap_name
from fairmatch.reports.measure import measure_of
from fairmatch.reports.rules import stated_limits
from fairmatch.store.stored_run import StoredRun


def rounded_down(share: float) -> str:
    """To four places, rounded down unless the share is within a millionth of the next step."""
    return f"{math.floor(share * 1e4 + 0.01) / 1e4:.4f}"


def confidence(run: StoredRun) -> str:
    return f"with {100 * (1 - run.settings.delta):.10g}% confidence"


def guaranteed_share(run: StoredRun) -> float:
    """The exact share where there is one; otherwise the certified one."""
    return run.metrics.get("phi_exact", run.metrics["phi_certified"])


def rests_on_shortfall(run: StoredRun) -> bool:
    """Whether to describe the one lottery by its largest shortfall, not by its least ratio.

    A lottery that gives just the estimates has a least ratio near 0, at some chance that no sample
    showed.
    """
    is_unbiased = MarginAbilities.of(run.built_in("margin")).unbiased
    follows_estimates = is_unbiased or "phi_exact" in run.metrics
    return bool(follows_estimates and run.metrics["samples"] and "shortfall_bound" in run.metrics)


def has_merits(run: StoredRun) -> bool:
    """False only where all merits are certain to be equal."""
    is_certain = GammaAbilities.of(run.built_in("gamma")).is_certain
    return not (is_certain and is_certain(run.market)) or bool(np.ptp(run.merits))


def baseline_name(run: StoredRun) -> str:
    if _is_draft(run):
        return "the draft"
    return "Gale–Shapley" if _is_stable(run) else f"the rule {run.class_name('baseline')}"


def order_of_places(run: StoredRun) -> list[str]:
    """How the baseline orders one individual's several places among those of the others."""
    if _is_draft(run):
        return ["In the draft, everyone's first place is settled before anyone's second."]
    is_at_once = run.market.has_several_places and _is_stable(run)
    return ["Under Gale–Shapley, whoever goes first takes all her places."] * is_at_once


def benchmark(run: StoredRun) -> str:
    """The allocation that defines the entitlements, with every kind of rule that shaped it."""
    market, stated = run.market, stated_limits(run.market)
    limits, constraints = market.limits, market.constraints
    own = stated[stated >= len(run.market.resources)]
    rules = {
        "the reserved seats": constraints.reserve.any(),
        "the limits on numbers": (constraints.most[own] < UNLIMITED).any(),
        "the minimum numbers": constraints.least[stated].any() and _baseline_met_minimums(run),
        "the teams": (constraints.kinds == Kind.TOGETHER).any(),
        "who is kept apart": (constraints.kinds == Kind.APART).any(),
        "the clashes": (constraints.kinds == Kind.CLASH).any(),
        "the sizes": market.has_sizes,
        "the fixed pairs": (limits.pair_priority == FIXED).any(),
        "the forbidden pairs": run.market.provenance.metrics.get("pairs_forbidden"),
        "last resorts going last": market.last_resorts is not None,
    }
    order = ["priority class"] * limits.has_classes + ["true merit"] * has_merits(run) + ["lot"]
    basis = ", then by ".join(order) if _is_stable(run) else baseline_name(run)
    *others, last = [name for name, applies in rules.items() if applies] or [""]
    kept = f"{', '.join(others)} and {last}" if others else last
    turns = "one at a time, in turns, " * _is_draft(run)
    return f"if places went {turns}by {basis}" + (f", subject to {kept}" if kept else "")


def _baseline_met_minimums(run: StoredRun) -> bool:
    baseline = BaselineAbilities.of(run.built_in("baseline"))
    return not run.market.is_flow or (baseline.keeps_every_rule and not run.ignored_minimums)


def _is_stable(run: StoredRun) -> bool:
    return BaselineAbilities.of(run.built_in("baseline")).stable


def _is_draft(run: StoredRun) -> bool:
    takes_turns = BaselineAbilities.of(run.built_in("baseline")).takes_turns
    return takes_turns and run.market.has_several_places


def guarantee(run: StoredRun, to_reader: bool = False) -> str:
    """What everyone was guaranteed; or, `to_reader`, what "you" were."""
    metrics, share = run.metrics, guaranteed_share(run)
    if not metrics["samples"]:
        how = "exactly"
    elif "phi_exact" in metrics:
        how = "exactly, over the sampling and the draw together"
    elif rests_on_shortfall(run):
        share, how = metrics.get("phi_solved", 0), "for those chances as estimated from samples"
    else:
        how = confidence(run)
    whom, who = ("you", "you") if to_reader else ("each individual", "she")
    chances = f"{measure_of(run.market).entitled} that {who} would have {benchmark(run)}"
    if not (percent := 100 * float(rounded_down(share))):
        return f"The procedure guaranteed {whom} no particular share of {chances}."
    amount = "" if percent == 100 else f"{percent:g}% of "
    minimums = run.market.constraints.least[stated_limits(run.market)]
    came_first = minimums.any() and not _baseline_met_minimums(run)
    proviso = " Minimum numbers were met first." if came_first else ""
    return f"The procedure guaranteed {whom} at least {amount}{chances}. This holds {how}.{proviso}"


def guarantee_in_full(run: StoredRun) -> list[str]:
    """With what is known of the one lottery, where the guarantee is about more than that."""
    return [guarantee(run), *([shortfall_sentence(run)] if rests_on_shortfall(run) else [])]


def shortfall_sentence(run: StoredRun) -> str:
    gap = measure_of(run.market).shortfall(run.metrics["shortfall_bound"])
    return f"In this one lottery, {gap} under its due, {confidence(run)}."


def fairness_lines(run: StoredRun) -> list[str]:
    metrics, asked = run.metrics, f"asked {run.settings.phi:g}"
    if "phi_exact" in metrics:
        lines = [f"{asked}, guaranteed {metrics['phi_exact']:g} exactly."]
    elif not rests_on_shortfall(run):
        lines = [f"{asked}, proven {rounded_down(metrics['phi_certified'])}."]
    else:
        solved = metrics.get("phi_solved")
        lines = [f"{asked}, given {rounded_down(solved)} of each estimate."] if solved else []
    lines += guarantee_in_full(run)
    if metrics["samples"]:
        audit = ""
        if metrics["audit_samples"] and not rests_on_shortfall(run):
            fresh, ratio = metrics["audit_samples"], metrics["fairness_ratio"]
            audit = (
                f"; {fresh:,} fresh ones gave a least ratio of {ratio:.4f} (noisy for tiny chances)"
            )
        lines.append(f"From {metrics['samples']:,} sample{'s' * (metrics['samples'] > 1)}{audit}.")
    if "phi_theorem" in metrics:
        lines.append(f"The paper's theorem proves {rounded_down(metrics['phi_theorem'])}.")
    if metrics["shut_out"]:
        denied = "no chance at a rank to which they are entitled with 10% or more"
        lines.append(f"{metrics['shut_out']:,} have {denied}.")
    return lines


def distance_from_best(run: StoredRun) -> list[str]:
    """One sentence, on the first criterion that has a gap; none for any other lottery."""
    if "proven_optimal" not in run.metrics:
        return []
    if run.metrics["proven_optimal"]:
        return ["It is proven that no lottery that meets the same requirements does better."]
    number = next(n for n in range(len(run.gains)) if run.metrics[gap_name(n)])
    criteria, count = ObjectiveAbilities.of(run.built_in("objective")).criteria, len(run.gains)
    names = criteria(count) if criteria else [f"criterion {n + 1}" for n in range(count)]
    names = [measure_of(run.market).criteria.get(name, name) for name in names]
    proven = f"None does better in {' or '.join(names[:number])}. " if number else ""
    return [
        f"The lottery is not proven the best that meets the same requirements. {proven}Another "
        f"may be better by up to {_rounded_up(run.metrics[gap_name(number)])} in {names[number]}."
    ]


def _rounded_up(gap: float) -> str:
    """The gap to three digits, rounded up so that it stays a bound."""
    step = 10.0 ** (math.floor(math.log10(gap)) - 2)
    return f"{math.ceil(gap / step - 1e-6) * step:,.10g}"
