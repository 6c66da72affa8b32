"""A market and a run in plain words."""

import math

import numpy as np

from fairmatch.audit.metrics import group_prefixes
from fairmatch.store.reading import StoredRun
from fairmatch.values.market import Market

_LISTS_SHOWN = 5
_CHOICES_SHOWN = 8


def rounded_down(share: float) -> str:
    """To four places, and never more than was proven beyond the tolerance of a millionth."""
    return f"{math.floor(share * 1e4 + 0.01) / 1e4:.4f}"


def market_line(market: Market) -> str:
    return f"{market!r}{' (generated data)' if market.generated else ''}"


def fairness_sentence(run: StoredRun) -> str:
    metrics, settings = run.metrics, run.settings
    confidence = (
        f"with {100 * (1 - settings.delta):.10g}% confidence" if metrics["samples"] else "exactly"
    )
    return (
        f"Everyone gets at least {rounded_down(metrics['phi_certified'])} of each entitlement, "
        f"{confidence}."
    )


def certificate_lines(run: StoredRun) -> dict[str, list[str]]:
    metrics, phi = run.metrics, run.settings.phi
    proven = f"asked {phi:g}, proven {rounded_down(metrics['phi_certified'])}."
    fairness = [proven, fairness_sentence(run)]
    if metrics["samples"]:
        fairness.append(
            f"From {metrics['samples']:,} samples; {metrics['audit_samples']:,} fresh ones gave "
            f"a least ratio of {metrics['fairness_ratio']:.4f} (noisy where chances are tiny)."
        )
    if "phi_theorem" in metrics:
        fairness.append(f"The paper's theorem proves {rounded_down(metrics['phi_theorem'])}.")
    if metrics["shut_out"]:
        fairness.append(
            f"{metrics['shut_out']:,} have no chance at a tier to which they are entitled with "
            "10% or more."
        )
    share = f", {metrics['utility_ratio']:.1%} of the maximum" if "utility_ratio" in metrics else ""
    utility = [
        f"{metrics['utility']:.6g}{share}.",
        f"Maximum {metrics['utility_max']:.6g}, "
        f"Thompson sampling {metrics['utility_thompson']:.6g}, "
        f"their mix at this phi {metrics['utility_mix']:.6g}.",
        f"No truly {phi:g}-fair lottery has over {metrics['utility_loss_bound']:.4g} more.",
    ]
    outcomes = [_outcomes(metrics, "", len(run.market.individuals))]
    groups = run.market.groups or ()
    for group, prefix in group_prefixes(run.market).items():
        outcomes.append(f"Group {group}: {_outcomes(metrics, prefix, groups.count(group))}")
    return {
        "Market": [market_line(run.market), *run.market.notes],
        "Fairness": fairness,
        "Utility": utility,
        "Outcomes": outcomes,
    }


def run_summary(run: StoredRun) -> str:
    digest, matchings = run.manifest.files["lottery.json"], run.metrics["matchings"]
    sections = certificate_lines(run) | {
        "Lottery": [f"{matchings:,} matching{'s' * (matchings > 1)}, digest {digest}"],
        "Files": [str(run.folder)],
    }
    return "\n".join(
        f"{heading if line is lines[0] else '':<10}{line}"
        for heading, lines in sections.items()
        for line in lines
    )


def market_account(market: Market) -> str:
    """What `fairmatch check` prints."""
    lengths, tiers = np.diff(market.starts), np.diff(market.statistic_starts)
    sd = market.merit_sd
    spread = "none given (set gamma.sigma)" if sd is None else f"{sd.min():g} to {sd.max():g}"
    places = [
        f"{name} (seats: {seats:,}, applicants: {applicants:,})"
        for name, seats, applicants in zip(
            market.resources[:_CHOICES_SHOWN], market.capacities, market.applicants, strict=False
        )
    ]
    lines = [
        market_line(market),
        *market.notes,
        f"Lists hold {lengths.min():,} to {lengths.max():,} resources; "
        f"{int((tiers < lengths).sum()):,} of them have ties.",
        f"Merits: {market.merits.min():g} to {market.merits.max():g}; "
        f"standard deviations: {spread}.",
        f"Resources: {', '.join(places)}{', ...' if market.shape[1] > len(places) else ''}",
        "The first lists, best first, with merits in brackets:",
    ]
    lines += [
        f"  {name}: {_list(market, x)}" for x, name in enumerate(market.individuals[:_LISTS_SHOWN])
    ]
    return "\n".join(lines)


def _outcomes(metrics: dict[str, float], prefix: str, people: int) -> str:
    rank = (
        f"mean rank {metrics[f'{prefix}mean_rank']:.2f}, "
        if f"{prefix}mean_rank" in metrics
        else ""
    )
    return (
        f"{metrics[f'{prefix}first_choice']:.1%} get a first choice, {rank}"
        f"{metrics[f'{prefix}unmatched']:.1f} of {people:,} unmatched on average."
    )


def _list(market: Market, x: int) -> str:
    pairs = range(market.starts[x], market.starts[x + 1])
    text = ""
    for pair in pairs[:_CHOICES_SHOWN]:
        if pair != pairs[0]:
            text += " = " if market.pair_tier[pair] == market.pair_tier[pair - 1] else " > "
        text += f"{market.resources[market.pair_resource[pair]]} [{market.merits[pair]:.4g}]"
    return text + " ..." if len(pairs) > _CHOICES_SHOWN else text or "(empty)"
