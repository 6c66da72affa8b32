"""The table of resources: which columns have the names and the seats."""

from fairmatch.reading.proposing.bounds import is_bound, other_words, says_least
from fairmatch.reading.proposing.capacity_rules import (
    named_owners,
    propose_rules,
    unused_numbers,
)
from fairmatch.reading.proposing.columns import Column
from fairmatch.reading.proposing.draft import Candidate, DraftReading
from fairmatch.reading.proposing.file_options import likeliest_split
from fairmatch.reading.proposing.header import likeliest_page
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.orientation import propose_page
from fairmatch.reading.proposing.page import Page
from fairmatch.reading.proposing.sections import propose_clash_columns, propose_sections
from fairmatch.reading.proposing.vocabulary import (
    IDENTIFIERS,
    NAMES,
    RESOURCES,
    SEATS,
    is_heading,
    is_only,
    mentions,
)
from fairmatch.reading.tables import Table, name_key, words


def propose_capacities(draft: DraftReading) -> None:
    hints = draft.hints
    propose_page(draft, hints.elsewhere, _page)
    page = draft.page
    if given := hints.columns(page.sheet, "names") or hints.columns(page.sheet, "resource"):
        draft.propose(names=[page.sheet.name_of(column) for column in given])
    propose_sections(draft)
    if not draft.reading.names:
        candidates = (_as_names(page, column, hints) for column in draft.unused())
        draft.choose("which column has the resources", candidates)
    if draft.reading.section_of or draft.keys.has_places:
        propose_clash_columns(draft)
    if draft.lacks("seats"):
        _propose_seats(draft)
    propose_rules(draft)


def capacities_split(draft: DraftReading) -> str | None:
    """A single column holds just names, or lines such as "North 4" or "4 North"."""
    if (table := draft.cells(transposed=False)).width > 1:
        return likeliest_split(table)
    cells, chosen = Column(0, "", list(map(name_key, table.column(0)))), draft.hints.elsewhere
    lines = [cell.split() for cell in cells.cells[1:] or cells.cells]
    if cells.share_in(chosen) > 0.3 or min(map(len, lines)) < 2:
        return None
    if not all(line[-1].isdecimal() for line in lines):
        return "first_space" if all(line[0].isdecimal() for line in lines) else None
    # "Old Oak 4" has a name of two words, where "Oak 1 4" has two numbers.
    names = [line[:-1] for line in lines if len(line) > 2 and '"' not in line[0]]
    have_spaces = any(" ".join(name) in chosen or not name[-1].isdecimal() for name in names)
    split = likeliest_split(table)
    return "last_space" if split == "spaces" and have_spaces else split


def _page(table: Table, hints: Hints) -> Page:
    if table.width > 1 or "header" in hints.stated or "names" in hints.stated:
        return likeliest_page(table, hints)
    first, rest = table.text(0, 0), list(map(name_key, table.column(0)[1:]))
    # Where all the others are chosen, a first line that nobody chose is taken for a header.
    unchosen = name_key(first) not in hints.elsewhere and all(c in hints.elsewhere for c in rest)
    has_header = rest and (is_heading(first) or unchosen)
    return Page(table, int(table.row_numbers[0]) if has_header else 0, hints.stated.get("skip", ()))


def _as_names(page: Page, column: Column, hints: Hints) -> Candidate:
    is_named = mentions(column.header, NAMES | IDENTIFIERS | RESOURCES)
    points: float = 3 if is_only(column.header, RESOURCES) else 2 * is_named
    points += AGREEMENT * column.share_in(hints.elsewhere) * (1 if column.kind == "text" else 0.3)
    points += 1.5 * (column.kind == "text") + (column.number == 0) - 6 * is_bound(column.header)
    points -= 8 * (2 - column.filled - column.uniqueness) * (len(column.cells) > 3)
    return Candidate(points, {"names": [page.name_of(column)]})


def _propose_seats(draft: DraftReading) -> None:
    page, numeric = draft.page, unused_numbers(draft)
    options = [c for c in numeric if not says_least(c.header) and not named_owners(draft, c)]
    if not numeric and len(page.columns) == 2:  # Such as "4 seats", which loading then reports.
        options = [c for c in draft.unused() if any(text[:1].isdecimal() for text in c.counts)]
    # "Höchstzahl" beside "Mindestzahl" counts the same thing, whatever that is called.
    compounds = [c.header for c in numeric if says_least(c.header) and len(words(c.header)) == 1]
    paired = other_words(" ".join(compounds))

    def candidate(column: Column) -> Candidate:
        header = column.header
        is_plain = mentions(header, SEATS) or (is_bound(header) and not other_words(header, paired))
        numbers_rows = column.is_serial or mentions(header, IDENTIFIERS)
        points = 3 if is_only(header, SEATS) else 2 * is_plain - 2 * numbers_rows
        return Candidate(points, {"seats": page.name_of(column)})

    if options:
        draft.choose("which column has the seats", map(candidate, options))
    # "Number" may count the seats; an "ID" does not.
    if len(options) == 1 and mentions(options[0].header, IDENTIFIERS - {"number", "no"}):
        text = f"{draft.name}: does {page.titles(options)} give the seats, or has each one seat?"
        draft.ask(text, {"seats": None}, {"seats": page.name_of(options[0])})
