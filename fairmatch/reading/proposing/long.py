"""Long tables, with a row for each pair or each score: the names repeat, but never all together."""

from collections.abc import Collection, Iterator
from itertools import product

from fairmatch.reading.proposing.draft import Candidate
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.meaning import words_are_ranks
from fairmatch.reading.proposing.names import heading_points, two_part_name
from fairmatch.reading.proposing.page import Block, Column, Page, labels_of, sequence_share
from fairmatch.reading.proposing.vocabulary import (
    IDENTIFIERS,
    MERITS,
    PEOPLE,
    RANKS,
    RATERS,
    RESOURCES,
    SCORES,
    SPREADS,
    UNSPECIFIED,
    UTILITIES,
    choice_position,
    is_only,
    mentions,
    template,
)
from fairmatch.reading.table_reading import Fields
from fairmatch.reading.tables import name_key, words

_WIDEST_SEARCHED = 12
# Each pair of name columns is weighed against all other columns, so a wide table gets fewer.
_COLUMNS_WEIGHED = 2400
# What each table's values may be called, in order of preference.
_VALUE_WORDS = {
    "preferences": (RANKS, SCORES, UNSPECIFIED),
    "merits": (MERITS, SCORES, RANKS, UNSPECIFIED),
    "scores": (SCORES, MERITS, RANKS, UNSPECIFIED),
    "utilities": (UTILITIES, UNSPECIFIED, SCORES, MERITS),
    "sigmas": (SPREADS, UNSPECIFIED),
}


