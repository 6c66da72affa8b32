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
from fairmatch.notices import Joined, Notice, Sentence
from fairmatch.reports.measure import measure_of
from fairmatch.reports.rules import stated_limits
from fairmatch.store.stored_run import StoredRun


def rounded_down(share: float) -> str:
    """To four places, rounded down unless the share is within a millionth of the next step."""
    return f"{math.floor(share * 1e4 + 0.01) / 1e4:.4f}"


def confidence(run: StoredRun) -> Notice:
    return Sentence("with {percent:.10g}% confidence", percent=100 * (1 - run.settings.delta))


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


def baseline_name(run: StoredRun) -> Notice:
    if _is_draft(run):
        return Sentence("the draft")
    if _is_stable(run):
        return Notice("Gale–Shapley")
    return Sentence("the rule {name}", name=run.class_name("baseline"))


def _order_of_places(run: StoredRun) -> list[Notice]:
    """What to add to the benchmark, where someone's several places are not taken in turns."""
    is_at_once = run.market.has_several_places and _is_stable(run) and not _is_draft(run)
    return [Sentence("There, whoever goes first takes all their places at once.")] * is_at_once


def benchmark(run: StoredRun) -> Notice:
    """The allocation that defines the entitlements, with every kind of rule that shaped it."""
    market, stated = run.market, stated_limits(run.market)
    limits, constraints = market.limits, market.constraints
    own = stated[stated >= len(run.market.resources)]
    rules = {
        Sentence("the reserved seats"): constraints.reserve.any(),
        Sentence("the limits on numbers"): (constraints.most[own] < UNLIMITED).any(),
        Sentence("the minimum numbers"): constraints.least[stated].any()
        and _baseline_met_minimums(run),
        Sentence("the teams"): (constraints.kinds == Kind.TOGETHER).any(),
        Sentence("who is kept apart"): (constraints.kinds == Kind.APART).any(),
        Sentence("the clashes"): (constraints.kinds == Kind.CLASH).any(),
        Sentence("the least number of places"): (constraints.kinds == Kind.LEAST_PLACES).any(),
        Sentence("the sizes"): market.has_sizes,
        Sentence("the fixed places"): (limits.pair_priority == FIXED).any(),
        Sentence("the forbidden choices"): run.market.provenance.metrics.get("pairs_forbidden"),
        Sentence("last resorts going last"): market.last_resorts is not None,
    }
    basis = (
        _order_of_people(run) if _is_stable(run) else Sentence("by {rule}", rule=baseline_name(run))
    )
    if _is_draft(run):
        allocation = Sentence("if places went one at a time, in turns, {basis}", basis=basis)
    else:
        allocation = Sentence("if places went {basis}", basis=basis)
    if not (applying := [name for name, applies in rules.items() if applies]):
        return allocation
    *others, last = applying
    kept = Sentence("{some} and {last}", some=Joined(others, ", "), last=last) if others else last
    return Sentence("{allocation}, subject to {rules}", allocation=allocation, rules=kept)


def _order_of_people(run: StoredRun) -> Notice:
    order: Notice = Sentence("by lot")
    if has_merits(run):
        order = Sentence("by true merit, then {then}", then=order)
    if run.market.limits.has_classes:
        order = Sentence("by priority class, then {then}", then=order)
    return order


def _baseline_met_minimums(run: StoredRun) -> bool:
    baseline = BaselineAbilities.of(run.built_in("baseline"))
    return not run.market.is_flow or (baseline.keeps_every_rule and not run.ignored_minimums)


def _is_stable(run: StoredRun) -> bool:
    return BaselineAbilities.of(run.built_in("baseline")).stable


def _is_draft(run: StoredRun) -> bool:
    takes_turns = BaselineAbilities.of(run.built_in("baseline")).takes_turns
    return takes_turns and run.market.has_several_places


def guarantee(run: StoredRun, to_reader: bool = False) -> Joined:
    """What everyone was guaranteed, or `to_reader` what "you" were; and on what condition."""
    share, condition = _share_and_condition(run)
    percent = 100 * float(rounded_down(share))
    sentences = [
        _promise_to_reader(percent) if to_reader else _promise_to_all(percent),
        measure_of(run.market).fair_chances(benchmark(run)),
        *_order_of_places(run),
        *[condition] * bool(percent),
    ]
    minimums = run.market.constraints.least[stated_limits(run.market)]
    if percent and minimums.any() and not _baseline_met_minimums(run):
        sentences.append(Sentence("Minimum numbers were met first."))
    return Joined(sentences, " ")


