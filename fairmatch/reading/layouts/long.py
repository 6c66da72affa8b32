"""Long tables, with a row for each pair: both names repeat, and no two rows have the same two."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import permutations

import numpy as np

from fairmatch.model.arrays import Ints, has_repeats
from fairmatch.model.market import require_pairs_within_limit
from fairmatch.reading.layouts.columns import Column, labels_of, sequence_share
from fairmatch.reading.layouts.entries import AGREEMENT, Candidate, Entries, Hints
from fairmatch.reading.layouts.page import Page
from fairmatch.reading.layouts.people import given_name_columns, heading_points, with_name_column
from fairmatch.reading.layouts.responses import carried
from fairmatch.reading.layouts.values import read_values, spread_column, value_columns, value_key
from fairmatch.reading.layouts.vocabulary import PEOPLE, RESOURCES, choice_position, is_only
from fairmatch.reading.tables import Roster, repeats

_WIDEST_SEARCHED = 12
# Each pair of name columns is weighed against all other columns, so a wide table gets fewer.
_COLUMNS_WEIGHED = 2400


def long_candidates(page: Page, hints: Hints) -> Iterator[Candidate[Callable[[], Entries]]]:
    given, place = given_name_columns(page, hints), page.sheet.named(hints.resource_column)
    likely = {column for column in page.columns if column.can_name and column.filled > 0.5}
    naming = [c for c in page.columns if c in likely or is_only(c.header, RESOURCES)]
    naming.sort(key=lambda c: (c.kind == "number", not is_only(c.header, PEOPLE | RESOURCES)))
    del naming[max(3, min(_WIDEST_SEARCHED, _COLUMNS_WEIGHED // len(page.columns))) :]
    stated = [page.columns[number] for number in (*given[:1], place) if number is not None]
    naming += [column for column in stated if column not in naming]
    for who, what in permutations(naming, 2):
        if (given and who.number != given[0]) or place not in (None, what.number):
            continue
        sides = _side_points(page, who, what, hints) + AGREEMENT * (place is not None)
        for value, points in value_columns(page, hints, (who.number, what.number, *given))[:4]:
            lists = labels_of(who if hints.is_preferences else what)
            points += sides + (who.uniqueness < 1 and sequence_share(lists, value.numbers) > 0.8)
            points += 0.5 * (value.number > max(who.number, what.number))
            titles = [page.titles([column.number]) for column in (who, what, value)]
            names = "individual_column", "resource_column", value_key(hints)
            keys = " ".join(map('"market.{}={}"'.format, names, titles))
            words = "a long table of individual {}, resource {} and value {}".format(*titles)
            read = partial(_read, page, (who, what, value), hints)
            yield Candidate(points, words, keys if page.has_header else "add a header", read)


def _side_points(page: Page, who: Column, what: Column, hints: Hints) -> float:
    """How much `who` is like a column of individuals, and `what` like one of resources."""
    pairs = list(zip(who.cells, what.cells, strict=True))
    headed = is_only(what.header, RESOURCES) and choice_position(what.header) is None
    is_plain_number = who.kind == "number" and heading_points(who.header) <= 0
    clues = [
        (hints.as_resources(what.share_in), True),
        (3, who.share_in(hints.individuals) > 0.5),
        (-AGREEMENT, hints.individuals and who.share_in(hints.individuals) < 0.1),
        (2.5, headed),
        (min(heading_points(who.header), 1), True),
        (-2, heading_points(what.header) > 2.5),
        (-4, choice_position(what.header) is not None),
        (-4, choice_position(who.header) is not None),
        (3, who.uniqueness < 1 and min(who.uniqueness, what.uniqueness) <= 0.75),
        (-8, len(set(pairs)) < 0.9 * len(pairs) and not (headed and len(pairs) < 20)),
        (-AGREEMENT, is_plain_number and what.uniqueness == 1),
        ({"text": 1, "email": -0.5}.get(who.kind, 0) + 0.5 * (what.kind == "text"), True),
        (1, who.number < what.number),
        (1, len(who.counts) > 1.5 * len(what.counts)),
    ]
    if not headed:
        # A column that names each row once makes any two others look like a pair.
        unique = [c for c in page.columns if c.uniqueness == c.filled == 1 and not c.is_serial]
        spare = [c for c in page.columns if c.kind == "number" and c not in (who, what)]
        names_rows = any(c.kind != "number" or c.number == 0 for c in unique if c.can_name)
        clues += [
            (-5, names_rows and (len(pairs) > 4 or who.kind == what.kind == "number")),
            (-7, who.uniqueness == 1 and len(pairs) > 1),
            (-3, len(what.counts) == 1),
            (-3, min(who.filled, what.filled) < 0.9),
            (-0.5 * min(len(spare) - 1, 8), True),
        ]
    return sum(points for points, holds in clues if holds)


def _read(page: Page, chosen: tuple[Column, Column, Column], hints: Hints) -> Entries:
    problems, (labels, place, value) = hints.problems, (column.number for column in chosen)
    require_pairs_within_limit(page.sheet.body.height)
    names = [labels]
    if given_name_columns(page, hints):
        page, names = with_name_column(page, hints, ())
    spread = spread_column(page, hints)
    uses = {"names are from": names, "resources from": [place], "values from": [value, *spread]}
    others, body = page.account(uses, problems), page.sheet.body
    (individuals, who), (resources, what) = (Roster.of_column(body, c) for c in (labels, place))
    values, sd, meaning = read_values(page, value, spread, hints)
    for row in problems.first_few(np.flatnonzero(who < 0)):
        problems.add(body.where(row, labels), "the individual's name is missing")
    for row in problems.first_few(np.flatnonzero((what < 0) & ~np.isnan(values))):
        problems.add(body.where(row, place), "the resource's name is missing")
    kept = (who >= 0) & (what >= 0) & ~np.isnan(values)
    keys = np.where(kept, who.astype(np.int64) * len(resources.names) + what, -1)
    are_ranks = "ranks" in (hints.meaning, meaning) and hints.meaning != "scores"
    ranked = hints.is_preferences and are_ranks
    again = _worse_repeats(keys, values)
    for row in again if ranked else problems.first_few(again):
        pair = f"the pair of {individuals.names[who[row]]!r} and {resources.names[what[row]]!r}"
        fault = body.where(row, place), f"{pair} is listed twice"
        if ranked:
            problems.slip(*fault, "it counts at its best rank")
        else:
            problems.add(*fault)
    kept[again] = False
    found = who[kept], what[kept], values[kept], meaning, sd if sd is None else sd[kept]
    along = carried(page, others, who) if hints.is_preferences and others else None
    return Entries(body.name, "long", individuals, resources, *found, along)


def _worse_repeats(keys: Ints, values: np.ndarray) -> Ints:
    """The rows that repeat a pair, leaving the one with the lowest value."""
    if not has_repeats(keys[keys >= 0]):
        return keys[:0]
    order = np.argsort(values, kind="stable")
    return np.sort(order[repeats(keys[order])])
