"""The guarantee that a run really has, in plain words."""

import math

from fairmatch.engine.margins.protocol import MarginAbilities
from fairmatch.store.reading import StoredRun


def rounded_down(share: float) -> str:
    """To four places, and never more than was proven beyond the tolerance of a millionth."""
    return f"{math.floor(share * 1e4 + 0.01) / 1e4:.4f}"


def confidence(run: StoredRun) -> str:
    return f"with {100 * (1 - run.settings.delta):.10g}% confidence"


def guaranteed_share(run: StoredRun) -> float:
    """The exact share where there is one; otherwise the certified one."""
    return run.metrics.get("phi_exact", run.metrics["phi_certified"])


def rests_on_shortfall(run: StoredRun) -> bool:
    """Whether the lottery aims at the estimates, so that the least ratio says next to nothing."""
    aims_at_estimates = (
        "phi_exact" in run.metrics or MarginAbilities.of(run.built_in("margin")).unbiased
    )
    return bool(aims_at_estimates and run.metrics["samples"] and "shortfall_bound" in run.metrics)


def fairness_sentence(run: StoredRun) -> str:
    metrics = run.metrics
    if (share := metrics.get("phi_exact")) is not None:
        amount = (
            "each entitlement in full" if share == 1 else f"at least {share:g} of each entitlement"
        )
        over = ", over the sampling and the draw together" if metrics["samples"] else ""
        return f"Everyone gets {amount}, exactly{over}."
    if rests_on_shortfall(run):
        return shortfall_sentence(run)
    return (
        f"Everyone gets at least {rounded_down(metrics['phi_certified'])} of each entitlement, "
        f"{confidence(run) if metrics['samples'] else 'exactly'}."
    )


def shortfall_sentence(run: StoredRun) -> str:
    points = math.ceil(run.metrics["shortfall_bound"] * 1e4) / 100
    return (
        f"In this one lottery, no chance is more than {points:g} percentage points under its due, "
        f"{confidence(run)}."
    )


def fairness_lines(run: StoredRun) -> list[str]:
    metrics, asked = run.metrics, f"asked {run.settings.phi:g}"
    if "phi_exact" in metrics:
        lines = [f"{asked}, guaranteed {metrics['phi_exact']:g} exactly.", fairness_sentence(run)]
        lines += [shortfall_sentence(run)] if metrics["samples"] else []
    elif rests_on_shortfall(run):
        lines = (
            [f"{asked}, given {rounded_down(metrics['phi_solved'])} of each estimate."]
            if "phi_solved" in metrics
            else []
        )
        lines.append(shortfall_sentence(run))
    else:
        lines = [
            f"{asked}, proven {rounded_down(metrics['phi_certified'])}.",
            fairness_sentence(run),
        ]
    if metrics["samples"]:
        audit = ""
        if metrics["audit_samples"] and not rests_on_shortfall(run):
            audit = (
                f"; {metrics['audit_samples']:,} fresh ones gave a least ratio of "
                f"{metrics['fairness_ratio']:.4f} (noisy where chances are tiny)"
            )
        lines.append(f"From {metrics['samples']:,} sample{'s' * (metrics['samples'] > 1)}{audit}.")
    if "phi_theorem" in metrics:
        lines.append(f"The paper's theorem proves {rounded_down(metrics['phi_theorem'])}.")
    if metrics["shut_out"]:
        lines.append(
            f"{metrics['shut_out']:,} have no chance at a tier to which they are entitled with "
            "10% or more."
        )
    return lines
