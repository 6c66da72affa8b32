"""A sweep's tables, with a row for each setting: every metric as CSV, and the figure's in LaTeX."""

import math
from io import StringIO
from statistics import median
from textwrap import wrap

from pylatexenc.latexencode import unicode_to_latex

from fairmatch.reports.comparison import Comparison, Estimate, Row
from fairmatch.store.spreadsheet import write_csv

_HEADER_WIDTH = 14  # In characters, about that of a mean with its interval.


def table_csv(comparison: Comparison) -> bytes:
    measures = {"": comparison.mean}
    if comparison.figure.against:
        measures["_difference"] = comparison.difference
    columns = [(metric, kind) for metric in comparison.metrics for kind in measures]
    names = (f"{metric}{kind}{end}" for metric, kind in columns for end in ("", "_low", "_high"))
    keys, lines = comparison.setting_keys, []
    for runs in comparison.grouped(comparison.rows, keys):
        found = (measures[kind](runs, metric) or [None] * 3 for metric, kind in columns)
        numbers = (number for three in found for number in three)
        lines.append([*(runs[0][key] for key in keys), len(runs), *numbers])
    write_csv(text := StringIO(), [*keys, "runs", *names], lines)
    return text.getvalue().encode()


def table_tex(comparison: Comparison) -> bytes:
    """A `tabular`. Under `figure.against` the reference has its means, and the rest differences."""
    keys, metrics, labels = comparison.setting_keys, comparison.shown_metrics, comparison.labels
    settings = comparison.grouped(comparison.rows, keys)
    columns = [[_text(labels.value(key, runs[0][key])) for runs in settings] for key in keys]
    columns += [_numbers(comparison, settings, metric) for metric in metrics]
    sides = "l" * len(keys) + "r" * len(metrics)
    titles = [*map(labels.key, keys), *map(labels.metric, metrics)]
    lines = [
        r"% Needs \usepackage{booktabs}.",
        rf"\begin{{tabular}}{{{sides}}}",
        r"\toprule",
        _line(list(map(_header, titles, sides))),
        r"\midrule",
        *(_line(list(cells)) for cells in zip(*columns, strict=True)),
        r"\bottomrule",
    ]
    for remark in comparison.remarks(comparison.seeds):
        lines.append(
            _line([rf"\multicolumn{{{len(sides)}}}{{l}}{{\footnotesize {_text(remark)}}}"])
        )
    return "\n".join([*lines, r"\end{tabular}", ""]).encode()


def _numbers(comparison: Comparison, settings: list[list[Row]], metric: str) -> list[str]:
    """One metric's cells, all with the same number of decimals."""
    has_difference = bool(comparison.figure.against) and metric != comparison.x_metric
    signed = [has_difference and not comparison.is_reference(runs[0]) for runs in settings]
    found = [
        (comparison.difference if is_signed else comparison.mean)(runs, metric)
        for runs, is_signed in zip(settings, signed, strict=True)
    ]
    decimals = _decimals(list(filter(None, found)))
    return [_cell(each, decimals, is_signed) for each, is_signed in zip(found, signed, strict=True)]


def _decimals(estimates: list[Estimate]) -> int:
    """Decimals for two significant digits of the median half-width, or four of the largest mean.

    Whichever are fewer. Whole numbers with no spread get none.
    """
    if all(mean.is_integer() and low in (None, high) for mean, low, high in estimates):
        return 0
    largest = max(abs(each.mean) for each in estimates) or 1
    widths = [high - low for _, low, high in estimates if low is not None and high and high > low]
    wanted = [3 - math.floor(math.log10(largest))]
    wanted += [1 - math.floor(math.log10(median(widths) / 2))] if widths else []
    return min(max(min(wanted), 0), 6)


def _cell(found: Estimate | None, decimals: int, is_signed: bool) -> str:
    """Mean ± half-width; or both widths, where the metric's range cut the interval."""
    if found is None:
        return "--"
    mean = f"{found.mean:{'+' * is_signed}z.{decimals}f}"
    if found.low is None or found.high is None:
        return f"${mean}$"
    up, down = (f"{gap:.{decimals}f}" for gap in (found.high - found.mean, found.mean - found.low))
    return rf"${mean} \pm {up}$" if up == down else f"${mean}^{{+{up}}}_{{-{down}}}$"


def _header(title: str, side: str) -> str:
    lines = wrap(title, _HEADER_WIDTH, break_long_words=False, break_on_hyphens=False)
    if len(lines) < 2:
        return _text(title)
    stacked = r" \\ ".join(map(_text, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _text(text: str) -> str:
    """As LaTeX that prints just this text."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    escaped: str = unicode_to_latex(printable, unknown_char_warning=False)
    escaped = escaped.replace("|", r"\textbar{}").replace("--", "-{}-")
    # At the start of a row, these would be read as an option of the line break before it.
    return f"{{}}{escaped}" if escaped.lstrip().startswith(("[", "*")) else escaped