def long_candidates(page: Page, hints: Hints) -> Iterator[Candidate]:
    names = hints.block(page, "names") or two_part_name(page, hints)
    is_resource_stated = bool(hints.block(page, "resource"))
    likely = {column for column in page.columns if column.can_name and column.filled > 0.5}
    naming = [c for c in page.columns if c in likely or is_only(c.header, RESOURCES)]
    naming.sort(key=lambda c: (c.kind == "number", not is_only(c.header, PEOPLE | RESOURCES)))
    del naming[max(3, min(_WIDEST_SEARCHED, _COLUMNS_WEIGHED // len(page.columns))) :]
    for parts, what in name_pairs(page, hints, names, naming, "resource"):
        who = parts[0] if len(parts) == 1 else Column.joined(parts)
        sides = _side_points(page, who, what, hints) + AGREEMENT * is_resource_stated
        taken = [column.number for column in (*parts, what)]
        for value, points in value_columns(page, hints, taken)[:4]:
            lists = labels_of(who if hints.is_preferences else what)
            points += sides + (who.uniqueness < 1 and sequence_share(lists, value.numbers) > 0.8)
            points += 0.5 * (value.number > max(taken)) - 4 * _is_one_of_series(value, page)
            points -= AGREEMENT * (value.kind == "text" and not _is_graded(value, hints))
            yield Candidate(points, long_table(page, parts, resource=what, value=value))


def name_pairs(
    page: Page, hints: Hints, names: Block, options: Block, other: str
) -> Iterator[tuple[Block, Column]]:
    """The ways to take the names and one `other` field from `options`, unless they are given."""
    given = hints.block(page, other)
    for who, what in product([names] if names else [[c] for c in options], given or options):
        if what not in who:
            yield who, what


def long_table(page: Page, names: Block, **columns: Column | None) -> Fields:
    others = {field: column and page.name_of(column) for field, column in columns.items()}
    return {"layout": "long", **page.fields, "names": page.names_of(names), **others}


def with_joined_names(answers: list[Fields], page: Page) -> list[Fields]:
    """Where the two likeliest differ only in which of two neighbours has the names, both may."""
    if len(answers) < 2 or "names" not in answers[1]:
        return answers
    first, second = answers[:2]
    if {**first, "names": []} != {**second, **page.fields, "names": []}:
        return answers
    numbers = sorted(page.sheet.find_all([*first["names"], *second["names"]], "names"))
    halves = [page.columns[number] for number in numbers]
    if numbers == [numbers[0], numbers[0] + 1] and all(half.kind == "text" for half in halves):
        return [{**first, "names": page.names_of(halves)}, *answers]
    return answers


def _has_sibling(column: Column, page: Page) -> bool:
    """Whether another column draws on the same values, as with choices."""
    others = (c for c in page.columns if c.kind == "text" and c.number != column.number)
    return any(other.share_in(column.counts) > 0.5 for other in others)


def _is_one_of_series(column: Column, page: Page) -> bool:
    """Whether it is headed as "Wish 1" is, beside "Wish 2"."""
    if (own := template(column.header)) is None:
        return False
    return sum((template(other.header) or ("",))[0] == own[0] for other in page.columns) > 1


def _side_points(page: Page, who: Column, what: Column, hints: Hints) -> float:
    """How much `who` is like a column of individuals, and `what` like one of resources."""
    pairs = list(zip(who.cells, what.cells, strict=True))
    headed = is_only(what.header, RESOURCES) and choice_position(what.header) is None
    is_plain_number = who.kind == "number" and heading_points(who.header) <= 0
    clues = [
        (hints.resource_points(what.share_in), True),
        (3, who.share_in(hints.individuals) > 0.5),
        (-AGREEMENT, hints.individuals and who.share_in(hints.individuals) < 0.1),
        (2.5, headed),
        (min(heading_points(who.header), 1), True),
        (-2, heading_points(what.header) > 2.5),
        (-4, heading_points(who.header) <= 0 and _has_sibling(who, page)),
        (-AGREEMENT, len(what.counts) == 1 and any(_has_sibling(c, page) for c in page.columns)),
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
            (-4, _has_sibling(what, page)),
            (-4, _is_one_of_series(what, page)),
            (-AGREEMENT, what.kind == "number" and page.has_row_per_response),
            (-5, names_rows and (len(pairs) > 4 or who.kind == what.kind == "number")),
            (-7, who.uniqueness == 1 and len(pairs) > 1),
            (-3, len(what.counts) == 1),
            (-3, 0.75 < who.uniqueness < 1 and len(pairs) > 6),
            (-3, min(who.filled, what.filled) < 0.9),
            (-0.5 * min(len(spare) - 1, 8), True),
        ]
    return sum(points for points, holds in clues if holds)


def score_candidates(page: Page, hints: Hints) -> Iterator[Candidate]:
    """The ways to read a panel's table as a row for each score."""
    names = hints.block(page, "names")
    for place in _resource_columns(page, hints):
        naming = [c for c in page.columns[:12] if c.can_name and c.filled > 0.5 and c is not place]
        for parts, judge in name_pairs(page, hints, names, naming, "rater"):
            taken = [column.number for column in (*parts, judge, place or judge)]
            for value, more in value_columns(page, hints, taken)[:4]:
                points = _rater_points(parts[0], judge, place, hints) + 2 * more
                points += 0.5 * (value.number > max(taken)) - 4 * _among_raters(judge, value)
                fields = long_table(page, parts, rater=judge, resource=place, value=value)
                yield Candidate(points, fields)


def _rater_points(who: Column, judge: Column, place: Column | None, hints: Hints) -> float:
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


def value_columns(page: Page, hints: Hints, taken: Collection[int]) -> list[tuple[Column, float]]:
    """The columns that could hold the values, likeliest first, each with its points."""
    if stated := hints.block(page, "value"):
        return [(column, 3) for column in stated if column.number not in taken]
    ignored = {*taken, *hints.ignored(page.sheet), *hints.columns(page.sheet, "sd")}
    spare = [c for c in page.columns if c.number not in ignored]
    spare = [c for c in spare if hints.table == "sigmas" or not mentions(c.header, SPREADS)]
    valued = [c for c in spare if c.kind == "number" or (c.kind == "text" and _is_graded(c, hints))]
    for vocabulary in _VALUE_WORDS.get(hints.table, ()):
        if named := [column for column in spare if mentions(column.header, vocabulary)]:
            return [(column, 1.5) for column in [c for c in named if c in valued] or named]
    if not valued and not hints.is_preferences and len(page.columns) == 2:
        valued = spare
    serial = [column for column in valued if column.is_serial and len(column.cells) > 3]
    plain = [c for c in valued if c not in serial and not mentions(c.header, IDENTIFIERS)]
    return [(column, 0) for column in plain or valued]


def _is_graded(column: Column, hints: Hints) -> bool:
    grades = set(map(name_key, hints.grades))
    return column.share_in(grades) > 0.5 or words_are_ranks(column, hints)
