"""A sweep's figure: one swept key along x, a line for each other setting, intervals over seeds."""

import fnmatch
import math
from collections import defaultdict
from numbers import Real
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.special import stdtrit

from fairmatch.model import Settings
from fairmatch.model.metrics import metric_named
from fairmatch.model.settings import settings_of
from fairmatch.reports.guarantee import guaranteed_share
from fairmatch.reports.plotting import COLOURS, GREY, house_style, png
from fairmatch.reports.sweep_table import Sweep
from fairmatch.store.stored_run import StoredRun

Row = dict[str, Any]
# A cross is large enough to show from behind a dot.
_STYLES = (("-", "o", 5), ("--", "x", 8), (":", "s", 5), ("-.", "^", 5))
_SHAPES = "osD^v<>PX*"
_MOST_PANELS_ABREAST = 3
_LABEL_WIDTH = 36  # In characters. A longer label would not fit beside its axis.


class _Plot(NamedTuple):
    rows: list[Row]
    panels: list[list[str]]
    """The metrics of each panel."""
    x: str
    series: dict[str, list[Row]]
    """The rows of each line, by its label."""
    x_metric: str | None
    """If set, each value of the key `x` stands at its mean of this metric."""

    @classmethod
    def of(cls, sweep: Sweep) -> "_Plot | None":
        rows = [row | _derived(sweep.runs[row["folder"]]) for row in sweep.rows if row["folder"]]
        known = sorted({metric for row in rows for metric in row})
        wanted = sweep.figure["panels"]
        matched = ([m for name in panel for m in fnmatch.filter(known, name)] for panel in wanted)
        panels = list(filter(None, matched))
        if not (panels and sweep.keys):
            return None
        x, series = _x_key(sweep, rows), defaultdict(list)
        for row in rows:
            label = ", ".join(f"{key}={row[key]}" for key in sweep.keys if key not in (x, "seed"))
            series[label].append(row)
        stated = sweep.figure["x"]
        is_metric = stated not in sweep.keys and all(stated in row for row in rows)
        return cls(rows, panels, x, series, stated if is_metric else None)


def _derived(run: StoredRun) -> dict[str, float]:
    """What a figure may show beside the metrics."""
    derived, metrics = {"phi_guaranteed": guaranteed_share(run)}, run.metrics
    if "utility_ratio" in metrics:
        derived["cost"] = 100 * (1 - metrics["utility_ratio"])
        derived["cost_mix"] = 100 * (1 - metrics["utility_mix"] / metrics["utility_max"])
    return derived


def headline(sweep: Sweep) -> str | None:
    """Where the first panel's lines end, if there is just one line for each metric."""
    plot = _Plot.of(sweep)
    if not plot or len(plot.series) > 1 or plot.x == "seed" or not _numeric(plot.rows, plot.x):
        return None
    metrics, end = plot.panels[0], max(row[plot.x] for row in plot.rows)
    ends = {m: [row[m] for row in plot.rows if row[plot.x] == end and m in row] for m in metrics}
    means = [f"{np.mean(ends[m]):.3g} for {_legend(m, metrics)}" for m in metrics if ends[m]]
    return f"At {plot.x} = {end:g}, {_label(metrics[0])}: {'; '.join(means)}."


def sweep_figure(sweep: Sweep) -> bytes | None:
    """The sweep's figure, as a PNG; None where there is nothing to draw."""
    if not (plot := _Plot.of(sweep)):
        return None
    rows, panels, x, series, _ = plot
    remarks = ["generated data"] * sweep.runs[rows[0]["folder"]].market.provenance.generated
    if x != "seed" and (seeds := len({row.get("seed") for row in rows})) > 1:
        remarks.append(f"means and 95% intervals over {seeds} seeds")
    title = sweep.figure["title"] or f"Sweep over {', '.join(sweep.keys)}"

    with house_style():
        height = 2 if len(panels) > _MOST_PANELS_ABREAST else 1
        width = math.ceil(len(panels) / height)
        figure = Figure(figsize=(max(5.2 * width, 7.5), 0.8 + 3.6 * height), layout="constrained")
        figure.suptitle(f"{title}\n({'; '.join(remarks)})" if remarks else title)
        for number, metrics in enumerate(panels, 1):
            _panel(figure.add_subplot(height, width, number), plot, metrics)
        if len(series) > 1:
            marks = (_hollow_marker(at) if plot.x_metric else {} for at in range(len(series)))
            handles = [Line2D([], [], color=_colour(at), **mark) for at, mark in enumerate(marks)]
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


