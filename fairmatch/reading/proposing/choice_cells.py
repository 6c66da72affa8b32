"""What the cells of ranked choices hold: several choices each, ties, or words for no choice."""

from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from fairmatch.notices import Notice, quoted
from fairmatch.reading.loading.layouts import items_in
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.hints import Hints
from fairmatch.reading.proposing.page import Block, Column
from fairmatch.reading.tables import name_key

SEPARATORS = (";", "\n", "|", ">", ",")
Lists = list[list[str]]
# So many comparisons agree with one order by chance at most once in eight times.
_ENOUGH_AGREEING = 3


def propose_choice_cells(draft: DraftReading, hints: Hints) -> None:
    page, block = draft.page, draft.required_block("columns")
    columns, separator = page.titles(block), separator_of(block, hints)
    if draft.lacks("separator") and separator and not _clearly_separates(block, separator, hints):
        example = _as_written(draft, block, next(c for c in pooled(block).counts if separator in c))
        draft.ask(
            Notice(
                "{columns}: is {example} several choices, or one name?",
                where=draft.source,
                columns=columns,
                example=quoted([example]),
            ),
            {"separator": separator},
            {"separator": None},
        )
    draft.propose(separator=separator, cell="tied" if separator and len(block) > 1 else "ranked")
    lists = lists_in(block, separator)
    if draft.lacks("blanks") and (found := placeholders(lists, hints)):
        blanks = [_as_written(draft, block, word, separator) for word in found]
        draft.ask(
            Notice(
                "{columns}: {blanks} repeats within a list, and no other choice follows it. Does "
                "it mean no choice?",
                where=draft.source,
                columns=columns,
                blanks=quoted(blanks),
            ),
            {"blanks": blanks},
            {"blanks": []},
        )
    if draft.lacks("cell") and are_tick_boxes(block, separator):
        draft.ask(
            Notice(
                "{columns}: every cell keeps one order, as ticked boxes do. Are her choices tied, "
                "or ranked?",
                where=draft.source,
                columns=columns,
            ),
            {"cell": "tied"},
            {"cell": "ranked"},
        )


def pooled(block: Block) -> Column:
    return Column(0, "", [cell for column in block for cell in column.cells])


def lists_in(block: Block, separator: str | None) -> Lists:
    """Each row's choices. Where no cell holds several, a blank cell stays in the list."""
    rows = zip(*(column.cells for column in block), strict=True)
    if separator is None:
        return list(map(list, rows))
    return [[name_key(item) for cell in row for item in items_in(cell, separator)] for row in rows]


def separator_of(block: Block, hints: Hints) -> str | None:
    """The character between the choices in a cell, if cells seem to hold several."""
    if "separator" in hints.stated:
        return hints.stated["separator"]
    texts = pooled(block).counts
    present = [separator for separator in SEPARATORS if any(separator in text for text in texts)]
    evident = [separator for separator in present if _clearly_separates(block, separator, hints)]
    is_one_each = len(block) > 1 and hints.stated.get("cell") == "ranked"
    likely = [
        each for each in present if not is_one_each and _items_change_place(block, each, hints)
    ]
    return next(iter(evident + likely), None)


def _clearly_separates(block: Block, separator: str, hints: Hints) -> bool:
    """Whether other tables' names, the stated `cell`, or a column of mostly lists shows it."""
    column, cell = pooled(block), hints.stated.get("cell")
    lists = {text: items_in(text, separator) for text in column.counts}
    unknown = [text for text in lists if separator in text and text not in hints.resources]
    known = [text for text in unknown if all(item in hints.resources for item in lists[text])]
    if unknown and (cell == "tied" or 2 * len(known) > len(unknown)):
        return True
    if len(block) > 1 or column.kind != "text" or column.share_in(hints.resources) > 0.9:
        return False
    items = Counter(item for listed in lists.values() for item in set(listed))
    mostly_several = 2 * sum(len(listed) > 1 for listed in lists.values()) >= len(lists)
    return cell is not None or (mostly_several and 2 * len(items) <= items.total())


def _items_change_place(block: Block, separator: str, hints: Hints) -> bool:
    """Whether most items also stand alone or at another place. The parts of "Mon, 9:00" do not."""
    places, in_lists = defaultdict(set), set[str]()
    for text in pooled(block).counts:
        items = [text] if text in hints.resources else items_in(text, separator)
        in_lists.update(items if len(items) > 1 else ())
        for place, item in enumerate(items):
            places[item].add(place if len(items) > 1 else None)
    return 2 * sum(len(places[item]) > 1 for item in in_lists) > len(in_lists)


def placeholders(lists: Lists, hints: Hints) -> list[str]:
    """The words that pad short lists: each repeats within one, and no other choice follows it."""
    repeated, followed = dict[str, None](), set[str]()
    lead = Counter[str]()  # How much more often a word ends a list than it fills one alone.
    for listed in ([item for item in row if item] for row in lists):
        followed |= {before for before, after in pairwise(listed) if before != after}
        repeated |= {before: None for before, after in pairwise(listed) if before == after}
        lead.update(dict.fromkeys(listed[-1:], 1 if len(set(listed)) > 1 else -1))
    found = [word for word in repeated if word not in followed and word not in hints.resources]
    return [word for word in found if lead[word] > 0]


def without_placeholders(lists: Lists, hints: Hints) -> Lists:
    padding = placeholders(lists, hints)
    return [["" if item in padding else item for item in listed] for listed in lists]


def are_tick_boxes(block: Block, separator: str | None) -> bool:
    """Whether the lists in one column all keep one order: ticked boxes do, rankings do not."""
    if len(block) > 1 or separator in (None, ">"):
        return False
    steps = [step for listed in lists_in(block, separator) for step in pairwise(listed)]
    order = TopologicalSorter[str]()
    for before, after in steps:
        order.add(after, before)
    try:
        options = len(list(order.static_order()))
    except CycleError:
        return False
    is_numbered = any(text.startswith(("1. ", "1) ")) for text in block[0].counts)
    return len(steps) - (options - 1) >= _ENOUGH_AGREEING and not is_numbered


def _as_written(draft: DraftReading, block: Block, key: str, separator: str | None = None) -> str:
    """A cell or an item as the file spells it, from its `name_key`."""
    cells = draft.page.sheet.body.take_rows(slice(len(block[0].cells)))
    texts = (text for column in block for text in cells.column(column.number))
    items = (items_in(text, separator) if separator else [text] for text in texts)
    return next((item for own in items for item in own if name_key(item) == key), key)
