"""What a sweep's figure and tables show: each setting's means over the seeds, with intervals.

A *setting* is a value for each swept key that is no seed. Its runs differ only in their seeds.
"""

import fnmatch
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse
from statistics import fmean, stdev
from typing import Any, NamedTuple

from fairmatch.model.metrics import ANY, metric_named
from fairmatch.notices import Joined, Notice, did_you_mean
from fairmatch.reports.figure_keys import FigureKeys, is_seed
from fairmatch.reports.guarantee import guaranteed_share
from fairmatch.reports.labels import Labels
from fairmatch.reports.sweep_index import Sweep
from fairmatch.store.stored_run import StoredRun

Row = dict[str, Any]


class Estimate(NamedTuple):
    """A mean, and its 95% interval. One seed gives no interval."""

    mean: float
    low: float | None
    high: float | None


def estimate(by_seeds: dict[tuple[Any, ...], float], bounds: tuple[float, float]) -> Estimate:
    """Student's interval, cut off at the bounds of what is measured.

    Under two swept seeds, runs that share either are not independent. So each seed gives an
    interval from its own values' means, and their half-widths are added in quadrature.
    """
    # Late: a single run imports this module, but needs no interval.
    from scipy.special import stdtrit

    mean, half_widths = fmean(by_seeds.values()), []
    for column in zip(*by_seeds, strict=True):
        groups = defaultdict(list)
        for seed, value in zip(column, by_seeds.values(), strict=True):
            groups[seed].append(value)
        if (count := len(groups)) > 1:
            spread = stdev(map(fmean, groups.values()))
            half_widths.append(stdtrit(count - 1, 0.975) * spread / math.sqrt(count))
    if not half_widths:
        return Estimate(mean, None, None)
    half, (least, most) = math.hypot(*half_widths), bounds
    # Rounding may leave a mean just outside its bounds.
    return Estimate(mean, min(max(mean - half, least), mean), max(min(mean + half, most), mean))


def derived_metrics(run: StoredRun) -> dict[str, float]:
    """What a figure may show beside the stored metrics."""
    derived, metrics = {"phi_guaranteed": guaranteed_share(run)}, run.metrics
    if "utility_ratio" in metrics:
        derived["cost"] = 100 * (1 - metrics["utility_ratio"])
        derived["cost_mix"] = 100 * (1 - metrics["utility_mix"] / metrics["utility_max"])
    return derived