def _hollow_marker(number: int) -> Row:
    """A shape for each line, so that a line of one point still shows behind another."""
    return {"marker": _SHAPES[number % len(_SHAPES)], "markersize": 9, "fillstyle": "none"}


def _panel(axes: Axes, plot: _Plot, metrics: list[str]) -> None:
    everything, _, x, series, x_metric = plot
    numeric = _numeric(everything, x)
    ticks = list(dict.fromkeys(row[x] for row in everything))
    places = {tick: tick if numeric else place for place, tick in enumerate(ticks)}
    handles = []
    for order, metric in enumerate(metrics):
        line, marker, size = _STYLES[order % len(_STYLES)]
        style: dict[str, Any] = {
            "linestyle": line if numeric else "",
            "marker": marker,
            "markersize": size,
        }
        for number, rows in enumerate(series.values()):
            if x_metric:
                style |= _hollow_marker(number)
                places = {
                    row[x]: np.mean([r[x_metric] for r in rows if r[x] == row[x]]) for row in rows
                }
            aside = 0 if numeric or x_metric else 0.4 * ((number + 0.5) / len(series) - 0.5)
            points = [(places[row[x]] + aside, row[metric]) for row in rows if metric in row]
            _series(axes, points, _colour(number if len(series) > 1 else order), style)
        handles.append(Line2D([], [], color=GREY if len(series) > 1 else _colour(order), **style))
    if x_metric:
        x = x_metric
    elif not numeric:
        axes.set_xticks(range(len(ticks)), list(map(str, ticks)), rotation=25, ha="right")
        axes.set_xlim(-0.5, len(ticks) - 0.5)
    elif 0 < 8 * min(ticks) <= max(ticks) and x not in ("phi", "seed") and len(ticks) < 9:
        axes.set_xscale("log")
        axes.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
        axes.minorticks_off()
    group, _, name = metrics[0].rpartition(".")
    whose = f", in {_legend(metrics[0], metrics)}" if group and len(metrics) == 1 else ""
    axes.set(xlabel=_label(x), ylabel=fill(_label(name) + whose, _LABEL_WIDTH))
    if len(metrics) > 1:
        axes.legend(handles, [_legend(metric, metrics) for metric in metrics])


def _series(axes: Axes, points: list[tuple[float, float]], colour: str, style: Row) -> None:
    places = sorted({place for place, _ in points})
    repeats = [[value for at, value in points if at == place] for place in places]
    means = np.array([np.mean(values) for values in repeats])
    errors = np.array([_half_interval(values) for values in repeats])
    if style["linestyle"]:
        axes.plot(places, means, color=colour, **style)
        axes.fill_between(places, means - errors, means + errors, color=colour, alpha=0.13, lw=0)
    else:
        axes.errorbar(places, means, errors, color=colour, capsize=3, **style)


def _half_interval(values: list[float]) -> float:
    """Student's 95% interval for the mean."""
    count = len(values)
    return 0.0 if count < 2 else stdtrit(count - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(count)


def _label(name: str) -> str:
    """What a figure calls a metric or a swept key."""
    declared = metric_named(name) or settings_of(Settings).get(name)
    return (declared and declared.label) or name


def _legend(metric: str, panel: list[str]) -> str:
    if metric.startswith("group."):
        return metric.rpartition(".")[0].replace(".", " ")
    return "fairmatch" if f"{metric}_mix" in panel else _label(metric)
