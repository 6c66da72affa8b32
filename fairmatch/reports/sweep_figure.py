"""A sweep's figure, at the size at which a paper prints it.

A line stands for a setting of the keys that are not along x. Lines differ in their markers and
dashes as well as in colour, so that they can be told apart in grey.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fairmatch.reports.comparison import Comparison, Estimate, Row
from fairmatch.reports.plotting import COLOURS, GREY, figure_bytes, house_style

_INCHES_WIDE = {1: 3.25, 2: 6.75}  # By the number of columns, as ICML sets them.
_PANEL_INCHES, _LONE_PANEL_INCHES = 1.75, 2.2  # The height of the axes alone.
_CHARACTERS_PER_INCH = 15
_MOST_PANELS_ABREAST = 3
_AS_PRINTED: Any = {
    "font.size": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "lines.linewidth": 1.1,
    "lines.markersize": 5,
    "lines.markeredgewidth": 0.9,
}
_SHAPES = "os^Dv<>PX*phd"
_DASHES = "-", "--", ":", "-."
_FILLS = "none", "full", "left", "bottom"


def sweep_figure(comparison: Comparison, formats: Sequence[str]) -> dict[str, bytes]:
    """The figure in each of these formats; in none where there is nothing to draw."""
    if not (formats and comparison.panels and comparison.sweep.keys):
        return {}
    with house_style(), rc_context(_AS_PRINTED):
        figure = _Plot(comparison).figure()
        return {kind: figure_bytes(figure, kind, dpi=200) for kind in formats}


@dataclass(frozen=True)
class _Plot:
    comparison: Comparison

    @cached_property
    def lines(self) -> list[tuple[str, list[Row]]]:
        """Each line's label and rows."""
        comparison = self.comparison
        keys, setting = comparison.line_keys, comparison.labels.setting
        return [(setting({key: rows[0][key] for key in keys}), rows) for rows in comparison.lines]

    def figure(self) -> Figure:
        comparison, panels = self.comparison, self.comparison.panels
        width = _INCHES_WIDE[comparison.figure.columns]
        most_abreast = 1 if comparison.figure.columns == 1 else _MOST_PANELS_ABREAST
        abreast = math.ceil(len(panels) / (down := math.ceil(len(panels) / most_abreast)))
        characters = int(width * _CHARACTERS_PER_INCH)
        figure = Figure(layout="constrained")
        for number, metrics in enumerate(panels, 1):
            self._panel(figure.add_subplot(down, abreast, number), metrics, characters // abreast)
        if heading := self._heading(characters):
            figure.suptitle(heading, fontsize=8)
        if len(self.lines) > 1:
            self._legend(figure, characters)
        # The height that the words take is known only once they are laid out.
        ample = 2 + 5 * down + 0.5 * len(self.lines)
        figure.set_size_inches(width, ample)
        figure.draw_without_rendering()
        wanted = _PANEL_INCHES if len(panels) > 1 else _LONE_PANEL_INCHES
        spare = figure.axes[0].get_position().height * ample - wanted
        figure.set_figheight(ample - down * spare)
        figure.draw_without_rendering()
        figure.set_layout_engine(None)  # Or each format would be laid out again.
        return figure

    def _heading(self, characters: int) -> str:
        comparison, along = self.comparison, self.comparison.x_key
        if comparison.figure.title == "":  # The user's caption replaces the remarks too.
            return ""
        remarks = comparison.remarks([key for key in comparison.seeds if key != along])
        if comparison.x_metric and along:
            values = [comparison.labels.value(along, v) for v in comparison.values[along]]
            remarks.append(
                f"a line joins {comparison.labels.key(along)} = {values[0]} to {values[-1]}"
            )
        lines = (comparison.figure.title or "").splitlines()
        if note := "; ".join(remarks):
            lines.append(f"({note})" if lines else note)
        return "\n".join(fill(line, characters) for line in lines)

    def _legend(self, figure: Figure, characters: int) -> None:
        room_for_marker = 7
        names = [fill(name, characters - room_for_marker) for name, _ in self.lines]
        abreast = max(characters // (max(map(len, names)) + room_for_marker), 1)
        handles = [Line2D([], [], **self._style(number, 0)) for number in range(len(names))]
        figure.legend(handles, names, loc="outside lower center", ncols=abreast)

    def _style(self, line: int, metric: int) -> dict[str, Any]:
        """Colour and shape go by line, or by metric if there is one line. Fill goes by metric."""
        look = line if len(self.lines) > 1 else metric
        has_one_metric_each = all(len(panel) == 1 for panel in self.comparison.panels)
        dashes = _DASHES[(look if has_one_metric_each else metric) % len(_DASHES)]
        along = self.comparison.x_key
        return {
            "color": COLOURS[look % len(COLOURS)],
            "marker": _SHAPES[look % len(_SHAPES)],
            "linestyle": dashes if along and self.comparison.is_numeric(along) else "",
            "fillstyle": _FILLS[metric % len(_FILLS)],
            "markersize": 3.5 if metric % 2 else 5.5,  # So that one shows within the other.
        }

    def _panel(self, axes: Axes, metrics: list[str], characters: int) -> None:
        comparison, labels = self.comparison, self.comparison.labels
        drawn = [(n, m) for n in range(len(self.lines)) for m in range(len(metrics))]
        for place, (line, metric) in enumerate(drawn):
            aside = 0.6 * ((place + 0.5) / len(drawn) - 0.5)
            self._line(axes, self.lines[line][1], metrics[metric], self._style(line, metric), aside)
        self._x_axis(axes, characters)
        name = labels.axis(metrics)
        if comparison.figure.against:
            axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)
            name = f"difference in {name}" if name else "difference"
        axes.set_ylabel(fill(name, int(_PANEL_INCHES * _CHARACTERS_PER_INCH)))
        if len(metrics) > 1:
            neutral: Row = {"color": GREY} if len(self.lines) > 1 else {}
            styles = (self._style(0, number) | neutral for number in range(len(metrics)))
            names = [fill(labels.legend(metric, metrics), characters - 10) for metric in metrics]
            above: Row = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
            axes.legend([Line2D([], [], **style) for style in styles], names, **above)

    def _line(self, axes: Axes, rows: list[Row], metric: str, style: Row, aside: float) -> None:
        comparison, along = self.comparison, self.comparison.x_key
        points = []
        for runs in comparison.grouped(rows, [along] if along else []):
            if comparison.x_metric:
                x = comparison.mean(runs, comparison.x_metric)
            else:
                x = Estimate(self._place(runs[0], aside), None, None)
            if x and (y := comparison.shown(runs, metric)):
                points.append((*x, *y))
        # A missing bound becomes NaN, which is not drawn.
        x, left, right, y, low, high = np.array(points, dtype=float).reshape(-1, 6).T
        axes.plot(x, y, **style)
        # A band needs a line along a key. Lone points, and any along a metric, get error bars.
        if style["linestyle"] and not comparison.x_metric and len(points) > 1:
            axes.fill_between(x, low, high, color=style["color"], alpha=0.15, linewidth=0)
        else:
            axes.vlines(x, low, high, style["color"], linewidth=0.7)
            axes.hlines(y, left, right, style["color"], linewidth=0.7)

    def _place(self, row: Row, aside: float) -> float:
        """Where x has names and not numbers, `aside` keeps the lines' points apart."""
        along = str(self.comparison.x_key)
        if self.comparison.is_numeric(along):
            return row[along]
        return self.comparison.values[along].index(row[along]) + aside

    def _x_axis(self, axes: Axes, characters: int) -> None:
        comparison, labels, along = self.comparison, self.comparison.labels, self.comparison.x_key
        if comparison.x_metric or not along:
            axes.set_xlabel(fill(labels.metric(str(comparison.x_metric)), characters - 6))
            return
        axes.set_xlabel(fill(labels.key(along), characters - 6))
        values = comparison.values[along]
        names = [labels.value(along, value) for value in values]
        if not comparison.is_numeric(along):
            room, places = (characters - 8) // len(names), range(len(names))
            if all(len(word) < room for name in names for word in name.split()):
                axes.set_xticks(places, [fill(name, room) for name in names])
            else:
                axes.set_xticks(places, names, rotation=40, ha="right", rotation_mode="anchor")
            axes.set_xlim(-0.5, len(names) - 0.5)
        elif 0 < 8 * values[0] <= values[-1] and along != "phi" and len(values) < 9:
            axes.set_xscale("log")
            axes.set_xticks(values, names)
            axes.minorticks_off()
        elif all(type(value) is int for value in values):
            axes.locator_params("x", integer=True)
