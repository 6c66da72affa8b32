"""A panel's scores: a row for each score, or a matrix of individuals by raters with blanks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Floats, Ints
from fairmatch.reading.layouts.columns import Column
from fairmatch.reading.layouts.entries import AGREEMENT, Candidate, Entries, Hints, clear_winner
from fairmatch.reading.layouts.matrix import matrix_candidates
from fairmatch.reading.layouts.page import Page
from fairmatch.reading.layouts.people import given_name_columns, heading_points, with_name_column
from fairmatch.reading.layouts.values import read_values, value_columns
from fairmatch.reading.layouts.vocabulary import RATERS, RESOURCES, SCORES, is_only, mentions
from fairmatch.reading.tables import Table, words
from fairmatch.reading.tables.names import Roster, in_natural_order


@dataclass(frozen=True, eq=False)
class PanelScores:
    """A row for each score. Higher is better once `oriented`."""

    source: str
    individuals: Roster
    resources: Roster | None
    individual: Ints
    resource: Ints
    rater: Ints
    score: Floats
    meaning: str

    def oriented(self, hints: Hints) -> "PanelScores":
        meaning = "ranks" if self.meaning == "words" else hints.meaning
        if (self.meaning if meaning == "auto" else meaning) != "ranks":
            return replace(self, meaning="scores")
        mirrored = self.score.min() + self.score.max() - self.score
        return replace(self, score=mirrored, meaning="ranks")


def read_panel(table: Table, rater_column: str | None, hints: Hints) -> PanelScores:
    page = Page.of(table.split_at_spaces(), None)
    candidates = list(_long_candidates(page, rater_column, hints))
    if rater_column is None and page.has_header:
        ignored = hints.ignore_columns or ()
        wide = replace(hints, resources=(), meaning="auto", ignore_columns=ignored)
        for candidate in matrix_candidates(page, wide) if hints.layout != "long" else ():
            read: Callable[[], PanelScores] = partial(_from_matrix, candidate.answer)
            description = "a matrix of individuals by raters"
            found = Candidate(candidate.points, description, candidate.keys, read)
            candidates = [found] if hints.layout == "matrix" else [*candidates, found]
    if (winner := clear_winner(candidates, page.name, "how to read it")) is None:
        raise InputError(f"{page.name} needs the columns individual, rater and score")
    panel = winner()
    if not len(panel.score):
        hints.problems.raise_if_any()
        raise InputError(f"{page.name} holds no score")
    return panel.oriented(hints)


def _from_matrix(read: Callable[[], Entries]) -> PanelScores:
    entries = read()
    assert entries.resources is not None
    raters = _in_order(entries.resources)[entries.resource]
    rows = entries.individual, np.full(len(raters), -1), raters, entries.values
    return PanelScores(entries.source, entries.individuals, None, *rows, entries.meaning)


def _in_order(raters: Roster) -> Ints:
    """Each rater's number in order of name, so that no result depends on the file's order."""
    return Roster(in_natural_order(raters.names), str).find_all(raters)


def _long_candidates(
    page: Page, rater_column: str | None, hints: Hints
) -> Iterator[Candidate[Callable[[], PanelScores]]]:
    given = given_name_columns(page, hints)
    key = "market.rater_column"
    rater = None if rater_column is None else page.sheet.required(rater_column, key)
    place = _resource_column(page, hints)
    naming = [c for c in page.columns[:12] if c.can_name and c.filled > 0.5 and c is not place]
    for who, judge in permutations(naming, 2):
        if (given and who.number != given[0]) or rater not in (None, judge.number):
            continue
        rows = list(zip(who.cells, judge.cells, (place or judge).cells, strict=True))
        points = 3.0 - 6 * (who.uniqueness == 1) - 4 * (len(set(rows)) < 0.9 * len(rows))
        points += 4 * (mentions(judge.header, RATERS) - mentions(who.header, RATERS))
        points += 5 * (is_only(judge.header, RATERS) and who.uniqueness == 1)
        points += (heading_points(who.header) - heading_points(judge.header)) / 2
        points += who.number < judge.number
        known = hints.individuals
        points += AGREEMENT * (who.share_in(known) > 0.9 > judge.share_in(known))
        taken = (who.number, judge.number, (place or judge).number)
        for value, more in value_columns(page, hints, taken)[:4]:
            titles = [page.titles([column.number]) for column in (who, judge, value)]
            keys = zip(("individual", "rater", "merit"), titles, strict=True)
            total = points + 2 * more + 0.5 * (value.number > max(taken))
            total -= 4 * _among_raters(judge, value)
            description = "individual {}, rater {} and score {}".format(*titles)
            stated = " ".join(f'"market.{key}_column={title}"' for key, title in keys)
            read = partial(_read_long, page, (who, judge, value), place, hints)
            yield Candidate(total, description, stated, read)


def _among_raters(judge: Column, value: Column) -> bool:
    """Whether both are headed as raters are in a matrix: "Reviewer 1", "Reviewer 2"."""
    both = mentions(judge.header, RATERS) and mentions(value.header, RATERS)
    return both and judge.kind == "number" and not mentions(value.header, SCORES)


def _resource_column(page: Page, hints: Hints) -> Column | None:
    if (given := page.sheet.named(hints.resource_column)) is not None:
        return page.columns[given]
    known = [c for c in page.columns if hints.resources and c.share_in(hints.resources) > 0.5]
    found = [c.number for c in known if c.kind == "text" or is_only(c.header, RESOURCES)]
    found = found or [c.number for c in page.columns if words(c.header) == ("resource",)]
    number = page.sheet.only(found, "market.resource_column")
    return None if number is None else page.columns[number]


def _read_long(
    page: Page, chosen: tuple[Column, Column, Column], place: Column | None, hints: Hints
) -> PanelScores:
    names, judge, value = ([column.number] for column in chosen)
    if given_name_columns(page, hints):
        page, names = with_name_column(page, hints, ())
    places = [place.number] if place else []
    uses = {"names are from": names, "raters from": judge, "resources from": places}
    uses["scores from"] = value
    page.account(uses, hints.problems)
    body, (score, _, meaning) = page.sheet.body, read_values(page, value[0], [], hints)
    found = [Roster.of_column(body, column) for column in (names[0], *judge, *places)]
    given = ~np.isnan(score)
    for (_, rows), column in zip(found, (names[0], *judge, *places), strict=True):
        for row in hints.problems.first_few(np.flatnonzero(given & (rows < 0))):
            hints.problems.add(body.where(row, column), "the name is missing")
        given &= rows >= 0
    (individuals, who), (raters, rater), *rest = found
    resources, what = rest[0] if rest else (None, np.full(len(who), -1))
    rows_kept = who[given], what[given], _in_order(raters)[rater[given]], score[given]
    return PanelScores(body.name, individuals, resources, *rows_kept, meaning)
