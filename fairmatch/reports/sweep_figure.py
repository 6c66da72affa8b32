"""A sweep's figure: one swept key along x, a line for each other setting, intervals over seeds."""

from collections import defaultdict
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.special import stdtrit

from fairmatch.reports.plotting import COLOURS, GREY, LABELS, house_style, png
from fairmatch.reports.sweep_table import Sweep

Row = dict[str, Any]
_STYLES = (("-", "o"), ("--", "x"), (":", "s"), ("-.", "^"))


def sweep_figure(sweep: Sweep) -> bytes | None:
    """None where there is nothing to draw."""
    rows = [row for row in sweep.rows if row["folder"]]
    panels = [
        [m for m in panel if any(m in row for row in rows)] for panel in sweep.figure["panels"]
    ]
    panels = [panel for panel in panels if panel]
    if not (panels and sweep.keys):
        return None
    x = _x_key(sweep, rows)
    series: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        series[", ".join(f"{k}={row[k]}" for k in sweep.keys if k not in (x, "seed"))].append(row)
    remarks = ["generated data"] if sweep.runs[rows[0]["folder"]].market.generated else []
    if x != "seed" and (seeds := len({row.get("seed") for row in rows})) > 1:
        remarks.append(f"means and 95% intervals over {seeds} seeds")
    title = sweep.figure["title"] or f"Sweep over {', '.join(sweep.keys)}"

    with house_style():
        figure = Figure(figsize=(max(5.2 * len(panels), 7.5), 4.4), layout="constrained")
        figure.suptitle(f"{title}\n({'; '.join(remarks)})" if remarks else title)
        for axes, metrics in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
        ):
            _panel(axes, x, metrics, series)
        if len(series) > 1:
            handles = [Line2D([], [], color=_colour(at)) for at in range(len(series))]
            columns = 3 if max(map(len, series)) < 30 else 2
            figure.legend(handles, list(series), loc="outside lower center", ncols=columns)
        return png(figure)


def _x_key(sweep: Sweep, rows: list[Row]) -> str:
    if sweep.figure["x"] in sweep.keys:
        return sweep.figure["x"]
    return min(sweep.keys, key=lambda k: (k == "seed", k != "phi", not _numeric(rows, k)))


def _numeric(rows: list[Row], key: str) -> bool:
    return all(isinstance(row[key], Real) for row in rows)


def _colour(number: int) -> str:
    return COLOURS[number] if number < len(COLOURS) else f"C{number}"


def _panel(axes: Axes, x: str, metrics: list[str], series: dict[str, list[Row]]) -> None:
    everything = [row for rows in series.values() for row in rows]
    numeric = _numeric(everything, x)
    ticks = (
        sorted({row[x] for row in everything})
        if numeric
        else list(dict.fromkeys(str(row[x]) for row in everything))
    )
    handles = []
    for order, metric in enumerate(metrics):
        line, marker = _STYLES[order % len(_STYLES)]
        for number, rows in enumerate(series.values()):
            groups = defaultdict(list)
            for row in rows:
                if metric in row:
                    groups[row[x] if numeric else ticks.index(str(row[x]))].append(row[metric])
            places = sorted(groups)
            means = np.array([np.mean(groups[place]) for place in places])
            errors = np.array([_half_interval(groups[place]) for place in places])
            colour = _colour(number if len(series) > 1 else order)
            style: dict[str, Any] = {
                "color": colour,
                "marker": marker,
                "markersize": 4 + 3 * bool(order),
            }
            if numeric:
                axes.plot(places, means, linestyle=line, **style)
                axes.fill_between(
                    places, means - errors, means + errors, color=colour, alpha=0.13, lw=0
                )
            else:
                axes.errorbar(places, means, errors, linestyle="", capsize=3, **style)
        shade = GREY if len(series) > 1 else _colour(order)
        handles.append(Line2D([], [], color=shade, linestyle=line * numeric, marker=marker))
    if not numeric:
        axes.set_xticks(range(len(ticks)), ticks, rotation=25, ha="right")
    elif ticks[0] > 0 and ticks[-1] >= 8 * ticks[0] and x not in ("phi", "seed") and len(ticks) < 9:
        axes.set_xscale("log")
        axes.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
        axes.minorticks_off()
    axes.set(xlabel=LABELS.get(x, x), ylabel=_label(metrics[0].rpartition(".")[2]))
    if len(metrics) > 1:
        axes.legend(handles, [_legend(metric, metrics) for metric in metrics])


def _half_interval(values: list[float]) -> float:
    """Student's 95% interval for the mean."""
    count = len(values)
    return 0.0 if count < 2 else stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(count)


def _label(metric: str) -> str:
    return LABELS.get(metric, metric)


def _legend(metric: str, panel: list[str]) -> str:
    if metric.startswith("group."):
        return metric.rpartition(".")[0].replace(".", " ")
    return "this policy" if metric == "utility" and "utility_mix" in panel else _label(metric)
