"""The sets of columns that could be ranked choices: by their headers, or by their cells."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator

from fairmatch.reading.loading.layouts import items_in
from fairmatch.reading.proposing.choice_cells import SEPARATORS, lists_in, separator_of
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.proposing.names import likeliest_names
from fairmatch.reading.proposing.page import Block, Column, Page
from fairmatch.reading.proposing.vocabulary import choice_position, is_headed_as_choice, template

_WIDEST = 400


def choice_blocks(page: Page, hints: Hints) -> list[Block]:
    if stated := hints.block(page, "columns"):
        return [stated]
    is_stated = hints.stated.get("layout") == "choices"
    if not page.header and is_stated:
        first = max(likeliest_names(page, hints, ()), default=0)
        if after := [c for c in page.columns[first + 1 :] if c.kind not in ("time", "email")]:
            return sharing_values(after) or [after]
    ignored = {*hints.columns(page.sheet, "names"), *hints.ignored(page.sheet)}
    usable = [
        c for c in page.columns[:_WIDEST] if c.number not in ignored and _may_hold_choices(c, hints)
    ]
    blocks = numbered_blocks(usable)
    numbered = {column for block in blocks for column in block}
    # In a table without a header, the first column has the names.
    rest = [c for c in usable if c not in numbered and c.counts and (page.header or c.number)]
    texts = [column for column in rest if column.kind == "text"]
    named = [c for c in rest if hints.resources and c.share_in(hints.resources) >= 0.5]
    for column in texts if named else ():  # Late choices may mostly hold a word for "none".
        is_padded = len(column.counts.keys() - hints.resources) == 1 < len(column.counts)
        named += [column] * (is_padded and column.number == named[-1].number + 1)
    found = [named] if named and (named[0].kind == "text" or not page.header) else []
    found = list(_tiers(texts, hints)) or found or sharing_values(texts or rest * (not page.header))
    pool = {text for block in blocks for column in block for text in column.counts}
    blocks += [block for block in found if block[0].share_in(pool) < 0.5]
    blocks += [[c] for c in texts if not any(c in b for b in blocks) and separator_of([c], hints)]
    if not blocks and (is_stated or not page.header):
        return [block] if (block := columns_after_names(page, hints)) else []
    return blocks


def columns_after_names(page: Page, hints: Hints) -> Block:
    """The last resort: whatever follows the names, and could be names too."""
    names = max(likeliest_names(page, hints, ()), default=0)
    after = [c for c in page.columns[names + 1 : _WIDEST] if c.kind not in ("time", "email")]
    ignored = hints.ignored(page.sheet)
    after = [column for column in after if column.number not in ignored]
    likely = [column for column in after if _may_hold_choices(column, hints)]
    is_headerless = hints.stated.get("header") == 0  # Then it is no matrix, whatever it holds.
    return [c for c in likely if c.kind != "number"] or (after if is_headerless else likely)


def place_of(column: Column) -> int:
    """The number in a column's header, such as 2 in "2nd choice"; −1 if there is none."""
    position = choice_position(column.header)
    return position if position is not None else (template(column.header) or ("", -1))[1]


def _may_hold_choices(column: Column, hints: Hints) -> bool:
    """Numbers such as 2.3 may be names too, but only a header or another table can say so."""
    is_named = is_headed_as_choice(column.header) or column.share_in(hints.resources) == 1
    return (column.can_name or column.kind == "blank" or is_named) and column.kind != "email"


def numbered_blocks(columns: Block) -> list[Block]:
    """Columns whose headers count up, such as "First choice", "2nd choice" or "v1", "v2"."""
    worded = [column for column in columns if choice_position(column.header) is not None]
    positions = Counter(choice_position(column.header) for column in worded)
    if max(positions.values(), default=0) > 1:  # A question may merely speak of a first choice.
        worded = max(sharing_values(worded) or [worded], key=len)
    series = defaultdict(list)
    for column in columns:
        if found := template(column.header):
            series[found[0]].append(column)
    blocks = [b for b in series.values() if len(b) > 1 and len(set(map(place_of, b))) == len(b)]
    places_repeat = len(set(map(place_of, worded))) < len(worded)
    if places_repeat and any(set(block) < set(worded) for block in blocks):
        worded = []
    blocks = [worded] * bool(worded) + [b for b in blocks if set(b).isdisjoint(worded)]
    return [sorted(block, key=place_of) for block in blocks]


def _tiers(columns: Block, hints: Hints) -> Iterator[Block]:
    """Sets of columns with several choices in a cell, where a row names each choice once."""
    for separator in SEPARATORS:
        if any(separator in text for column in columns for text in column.counts):

            def items(column: Column, mark: str = separator) -> Iterator[str]:
                return (item for text in column.counts for item in items_in(text, mark))

            for block in sharing_values(columns, items):
                lists = lists_in(block, separator)
                repeating = sum(len(set(listed)) < len(listed) for listed in lists)
                if 4 * repeating < len(lists) and separator_of(block, hints) == separator:
                    yield block


def sharing_values(
    columns: Block, values_of: Callable[[Column], Iterable[str]] = lambda column: column.counts
) -> list[Block]:
    """The sets of columns that are linked by values in common."""
    blocks: list[tuple[Block, set[str]]] = []
    for column in columns:
        own = set(values_of(column))
        joined = [entry for entry in blocks if not entry[1].isdisjoint(own)]
        members = [member for block, _ in joined for member in block]
        pool = own.union(*(values for _, values in joined))
        blocks = [entry for entry in blocks if entry not in joined] + [([*members, column], pool)]
    return [sorted(b, key=lambda column: column.number) for b, _ in blocks if len(b) > 1]
