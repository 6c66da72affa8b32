"""Draws as a table: `draw`, `individual`, perhaps `resource`, and the merit."""

from pathlib import Path

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Floats, Ints
from fairmatch.notices import quoted
from fairmatch.reading.draws.labelled import (
    DRAW_AXES,
    AxisNames,
    LabelledDraws,
    case_in_words,
    cases_in_use,
    find_axis,
    no_individuals,
)
from fairmatch.reading.loading.alignment import Pairs
from fairmatch.reading.proposing.file_options import file_options, likeliest_decimal
from fairmatch.reading.proposing.header import header_row
from fairmatch.reading.tables import Problems, Roster, Sheet, read_numbers, repeats, words
from fairmatch.reading.tables.names import in_natural_order, name_key, name_keys
from fairmatch.reading.tables.numbers import is_number
from fairmatch.reading.tables.options import TableOptions
from fairmatch.reading.tables.source import read_table

_ROWS_SAMPLED = 5000


def read_long_draws(path: Path, stated: AxisNames, pairs: Pairs) -> LabelledDraws:
    table = read_table(path, "draws", file_options(path, "draws", TableOptions()), Problems())
    sheet = Sheet.of(table, header_row(table, lambda row: any(map(_is_draw_axis, row))))
    by_title = sorted(enumerate(sheet.headers), key=lambda entry: words(entry[1]))
    draw_columns = [column for column, title in by_title if _is_draw_axis(title)]
    if not draw_columns:
        raise InputError(
            "{path} has no column 'draw', to tell which rows were drawn together; it has {headers}",
            path=path,
            headers=quoted(sheet.headers),
        )
    who, what, value = _columns(sheet, draw_columns, stated, pairs)
    individuals, case = _labels(sheet, who)
    resources = None
    if what is not None:
        resources, resource = _labels(sheet, what)
        case = case * len(resources.names) + resource
    used, pair_case = cases_in_use(
        sheet.body.source, pairs, individuals, resources, np.unique(case)
    )

    rows = np.flatnonzero(np.isin(case, used))
    draw, column = _draw_numbers(sheet, draw_columns, rows), np.searchsorted(used, case[rows])
    if len(again := repeats(draw * len(used) + column)):
        whose = case_in_words(case[row := rows[again[0]]], individuals, resources)
        raise InputError(
            "{whose} stands twice in one draw. Chains that each count their draws need a column "
            "'chain', and merits by resource a column 'resource'",
            where=sheet.body.where(row, who),
            whose=whose,
        )
    if (short := np.flatnonzero(np.bincount(draw) < len(used))).size:
        lacking = np.setdiff1d(used, case[own := rows[draw == short[0]]])[0]
        raise InputError(
            "this draw has no row for {whom}; each draw must hold everyone",
            where=sheet.body.where(own[0], draw_columns[-1]),
            whom=case_in_words(lacking, individuals, resources),
        )
    values = np.empty((draw.max() + 1, len(used)))
    values[draw, column] = _merits(sheet, value, rows)
    return LabelledDraws(sheet.headers[value], values, pair_case)


def _is_draw_axis(title: str) -> bool:
    """Whether a column of this title numbers the draws, as `draw` and R's `.draw` do."""
    return " ".join(words(title)) in DRAW_AXES


def _columns(
    sheet: Sheet, draw_columns: list[int], stated: AxisNames, pairs: Pairs
) -> tuple[int, int | None, int]:
    """Those of the individual, the resource if there is one, and the merit."""
    source, body = sheet.body.source, sheet.body
    merit = sheet.find(stated.variable, "gamma.variable") if stated.variable else None
    sample = body.take_rows(np.random.default_rng(0).permutation(body.height)[:_ROWS_SAMPLED])
    others = [
        c for c, title in enumerate(sheet.headers) if title and c not in (merit, *draw_columns)
    ]
    axes = {sheet.headers[column]: set(name_keys(sample.column(column))) for column in others}
    if not (who := find_axis(source, "individual", stated.individual, axes, pairs.individuals)):
        raise no_individuals(source, pairs)
    del axes[who]
    if what := find_axis(source, "resource", stated.resource, axes, pairs.resources):
        del axes[what]
    numeric = [title for title, cells in axes.items() if any(map(is_number, cells))]
    numeric = [title for title in numeric if name_key(title) == "merit"] or numeric
    if merit is None and len(numeric) != 1:
        raise InputError(
            "{source} needs one column of merits, and has {numeric} left for that; name it with "
            "gamma.variable",
            source=source,
            numeric=quoted(numeric) or "none",
        )
    return (
        sheet.find(who, "gamma.individual"),
        sheet.find(what, "gamma.resource") if what else None,
        sheet.find(numeric[0], "gamma.variable") if merit is None else merit,
    )


def _labels(sheet: Sheet, column: int) -> tuple[Roster, Ints]:
    """A column's labels and each row's position among them, sorted so that no row order matters."""
    found, positions = Roster.of_column(sheet.body, column)
    if (positions < 0).any():
        where = sheet.body.where(int(np.argmin(positions)), column)
        raise InputError("{columns} is missing", where=where, columns=sheet.titles([column]))
    labels = Roster(in_natural_order(found.names))
    return labels, labels.find_all(found)[positions]


def _draw_numbers(sheet: Sheet, columns: list[int], rows: Ints) -> Ints:
    numbers = np.zeros(len(rows), dtype=np.int64)
    for column in columns:
        labels, positions = _labels(sheet, column)
        numbers = np.unique(numbers * len(labels.names) + positions[rows], return_inverse=True)[1]
    return numbers


def _merits(sheet: Sheet, column: int, rows: Ints) -> Floats:
    cells, problems = sheet.body.take_columns([column]).take_rows(rows), Problems()
    merits = read_numbers(cells, likeliest_decimal(cells), problems, may_be_blank=False)[:, 0]
    for row in problems.first_few(np.flatnonzero(cells.cells[:, 0] == 0)):
        problems.add(cells.where(row, 0), "the merit is missing")
    problems.raise_if_any()
    return merits
