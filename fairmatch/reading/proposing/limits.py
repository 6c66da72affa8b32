"""The table of limits, whose columns are told by their headers."""

from collections.abc import Callable

from fairmatch.reading.loading.capacities import BOUNDS
from fairmatch.reading.proposing.bounds import is_bound, other_words, says_least
from fairmatch.reading.proposing.columns import Column
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.header import headed_page
from fairmatch.reading.proposing.orientation import propose_page
from fairmatch.reading.proposing.vocabulary import GROUPS, RESOURCES, is_only, mentions
from fairmatch.reading.tables import words

_RESERVE_STEMS = "reserv", "riserv"


def propose_limits(draft: DraftReading) -> None:
    hints = draft.hints
    propose_page(draft, hints.resources, headed_page)
    page = draft.page

    def spare(test: Callable[[Column], object]) -> list[int]:
        return [column.number for column in draft.unused() if test(column)]

    places = spare(lambda c: is_only(c.header, RESOURCES))
    places = places or spare(lambda c: c.share_in(hints.resources) > 0.5)
    draft.choose_column("resource", "the resources", places or spare(lambda c: c.can_name))
    groups = spare(lambda c: mentions(c.header, GROUPS) and not _bound_named(c.header))
    draft.choose_column("group", "the groups", groups)

    def is_numeric(column: Column) -> bool:  # A frame's row numbers do not count.
        return column.kind == "number" and bool(column.number or column.header)

    def is_first_text(column: Column) -> bool:
        return column.kind == "text" and not column.number and not _bound_named(column.header)

    # "limit" heads the names, unless it is the only column of numbers.
    names = spare(lambda c: words(c.header) == ("limit",) and spare(is_numeric) != [c.number])
    names = names or spare(is_first_text)
    draft.propose(names=[page.sheet.name_of(column) for column in names[:1]])
    named = [word for column in names[:1] for word in words(page.sheet.headers[column])]
    for bound in BOUNDS:
        plain = [c for c in draft.unused() if _plainly_names(c.header, bound, named)]
        draft.choose_column(bound, f"the {bound}", [column.number for column in plain])
    if (unread := spare(is_numeric)) and draft.stated.keys().isdisjoint(BOUNDS):
        _ask_about_unread(draft, page.columns[unread[0]])


def _ask_about_unread(draft: DraftReading, column: Column) -> None:
    """In this table, a column of numbers is most likely meant as a rule."""
    taken = {bound: name for bound in BOUNDS if (name := getattr(draft.reading, bound))}
    likeliest = _bound_named(column.header) or "maximum"
    free = sorted(set(BOUNDS) - set(taken), key=lambda bound: (bound != likeliest, bound))
    answers = [{bound: draft.page.name_of(column)} for bound in free]
    text = f"{draft.name}: {draft.page.titles([column])} holds numbers. Is it a rule, and which?"
    if taken:
        draft.ask(f"{text} The first answer leaves it unused.", taken, *answers)
    else:
        draft.ask(text, *answers)


def _bound_named(header: str) -> str | None:
    if any(word.startswith(_RESERVE_STEMS) for word in words(header)):
        return "reserve"
    return "minimum" if says_least(header) else "maximum" if is_bound(header) else None


def _plainly_names(header: str, bound: str, expected: list[str]) -> bool:
    """Whether the header names this bound, and speaks of nothing else but the `expected` words."""
    others = other_words(header, expected)
    return _bound_named(header) == bound and all(w.startswith(_RESERVE_STEMS) for w in others)
