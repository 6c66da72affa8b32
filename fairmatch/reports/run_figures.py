"""The figures of one stored run."""

from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fairmatch.engine.solvers.checked import solve_checked
from fairmatch.engine.solvers.flow.solver import Flow
from fairmatch.engine.solvers.protocol import InfeasibleError
from fairmatch.model import Floats, Ints, Program
from fairmatch.model.clashes import most_places
from fairmatch.model.metrics import METRICS
from fairmatch.reports.guarantee import baseline_name, guaranteed_share
from fairmatch.reports.measure import measure_of
from fairmatch.reports.plotting import COLOURS, GREY, house_style, mark_as_generated, png
from fairmatch.store.stored_run import StoredRun

_MOST_POINTS = 40_000
_MOST_PAIRS_SOLVED = 200_000
_MOST_RANKS = 20


def run_figures(run: StoredRun) -> dict[str, bytes]:
    """PNGs by caption."""
    drawings = {
        "The frontier": _frontier,
        "Received against entitled": _received_against_entitled,
        "Rank distributions": _ranks,
    }
    if run.market.merit_data.scores is not None and run.market.shape[1] == 1:
        drawings["Chance against mean score"] = _chance_against_score
    pictures = {}
    with house_style():
        for caption, draw in drawings.items():
            figure = Figure(figsize=(7.5, 4), layout="constrained")
            axes = figure.subplots()
            draw(axes, run)
            axes.legend()
            if run.market.provenance.generated:
                mark_as_generated(axes)
            pictures[caption] = png(figure)
    return pictures | {path.stem.capitalize(): path.read_bytes() for path in run.figures}


def _frontier(axes: Axes, run: StoredRun) -> None:
    market, metrics, utilities = run.market, run.metrics, run.arrays["utilities"]
    exact, share = "phi_exact" in metrics, guaranteed_share(run)
    if market.is_flow and market.pairs <= _MOST_PAIRS_SOLVED:
        entitlements, best = run.entitlements(), {}
        upper = entitlements.upper(market, run.settings.delta)
        claims = entitlements.estimates(market) if exact else upper
        for phi in sorted({*np.linspace(0, 1, 11), share}):
            with suppress(InfeasibleError):
                optimum = solve_checked(Flow(), Program.fair(market, utilities, phi * claims))
                best[phi] = optimum.marginals.utility(utilities)
        label = f"highest utility, {'exactly fair' if exact else 'certified'}"
        axes.plot(list(best), list(best.values()), color=COLOURS[0], label=label)
    if "utility_max" in metrics:
        ends = metrics["utility_max"], metrics["utility_thompson"]
        axes.plot([0, 1], ends, "--", color=COLOURS[1], label=METRICS["utility_mix"].legend)
    else:
        axes.plot(
            1, metrics["utility_thompson"], "x", color=COLOURS[1], label=str(baseline_name(run))
        )
    axes.plot(share, metrics["utility"], "ko", label="this lottery")
    axes.set(xlabel="fairness, φ", ylabel="utility")


def _received_against_entitled(axes: Axes, run: StoredRun) -> None:
    entitled = run.entitlements().estimates(run.market)
    received = run.marginals.received(run.market)
    shown = np.random.default_rng(0).permutation(len(entitled))[:_MOST_POINTS]
    what = "one individual's tier" + (" (a sample)" if len(shown) < len(entitled) else "")
    size, alpha = (20, 0.7) if len(shown) < 500 else (5, 0.3)
    axes.scatter(entitled[shown], received[shown], size, COLOURS[0], alpha=alpha, lw=0, label=what)
    phi, most = run.settings.phi, run.market.usable_places.max()
    axes.plot([0, most], [0, most], ":", color=GREY, label="the full entitlement")
    axes.plot(
        [0, most], [0, phi * most], color=COLOURS[1], lw=1, label=f"the share asked, φ = {phi:g}"
    )
    amount = measure_of(run.market).at_one_rank
    axes.set(xlabel=f"entitled: {amount} that tier or better", ylabel="received")


def _ranks(axes: Axes, run: StoredRun) -> None:
    market = run.market
    wanted = most_places(market).sum()
    tiers = int(market.pair_tier.max()) + 1
    width = -(-tiers // _MOST_RANKS)
    starts = np.arange(1, tiers + 1, width)
    lotteries = {"entitled": run.entitlements().outcomes, "received": run.marginals}
    for number, (label, marginals) in enumerate(lotteries.items()):
        shares = np.bincount(market.pair_tier // width, marginals.probabilities) / wanted
        heights = np.append(shares, max(1 - shares.sum(), 0))
        places = np.arange(len(heights)) + 0.4 * number - 0.2
        axes.bar(places, heights, 0.4, color=COLOURS[1 - number], label=label)
    names = [str(s) if width == 1 else f"{s}–{min(s + width - 1, tiers)}" for s in starts]
    axes.set_xticks(range(len(names) + 1), [*names, "none"], rotation=0 if width == 1 else 60)
    whole = measure_of(market).all_wanted
    axes.set(xlabel="rank of the resource received", ylabel=f"share of {whole}")


def _chance_against_score(axes: Axes, run: StoredRun) -> None:
    market = run.market
    entitled = run.entitlements().estimates(market)  # With one resource, a tier is a pair.
    axes.scatter(market.merits, entitled, 45, "none", edgecolors=COLOURS[1], label="entitled")
    axes.scatter(market.merits, run.marginals.probabilities, 12, COLOURS[0], label="received")
    line = np.sort(market.merits)[-market.usable_seats[0]]
    axes.axvline(line, color=GREY, linestyle=":", label="a cut-off on mean scores")
    axes.set(xlabel="mean score, turned if need be so that higher is better", ylabel="chance")


def calibration_figure(
    entitled: Floats, deserved: Floats, counts: Ints, error: float, is_generated: bool
) -> bytes:
    """A point for each bin of entitlements, which holds `counts` of them."""
    by_chance = 1.96 * np.sqrt(entitled * (1 - entitled) / counts)
    top = min(1.1 * max(entitled.max(), deserved.max(), 0.01), 1.02)
    with house_style():
        figure = Figure(figsize=(7.5, 4), layout="constrained")
        axes = figure.subplots()
        axes.plot([0, top], [0, top], ":", color=GREY, label="entitlements that come true")
        bounds = np.clip([entitled - by_chance, entitled + by_chance], 0, 1)
        axes.vlines(entitled, *bounds, color=GREY, alpha=0.5, label="95% range by chance")
        label = f"a bin of entitlements (calibration error {error:.3f})"
        axes.plot(entitled, deserved, "o", color=COLOURS[0], label=label)
        axes.set(xlabel="mean entitlement", ylabel="share who really deserved the place")
        axes.legend()
        if is_generated:
            mark_as_generated(axes)
        return png(figure)
