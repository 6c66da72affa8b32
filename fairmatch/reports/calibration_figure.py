"""Entitlements against the share who really deserved the place."""

import numpy as np
from matplotlib.figure import Figure

from fairmatch.model import Floats, Ints
from fairmatch.reports.plotting import COLOURS, GREY, house_style, mark_as_generated, png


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
