"""A stress test as text, tables and a figure."""

from io import StringIO

import numpy as np
from matplotlib.figure import Figure

from fairmatch.engine.audit.stress import NOTABLE, ByModel
from fairmatch.model import Market, Settings
from fairmatch.reports.measure import measure_of
from fairmatch.reports.plotting import COLOURS, GREY, house_style, png
from fairmatch.store.spreadsheet import write_csv

_NAMES_SHOWN = 5


def stress_text(market: Market, by_model: ByModel, settings: Settings) -> str:
    width = max(map(len, ["model", *by_model]))
    points = measure_of(market).points
    lines = [
        f"The largest shortfall under an entitlement at phi = {settings.phi:g}, in {points}. "
        f"Each bound holds with {100 * (1 - settings.delta):.10g}% confidence.\n",
        f"{'model':<{width}}  at most  estimated  over 5 short  who",
    ]
    for label, found in by_model.items():
        names = [market.individuals[x] for x in found.short[:_NAMES_SHOWN]]
        who = ", ".join(names) + ", ..." * (len(found.short) > len(names))
        figures = f"{100 * found.shortfall_bound:7.1f}  {100 * found.largest.max():9.1f}"
        lines.append(f"{label:<{width}}  {figures}  {len(found.short):12,}  {who}".rstrip())
    return "\n".join(lines)


def stress_files(market: Market, by_model: ByModel) -> dict[str, bytes]:
    summary, people = StringIO(), StringIO()
    rows = ([label, *found.metrics.values()] for label, found in by_model.items())
    write_csv(summary, ["model", *next(iter(by_model.values())).metrics], rows)
    short = (
        [label, market.individuals[x], int(found.tiers[x]), float(found.largest[x])]
        for label, found in by_model.items()
        for x in found.short
    )
    write_csv(people, ["model", "individual", "tier", "shortfall"], short)
    tables = {"stress.csv": summary, "short.csv": people}
    files = {name: text.getvalue().encode() for name, text in tables.items()}
    return files | {"figure.png": _figure(by_model)}


def _figure(by_model: ByModel) -> bytes:
    with house_style():
        figure = Figure(figsize=(10.4, 4.2), layout="constrained")
        largest, spread = figure.subplots(1, 2)
        for number, (label, found) in enumerate(by_model.items()):
            colour, points = COLOURS[number % len(COLOURS)], 100 * np.sort(found.largest)[::-1]
            largest.barh(number, points[0], color=colour, height=0.6)
            spread.plot(np.arange(len(points)) + 1, points, color=colour, label=label)
        bounds = [100 * found.shortfall_bound for found in by_model.values()]
        largest.plot(bounds, range(len(bounds)), "k|", markersize=18, label="confidence bound")
        largest.set_yticks(range(len(by_model)), list(by_model))
        largest.set(xlabel="largest shortfall, in points", ylim=(len(by_model) - 0.4, -0.9))
        spread.axhline(100 * NOTABLE, color=GREY, linestyle=":", label="five points")
        spread.set(xlabel="individuals, worst served first", ylabel="shortfall, in points")
        short = max(np.count_nonzero(found.largest) for found in by_model.values())
        spread.set_xlim(0.5, min(len(points), 1.1 * short + 5) + 0.5)
        largest.legend(loc="upper right")
        spread.legend()
        figure.suptitle("The stored lottery under other models of merit")
        return png(figure)