def _share_and_condition(run: StoredRun) -> tuple[float, Notice]:
    metrics, share = run.metrics, guaranteed_share(run)
    if not metrics["samples"]:
        return share, Sentence("This promises no particular place.", expert="This holds exactly.")
    if "phi_exact" in metrics:
        return share, Sentence(
            "This goes for the procedure as a whole, and promises no particular place.",
            expert="This holds exactly, over the sampling and the draw together.",
        )
    if rests_on_shortfall(run):
        return metrics.get("phi_solved", 0), Sentence(
            "This holds for those chances as they were estimated.",
            expert="This holds for those chances as estimated from samples.",
        )
    return share, Sentence("This holds {confidence}.", confidence=confidence(run))


def _promise_to_reader(percent: float) -> Notice:
    if percent == 100:
        return Sentence("The procedure guaranteed you at least your fair chances.")
    if percent:
        return Sentence(
            "The procedure guaranteed you at least {percent:g}% of your fair chances.",
            percent=percent,
        )
    return Sentence("The procedure guaranteed you no particular share of your fair chances.")


def _promise_to_all(percent: float) -> Notice:
    if percent == 100:
        return Sentence("The procedure guaranteed everyone at least their fair chances.")
    if percent:
        return Sentence(
            "The procedure guaranteed everyone at least {percent:g}% of their fair chances.",
            percent=percent,
        )
    return Sentence("The procedure guaranteed nobody a particular share of their fair chances.")


def shortfall_of_lottery(run: StoredRun) -> list[Notice]:
    """What is known of the one lottery, where the guarantee is about more than that."""
    if not rests_on_shortfall(run):
        return []
    return [
        Sentence(
            "This one lottery rests on the samples that were taken, so it can lie above or below "
            "the guarantee. In it, {gap}, {confidence}.",
            gap=measure_of(run.market).shortfall(run.metrics["shortfall_bound"]),
            confidence=confidence(run),
        )
    ]


def fairness_lines(run: StoredRun) -> list[str]:
    metrics, asked = run.metrics, f"asked {run.settings.phi:g}"
    if "phi_exact" in metrics:
        lines = [f"{asked}, guaranteed {metrics['phi_exact']:g} exactly."]
    elif not rests_on_shortfall(run):
        lines = [f"{asked}, proven {rounded_down(metrics['phi_certified'])}."]
    else:
        solved = metrics.get("phi_solved")
        lines = [f"{asked}, given {rounded_down(solved)} of each estimate."] if solved else []
    lines += map(str, (guarantee(run), *shortfall_of_lottery(run)))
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


def distance_from_best(run: StoredRun) -> list[Notice]:
    """What is proven of a lottery that was searched for; nothing for any other lottery."""
    if "proven_optimal" not in run.metrics:
        return []
    if run.metrics["proven_optimal"]:
        return [
            Sentence("It is proven that no lottery that meets the same requirements does better.")
        ]
    number = next(n for n in range(len(run.gains)) if run.metrics[gap_name(n)])
    criteria, count = ObjectiveAbilities.of(run.built_in("objective")).criteria, len(run.gains)
    numbered = [Sentence("criterion {number}", number=n + 1) for n in range(count)]
    names = [
        measure_of(run.market).criteria.get(name, name)
        for name in (criteria(count) if criteria else numbered)
    ]
    sentences = [
        Sentence("The lottery is not proven the best that meets the same requirements."),
        *(Sentence("None does better in {criterion}.", criterion=name) for name in names[:number]),
        Sentence(
            "Another may be better by up to {gap:,.10g} in {criterion}.",
            gap=_rounded_up(run.metrics[gap_name(number)]),
            criterion=names[number],
        ),
    ]
    return [Notice.of(Joined(sentences, " "))]


def _rounded_up(gap: float) -> float:
    """The gap to three digits, rounded up so that it stays a bound."""
    step = 10.0 ** (math.floor(math.log10(gap)) - 2)
    return math.ceil(gap / step - 1e-6) * step
