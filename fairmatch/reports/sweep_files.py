"""Writes a sweep's figure and tables: when it ends, and again for `fairmatch report`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from fairmatch.errors import ConfigError
from fairmatch.notices import did_you_mean
from fairmatch.reports.comparison import Comparison
from fairmatch.reports.figure_keys import FORMATS, FigureKeys
from fairmatch.reports.sweep_figure import sweep_figure
from fairmatch.reports.sweep_index import Sweep
from fairmatch.reports.sweep_tables import table_csv, table_tex
from fairmatch.store.atomic import write_whole
from fairmatch.store.specs import with_values


def comparison_with_keys(sweep: Sweep, values: dict[str, Any]) -> Comparison:
    """The sweep's comparison, with `values` such as `figure.x` in place of its stored ones."""
    stored = {"figure": asdict(FigureKeys.of(sweep.figure))}
    for key in values:
        if not key.startswith("figure."):
            raise ConfigError(
                "{key} is not a key of the figure, and a report runs nothing{hint}",
                key=key,
                hint=did_you_mean(key, [f"figure.{name}" for name in stored["figure"]]),
            )
    # Only what is given now must be known: the sweep's own keys may name what no run came to have.
    given = FigureKeys.of(with_values({}, values).get("figure", {}))
    comparison = Comparison(sweep, FigureKeys.of(with_values(stored, values)["figure"]))
    given.require_known(sweep.axes, comparison.metrics)
    comparison.figure.require_reference(sweep.axes)
    return comparison


def write_figure_and_tables(comparison: Comparison, replace: bool = True) -> list[Path]:
    """Gives the files that it wrote. Without `replace`, those are the ones that were missing.

    A figure that is there in another format is drawn again too, so that no two disagree.
    """
    folder, wanted = comparison.sweep.folder, comparison.figure.formats
    present = [kind for kind in FORMATS if (folder / f"figure.{kind}").exists()]
    formats = [k for k in FORMATS if k in (*wanted, *present) and (replace or k not in present)]
    files = {"table.csv": table_csv(comparison)}
    if comparison.shown_metrics:
        files["table.tex"] = table_tex(comparison)
    files |= {f"figure.{kind}": data for kind, data in sweep_figure(comparison, formats).items()}
    paths = [folder / name for name in files if replace or not (folder / name).exists()]
    for path in paths:
        write_whole(path, files[path.name])
    return paths
