"""Chooses a table's layout. Each offers candidates, with points for the clues that fit."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from fairmatch.errors import InputError
from fairmatch.reading.layouts.choices import choice_candidates
from fairmatch.reading.layouts.entries import Candidate, Entries, Hints, clear_winner
from fairmatch.reading.layouts.long import long_candidates
from fairmatch.reading.layouts.matrix import matrix_candidates
from fairmatch.reading.layouts.page import Page
from fairmatch.reading.layouts.single import single_candidates
from fairmatch.reading.tables import Table

Candidates = Iterator[Candidate[Callable[[], Entries]]]
_EXPECTED = {
    "choices": "a column of names, then the choices in order",
    "matrix": "a column of names, and a column of numbers for each resource",
    "long": "columns for individual, resource and value",
    "single": "a column of names and one of values",
}
# Under this, a reading goes against more clues than it explains.
_LEAST_POINTS = -7


def read_entries(table: Table, hints: Hints) -> Entries:
    table = table.split_at_spaces()
    known = {*hints.individuals, *hints.resources} if table.height < 1000 else set()
    page = Page.of(table, hints.header_row, known)
    for name in hints.ignore_columns or () if hints.is_preferences else ():
        page.sheet.required(name, "market.ignore_columns")

    def matrices(_: Page, hints: Hints) -> Candidates:
        """A matrix has a header, however much that looks like its values."""
        if page.has_header:
            yield from matrix_candidates(page, hints)
        elif hints.header_row != 0 and table.height > 1:
            for candidate in matrix_candidates(Page.headed(table), hints):
                yield replace(candidate, points=candidate.points - 1)

    layouts = {"matrix": matrices, "long": long_candidates}
    if hints.is_preferences:
        layouts["choices"] = choice_candidates
    else:
        layouts["single"] = single_candidates
        layouts |= {"choices": _resources_lists} if hints.role == "merits" else {}
    if hints.columns is not None:
        layouts.pop("long")
    allowed = [name for name in layouts if hints.layout in ("auto", name)]
    candidates = [candidate for name in allowed for candidate in layouts[name](page, hints)]
    plausible = [r for r in candidates if r.points > _LEAST_POINTS or hints.layout != "auto"]
    if read := clear_winner(plausible, table.name, "how to read it"):
        return read()
    if table.width == 1:
        raise InputError(f"{table.name} has only one column; see market.delimiter")
    expected = "; or ".join(_EXPECTED[name] for name in allowed)
    raise InputError(
        f"{table.name} fits no layout. Expected {expected}. It has "
        f"{page.titles(list(range(min(page.sheet.head.width, 12))))}; see market.columns"
    )


def _resources_lists(page: Page, hints: Hints) -> Candidates:
    """Each resource's own list of individuals, best first: choices, with the sides changed."""
    turned = replace(hints, individuals=hints.resources, resources=hints.individuals)
    turned = replace(turned, individual_column=hints.resource_column)
    for candidate in choice_candidates(page, turned):
        names_resources = any(column.share_in(hints.resources) > 0.5 for column in page.columns)
        points = candidate.points - 8 * (not names_resources)
        read = candidate.answer
        yield replace(candidate, points=points, answer=lambda read=read: read().turned())  # type: ignore[misc]
