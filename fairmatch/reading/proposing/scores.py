"""A panel's scores: a row for each score, or a matrix of individuals by raters with blanks."""

from collections.abc import Iterator

from fairmatch.reading.proposing.columns import Column
from fairmatch.reading.proposing.draft import Candidate
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.long import long_table, name_pairs
from fairmatch.reading.proposing.names import heading_points
from fairmatch.reading.proposing.page import Page
from fairmatch.reading.proposing.value_columns import value_columns
from fairmatch.reading.proposing.vocabulary import RATERS, RESOURCES, SCORES, is_only, mentions
from fairmatch.reading.tables import words


def score_candidates(page: Page, hints: Hints) -> Iterator[Candidate]:
    """For a row for each score."""
    names = hints.block(page, "names")
    for place in _resource_columns(page, hints):
        naming = [c for c in page.columns[:12] if c.can_name and c.filled > 0.5 and c is not place]
        for parts, judge in name_pairs(page, hints, names, naming, "rater"):
            taken = [column.number for column in (*parts, judge, place or judge)]
            for value, more in value_columns(page, hints, taken)[:4]:
                points = _side_points(parts[0], judge, place, hints) + 2 * more
                points += 0.5 * (value.number > max(taken)) - 4 * _among_raters(judge, value)
                fields = long_table(page, parts, rater=judge, resource=place, value=value)
                yield Candidate(points, fields)


def _side_points(who: Column, judge: Column, place: Column | None, hints: Hints) -> float:
    rows = list(zip(who.cells, judge.cells, (place or judge).cells, strict=True))
    points = 3.0 - 6 * (who.uniqueness == 1) - 4 * (len(set(rows)) < 0.9 * len(rows))
    points += 4 * (mentions(judge.header, RATERS) - mentions(who.header, RATERS))
    points += 5 * (is_only(judge.header, RATERS) and who.uniqueness == 1)
    points += (heading_points(who.header) - heading_points(judge.header)) / 2
    points += who.number < judge.number
    known = hints.individuals
    return points + AGREEMENT * (who.share_in(known) > 0.9 > judge.share_in(known))


def _among_raters(judge: Column, value: Column) -> bool:
    """Whether both are headed as raters are in a matrix: "Reviewer 1", "Reviewer 2"."""
    both = mentions(judge.header, RATERS) and mentions(value.header, RATERS)
    return both and judge.kind == "number" and not mentions(value.header, SCORES)


def _resource_columns(page: Page, hints: Hints) -> list[Column | None]:
    given = hints.block(page, "resource")
    if given or "resource" in hints.stated:
        return [*given] or [None]
    known = [c for c in page.columns if hints.resources and c.share_in(hints.resources) > 0.5]
    found = [c for c in known if c.kind == "text" or is_only(c.header, RESOURCES)]
    return [*found] or [c for c in page.columns if words(c.header) == ("resource",)] or [None]