@dataclass(frozen=True)
class Comparison:
    sweep: Sweep
    figure: FigureKeys

    @cached_property
    def rows(self) -> list[Row]:
        """The keys, the metrics and the `folder` of each finished run."""
        finished = (row for row in self.sweep.rows if row["folder"])
        return [row | derived_metrics(self.sweep.runs[row["folder"]]) for row in finished]

    @cached_property
    def metrics(self) -> list[str]:
        names = dict.fromkeys(name for row in self.rows for name in row)
        return [name for name in names if name not in (*self.sweep.keys, "folder", "error")]

    @cached_property
    def panels(self) -> list[list[str]]:
        return self.figure.matched_panels(self.metrics)

    @property
    def x_metric(self) -> str | None:
        return self.figure.x if self.figure.x in self.metrics else None

    @cached_property
    def x_key(self) -> str | None:
        """The key that varies along a line: `figure.x`, or else φ or the first with numbers.

        Where x is a metric, only numbers are joined, so there may be none.
        """
        if self.figure.x in self.sweep.keys:
            return self.figure.x
        numeric = [key for key in self.setting_keys if self.is_numeric(key)]
        others = [] if self.x_metric else [*self.setting_keys, *self.seeds]
        return next(iter(["phi"] if "phi" in numeric else [*numeric, *others]), None)

    @property
    def line_keys(self) -> list[str]:
        return [key for key in self.setting_keys if key != self.x_key]

    @property
    def lines(self) -> list[list[Row]]:
        """The rows of each of the figure's lines."""
        return self.grouped(self.rows, self.line_keys)

    @property
    def shown_metrics(self) -> list[str]:
        """Those of the figure, along either axis."""
        names = [self.x_metric, *(name for panel in self.panels for name in panel)]
        return list(dict.fromkeys(filter(None, names)))

    @property
    def seeds(self) -> list[str]:
        return list(filter(is_seed, self.sweep.keys))

    @property
    def setting_keys(self) -> list[str]:
        return [key for key in self.sweep.keys if not is_seed(key)]

    @cached_property
    def labels(self) -> Labels:
        is_optimum = all(run.class_name("policy") == "Optimal" for run in self.sweep.runs.values())
        return Labels(self.figure.labels, "fairmatch" if is_optimum else "the policy")

    def is_numeric(self, key: str) -> bool:
        return all(map(_is_number, self.values[key]))

    @cached_property
    def values(self) -> dict[str, list[Any]]:
        """Each key's distinct values: names as they were swept, then numbers in ascending order."""
        ordered = {}
        for key in self.sweep.keys:
            found = dict.fromkeys(row[key] for row in self.rows)
            ordered[key] = [*filterfalse(_is_number, found), *sorted(filter(_is_number, found))]
        return ordered

    def grouped(self, rows: Iterable[Row], keys: Sequence[str]) -> list[list[Row]]:
        """The rows that share each combination of these keys, in the order of `values`."""
        groups = defaultdict(list)
        for row in rows:
            groups[tuple(self.values[key].index(row[key]) for key in keys)].append(row)
        return [groups[place] for place in sorted(groups)]

    def mean(self, rows: list[Row], metric: str) -> Estimate | None:
        """Over the runs of one setting; None if none of them has the metric."""
        values = {self._seeds_of(row): row[metric] for row in rows if metric in row}
        return estimate(values, self._range_of(metric)) if values else None

    def difference(self, rows: list[Row], metric: str) -> Estimate | None:
        """Each run less its reference: the run that differs from it only in `figure.against`."""
        values = {
            self._seeds_of(row): row[metric] - reference[metric]
            for row in rows
            if (reference := self._reference(row)) and metric in row and metric in reference
        }
        least, most = self._range_of(metric)
        return estimate(values, (least - most, most - least)) if values else None

    def shown(self, rows: list[Row], metric: str) -> Estimate | None:
        """What the figure plots: the difference under `figure.against`, or else the mean."""
        return (self.difference if self.figure.against else self.mean)(rows, metric)

    def is_reference(self, row: Row) -> bool:
        """Whether the row has the values of `figure.against`."""
        return bool(self.figure.against) and row | self.figure.against == row

    def remarks(self, repeated: Sequence[str]) -> list[str]:
        """What a reader must know of the numbers. `repeated` are the seeds that they average."""
        remarks = []
        # One run of each market will do, as a market may take long to load.
        runs = {str(run.config["market"]): run for run in self.sweep.runs.values()}
        if any(run.market.provenance.generated for run in runs.values()):
            remarks.append("generated data")
        others = [key for key in self.sweep.keys if key not in repeated]
        counts = sorted(set(map(len, self.grouped(self.rows, others))))
        if counts and counts[-1] > 1:
            span = " to ".join(map(str, sorted({counts[0], counts[-1]})))
            what = "seeds" if len(repeated) == 1 else "combinations of seeds"
            remarks.append(f"means and 95% intervals over {span} {what}")
        if self.figure.against:
            remarks.append(f"paired differences from {self.labels.setting(self.figure.against)}")
        return remarks

    def headline(self) -> str | None:
        """A sentence on the first panel's values at the largest x; None with several lines."""
        along = self.x_key
        if not (along and self.panels and self.setting_keys == [along] and self.is_numeric(along)):
            return None
        panel, last = self.panels[0], self.grouped(self.rows, [along])[-1]
        ends = {self.labels.legend(metric, panel): self.mean(last, metric) for metric in panel}
        means = [
            f"{end.mean:.3g}" + f" for {name}" * (len(panel) > 1)
            for name, end in ends.items()
            if end
        ]
        return (
            f"At {along} = {last[0][along]:g}, {self.labels.metric(panel[0])}: {'; '.join(means)}."
        )

    def warnings(self) -> list[Notice]:
        """What the figure leaves out: metrics that no run has, and runs with no reference."""
        named = (
            name for name in dict.fromkeys(self.figure.plotted_names) if name not in self.sweep.keys
        )
        absent = [name for name in named if not fnmatch.filter(self.metrics, name)]
        warnings = []
        if absent and self.rows:
            names = Joined(list(map(self._with_hint, absent)), ", ")
            warnings.append(Notice("The figure leaves out what no run has: {names}.", names=names))
        if unpaired := sum(self._reference(row) is None for row in self.rows):
            warning = Notice(
                "Some runs are left out of the differences. Runs that lack a partner which differs "
                "only in figure.against: {unpaired:,}. Run the reference for their other keys' "
                "values too, or add those keys to figure.against.",
                unpaired=unpaired,
            )
            warnings.append(warning)
        return warnings

    def _with_hint(self, name: str) -> str:
        """The name in quotes, with near spellings unless it is one of fairmatch's metrics."""
        return f"{name!r}{'' if metric_named(name) else did_you_mean(name, self.metrics)}"

    def _reference(self, row: Row) -> Row | None:
        return self._by_keys.get(self._keys_of(row | self._reference_values))

    @cached_property
    def _reference_values(self) -> Row:
        """What to change in a run's values to find its reference.

        That is `figure.against`, and the reference's value of any key under a part that it names.
        Against `{policy: optimal}`, say, a run's `policy.samples` must not block the pairing.
        """
        references, values = list(filter(self.is_reference, self.rows)), dict(self.figure.against)
        for key in self.sweep.keys:
            found = {row[key] for row in references}
            if key.partition(".")[0] in self.figure.against and len(found) == 1:
                values[key] = found.pop()
        return values

    @cached_property
    def _by_keys(self) -> dict[tuple[Any, ...], Row]:
        return {self._keys_of(row): row for row in self.rows}

    def _keys_of(self, row: Row) -> tuple[Any, ...]:
        return tuple(row[key] for key in self.sweep.keys)

    def _seeds_of(self, row: Row) -> tuple[Any, ...]:
        return tuple(row[key] for key in self.seeds)

    def _range_of(self, metric: str) -> tuple[float, float]:
        least, most = declared.range if (declared := metric_named(metric)) else ANY
        if declared and metric.startswith("utility") and self._has_no_negative_utility:
            least = 0
        return least, most

    @cached_property
    def _has_no_negative_utility(self) -> bool:
        """A run reports a ratio of utilities only where no pair's utility is negative."""
        return all("utility_ratio" in row for row in self.rows)


def _is_number(value: object) -> bool:
    return type(value) in (int, float)  # To `isinstance`, true and false would be numbers too.
