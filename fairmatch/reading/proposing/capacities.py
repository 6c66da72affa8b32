"""The table of resources: the columns of names and seats, and any that are further rules."""

from fairmatch.notices import Notice, quoted
from fairmatch.reading.proposing.draft import Candidate, DraftReading, leading
from fairmatch.reading.proposing.file_options import likeliest_split
from fairmatch.reading.proposing.header import likeliest_page, propose_page
from fairmatch.reading.proposing.hints import AGREEMENT, Hints
from fairmatch.reading.proposing.page import Block, Column, Page
from fairmatch.reading.proposing.sections import propose_clash_columns, propose_sections
from fairmatch.reading.proposing.vocabulary import (
    IDENTIFIERS,
    NAMES,
    RESOURCES,
    SEATS,
    is_bound,
    is_heading,
    is_only,
    mentions,
    other_words,
    says_least,
    says_most,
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
        draft.choose(draft.which_column("names", "the resources"), candidates)
    if draft.reading.section_of or draft.keys.has_places:
        propose_clash_columns(draft)
    if draft.lacks("seats"):
        _propose_seats(draft)
    _propose_rules(draft)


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
    page, numeric = draft.page, _unused_numbers(draft)
    options = [c for c in numeric if not says_least(c.header) and not _named_owners(draft, c)]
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

    if len(close := leading(map(candidate, options))) > 1:
        tied = [column for column in options if candidate(column) in close]
        grid = Candidate(close[0].points, {"seats": None, "columns": page.names_of(tied)})
        close.insert(2 * all(column.filled == 1 for column in tied), grid)
    if close:
        draft.choose(draft.which_column("seats", "the seats"), close)
    # "Number" may count the seats; an "ID" does not.
    if len(options) == 1 and mentions(options[0].header, IDENTIFIERS - {"number", "no"}):
        draft.ask(
            Notice(
                "does {columns} give the seats, or has each one seat?",
                where=draft.source,
                columns=page.titles(options),
            ),
            {"seats": None},
            {"seats": page.name_of(options[0])},
        )


def _propose_rules(draft: DraftReading) -> None:
    if draft.lacks("limits"):
        _propose_shared_limits(draft)
    if draft.lacks("minimum"):
        _propose_minimum(draft)
    loose = [column for column in draft.unused() if is_bound(column.header) and column.counts]
    if loose and draft.keys.strict:
        draft.ask(
            Notice(
                "{columns} looks like a limit, but does not say on what (market.strict is set). "
                "Is it to stay unused?",
                plain="{columns} looks like a limit, but does not say on what. Is it to stay "
                "unused?",
                where=draft.source,
                columns=draft.page.titles(loose),
            ),
            {"limits": draft.reading.limits},
        )


def _unused_numbers(draft: DraftReading) -> Block:
    return [c for c in draft.unused() if c.kind == "number" or is_bound(c.header)]


def _named_owners(draft: DraftReading, limit: Column) -> Block:
    """The columns that a bound's header names, as "Supervisor limit" names "Supervisor"."""
    if not is_bound(limit.header):
        return []
    names = draft.block("names")
    others = [c for c in draft.page.columns if c.counts and c not in names]
    owners = [c for c in others if not is_bound(c.header) and _words_for(c, limit)]
    return sorted(owners, key=lambda c: len(words(c.header)))


def _propose_minimum(draft: DraftReading) -> None:
    page, counted = draft.page, other_words(" ".join(c.header for c in draft.block("seats")))
    least = [c for c in draft.unused() if says_least(c.header) and not _named_owners(draft, c)]
    plain = [column.number for column in least if not other_words(column.header, counted)]
    draft.choose_column("minimum", "the minimum sizes", plain)
    # One compound word may mean a least number of people, or a least age.
    compounds = [column for column in least if len(words(column.header)) == 1]
    if compounds and not plain:
        answers = {"minimum": page.name_of(compounds[0])}, {"minimum": None}
        draft.ask(
            Notice(
                "is {columns} the fewest people that a resource must get?",
                plain="is {columns} the fewest people that an option must get?",
                where=draft.source,
                columns=page.titles(compounds[:1]),
            ),
            *answers,
        )


def _propose_shared_limits(draft: DraftReading) -> None:
    """Such as each supervisor's limit over all her projects."""
    plain, doubted = [], []
    for column in _unused_numbers(draft):
        header, named = column.header, _named_owners(draft, column)
        if not (says_least(header) or says_most(header) or mentions(header, SEATS - {"size"})):
            continue  # "Room size" describes the room.
        fitting = [c for c in draft.unused() if c.kind == "text" and _has_one_limit_each(c, column)]
        is_bare_maximum = says_most(header) and not (mentions(header, SEATS) or other_words(header))
        owners = named or (fitting if is_bare_maximum else [])
        for owner in owners[:1]:
            bound = "minimum" if says_least(header) else "maximum"
            limit = {"per": draft.page.name_of(owner), bound: draft.page.name_of(column)}
            if named and not other_words(header, _words_for(owner, column)):
                plain.append(limit)
            elif owner in fitting:
                doubted.append(limit)
    draft.propose(limits=plain)
    if doubted:
        per, title = (quoted([name]) for name in doubted[0].values())
        draft.ask(
            Notice(
                "does {title} limit the people over all the resources of one {owner}?",
                plain="does {title} limit the people over all the options of one {owner}?",
                where=draft.source,
                title=title,
                owner=per,
            ),
            {"limits": plain + doubted},
            {"limits": plain},
        )


def _words_for(owner: Column, limit: Column) -> set[str]:
    """The words in the limit's header that stand for the owner."""
    own = [word for word in words(owner.header) if len(word) > 3 and word not in NAMES | RESOURCES]
    return {word for word in words(limit.header) if any(part in word for part in own)}


def _has_one_limit_each(owner: Column, limit: Column) -> bool:
    """Whether each of the owner's values has one limit, and some stand beside several resources."""
    stated = {row for row in zip(owner.cells, limit.cells, strict=True) if row[1]}
    return len(stated) == len({who for who, _ in stated}) and owner.uniqueness < 1
