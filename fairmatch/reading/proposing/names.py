"""Which columns name the rows."""

from collections.abc import Collection, Iterator
from itertools import pairwise

from fairmatch.reading.proposing.draft import Candidate, DraftReading, leading
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.page import Block, Column, Page
from fairmatch.reading.proposing.vocabulary import (
    IDENTIFIERS,
    NAMES,
    PEOPLE,
    RESOURCES,
    is_bookkeeping,
    is_only,
    is_question,
    mentions,
)

_KIND_POINTS = {"text": 1.5, "number": 0, "email": -1.5}


def heading_points(header: str) -> float:
    """How much a header says that individuals stand under it."""
    if is_bookkeeping(header) or is_only(header, RESOURCES):
        return -2
    if mentions(header, NAMES) and not mentions(header, RESOURCES):
        return 4
    return 3 if is_only(header, PEOPLE) else 2.5 * mentions(header, PEOPLE | IDENTIFIERS)


def likeliest_names(page: Page, hints: Hints, taken: Collection[int]) -> list[int]:
    """The best guess at the columns of names, with no question asked."""
    if stated := hints.columns(page.sheet, "names"):
        return stated
    points = _name_points(page, hints, taken)
    return [max(points, key=points.__getitem__).number] if points else []


def propose_names(draft: DraftReading, hints: Hints) -> None:
    """For a table with a row for each name, once its other columns have their roles."""
    page, taken = draft.page, {c for found in draft.as_loaded.uses().values() for c in found}

    def naming(block: Block, points: float = 0) -> Candidate:
        return Candidate(points, {"names": page.names_of(block)})

    if given := hints.block(page, "names"):
        draft.propose(names=page.names_of(given))
        return
    points = _name_points(page, hints, taken)
    close = leading(naming([column], points[column]) for column in points)
    pairs = list(_halves(page, max(points, key=points.__getitem__), taken)) if close else []
    if evident := [pair for pair in pairs if _is_one_name(pair, page, hints)]:
        close = [naming(evident[0])]
    for pair in pairs[::2]:
        if all(naming([half], points[half]) in close for half in pair):
            close.insert(0, naming(pair, close[0].points))
    draft.choose(draft.which_column("names", "the names"), close)


def two_part_name(page: Page, hints: Hints) -> Block:
    """Two neighbours that, joined, are the individuals whom other tables name; if there are any."""
    for neighbours in pairwise(page.columns if hints.individuals else ()):
        if max(column.share_in(hints.individuals) for column in neighbours) < 0.5:
            for pair in ([*neighbours], [*neighbours[::-1]]):
                if Column.joined(pair).share_in(hints.individuals) > 0.5:
                    return pair
    return []


def _name_points(page: Page, hints: Hints, taken: Collection[int]) -> dict[Column, float]:
    """How much each column is like one with each individual's name, once."""

    def points(column: Column) -> float:
        known = hints.individuals or (hints.elsewhere if column.kind != "number" else ())
        is_headed = not is_question(column.header) or column.kind == "text"
        return (
            _KIND_POINTS[column.kind]
            + heading_points(column.header) * is_headed
            + AGREEMENT * column.share_in(known)
            - 8 * (1 - column.filled)
            - 6 * (1 - column.uniqueness)
            - 2.5 * column.is_serial
            - 3 * column.is_wordy
            + (column.number < min(taken, default=0))
        )

    may_name = [c for c in page.columns if (c.can_name or not c.number) and c.kind in _KIND_POINTS]
    return {column: points(column) for column in may_name if column.number not in taken}


def _halves(page: Page, column: Column, taken: Collection[int]) -> Iterator[Block]:
    """The column with each neighbour that could be the other half of a name, in both orders."""
    for first in (column.number, column.number - 1):
        pair = page.columns[max(first, 0) : first + 2]
        if len(pair) == 2 and all(c.kind == "text" and c.number not in taken for c in pair):
            yield from (pair, pair[::-1])


def _is_one_name(pair: Block, page: Page, hints: Hints) -> bool:
    """Whether other tables have the two joined; or each repeats a little, and together never."""
    whole, known = Column.joined(pair), hints.individuals or hints.elsewhere
    shares = [column.share_in(known) for column in (whole, *pair)]
    if max(shares) > 0.5:
        return shares[0] > max(shares[1:])
    # With timestamps, a repeated name may also be a second response. That is asked later.
    is_timed = any(column.is_timestamp for column in page.columns)
    return whole.uniqueness == 1 and all(0.5 < c.uniqueness < 1 for c in pair) and not is_timed
