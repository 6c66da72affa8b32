"""One self-contained HTML page for a run or a sweep."""

from pathlib import Path
from typing import Any

import numpy as np

from fairmatch.errors import StoreError
from fairmatch.model.clashes import ceilings
from fairmatch.reports.comparison import Comparison
from fairmatch.reports.guarantee import benchmark, guaranteed_share
from fairmatch.reports.measure import measure_of
from fairmatch.reports.run_figures import run_figures
from fairmatch.reports.summary import certificate_lines
from fairmatch.reports.sweep_figure import sweep_figure
from fairmatch.reports.templates import render
from fairmatch.store.atomic import write_whole
from fairmatch.store.stored_run import StoredRun

_WORST_SHOWN = 10
_NOTABLE = 0.01
# The columns of a sweep's table, where its runs have them.
_METRICS = "utility", "utility_mix", "phi_exact", "phi_certified", "fairness_ratio", "shut_out"
_SIGNATURE = b'<meta name="generator" content="fairmatch">'


def write_page(subject: Comparison | StoredRun, page: Path, title: str) -> None:
    if page.exists() and not (page.is_file() and _SIGNATURE in page.read_bytes()[:500]):
        raise StoreError(
            "{page} exists and is not a report; choose another with --output", page=page
        )
    if isinstance(subject, Comparison):
        # The run that proves most fairness is the one shown in detail.
        run = max(subject.sweep.runs.values(), key=guaranteed_share, default=None)
        overview = _sweep_section(subject)
    else:
        run, overview = subject, None
    content = {"title": title, "sweep": overview, "run": run and _run_section(run)}
    write_whole(page, render("fairmatch.reports", "page.html", None, **content))


def _sweep_section(comparison: Comparison) -> dict[str, Any]:
    sweep, figure = comparison.sweep, sweep_figure(comparison, ["png"]).get("png")

    def cells(row: dict[str, Any]) -> list[str]:
        results = [f"{row[name]:.5g}" if name in row else "" for name in columns]
        failure = [f"failed: {row['error']}"]
        return [*(str(row[key]) for key in sweep.keys), *(results if row["folder"] else failure)]

    columns = [name for name in _METRICS if any(name in row for row in sweep.rows)]

    rows, header = [cells(row) for row in sweep.rows], [*sweep.keys, *columns]
    return {"figure": figure, "table": (header, rows), "warnings": sweep.warnings()}


def _run_section(run: StoredRun) -> dict[str, Any]:
    return {
        "stored": run,
        "measure": measure_of(run.market),
        "benchmark": benchmark(run),
        "certificate": certificate_lines(run),
        "figures": run_figures(run),
        "worst": _worst_served(run),
    }


def _worst_served(run: StoredRun) -> list[list[str]]:
    """Each individual's least share of a notable entitlement; of equal shares, the largest loss."""
    market = run.market
    entitled, received = run.entitlements().estimates(market), run.marginals.received(market)
    notable = np.flatnonzero((entitled >= _NOTABLE) & (received < ceilings(market)))
    share, last_pair = received[notable] / entitled[notable], market.tier_ends[notable] - 1
    order = np.lexsort((-entitled[notable], share.round(9)))
    _, first = np.unique(market.pair_individual[last_pair[order]], return_index=True)
    rows, amount = [], measure_of(market).short_amount
    for at in order[np.sort(first)[:_WORST_SHOWN]]:
        name = market.individuals[market.pair_individual[pair := last_pair[at]]]
        chances = (amount(column[notable[at]]) for column in (entitled, received))
        rows.append([name, str(market.pair_tier[pair] + 1), *chances, f"{share[at]:.4f}"])
    return rows
