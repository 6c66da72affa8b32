"""Capacities that list sections: the workshop that each is a run of, and its slot."""

from fairmatch.notices import Notice, quoted
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.page import Block, Column
from fairmatch.reading.proposing.vocabulary import (
    IDENTIFIERS,
    RESOURCES,
    SLOTS,
    is_bound,
    is_only,
    mentions,
)
from fairmatch.reading.tables import words


def propose_sections(draft: DraftReading) -> None:
    """The sign of sections is a column that the lists draw on, and in which names repeat."""
    stated, named = draft.block("section_of"), draft.block("names")
    workshops = _workshops(draft) if draft.lacks("section_of") else next(iter(stated), None)
    if workshops is None or named == [workshops]:
        return
    page, slots = draft.page, draft.block("slot") or _headed_slots(draft, [workshops])
    others = [c for c in page.columns if c is not workshops and _may_tell_apart(c, page.columns)]
    headed = list(filter(_is_section, others))
    labels = [c for c in others if is_only(c.header, RESOURCES) or mentions(c.header, IDENTIFIERS)]
    own_names = [[c] for c in (*headed, *labels) if c.kind == "text" and c not in slots]
    joined = [[workshops, *slots], *([workshops, *slots, c] for c in (*headed, *others))]
    options = [named] if named else [*own_names, *joined]
    if not (names := next((block for block in options if _are_unique(block)), None)):
        return
    sections = {"names": page.names_of(names), "section_of": page.name_of(workshops)}
    if slots or headed or stated:
        draft.propose(**sections)
        return
    row = workshops.cells.index(workshops.counts.most_common(1)[0][0])
    repeated, other = page.sheet.body.text(row, workshops.number), names[-1]
    draft.ask(
        Notice(
            "duplicate resource {repeated}. Delete a row; or, if each is a section of it, does "
            "{columns} say when that runs?",
            plain="{repeated} has several rows. Delete all but one; or, if it runs several times, "
            "does {columns} say when?",
            where=draft.source,
            repeated=quoted([repeated]),
            columns=page.titles([other]),
        ),
        {**sections, "slot": page.name_of(other)},
        {**sections, "slot": None},
    )


def propose_clash_columns(draft: DraftReading) -> None:
    """Only for sections or several places: otherwise a time merely describes its resource."""
    if not draft.reading.section_of and any(map(_is_section, draft.block("names"))):
        workshops = [c.number for c in draft.unused() if is_only(c.header, RESOURCES)]
        draft.choose_column("section_of", "what the sections belong to", workshops)
    if not draft.lacks("slot") or "slot" in draft.proposed:
        return
    page = draft.page
    slots = _headed_slots(draft, draft.block("section_of") or draft.block("names"))
    if len(slots) == 1:
        draft.propose(slot=page.name_of(slots[0]))
    elif slots:
        draft.ask(
            Notice(
                "which of {columns} must be equal for two to clash?",
                where=draft.source,
                columns=page.titles(slots),
            ),
            {"slot": page.names_of(slots)},
            *({"slot": page.name_of(c)} for c in slots),
        )


def _workshops(draft: DraftReading) -> Column | None:
    """The column that the lists draw on, if names repeat in it."""
    listed, columns = draft.hints.elsewhere, draft.page.columns
    texts = [column for column in columns if column.kind == "text"]
    # Small numbers stand in any table, as ranks or IDs. A listed name is better evidence.
    if any(column.uniqueness == 1 and column.share_in(listed) for column in texts):
        columns = texts
    chosen = [c for c in columns if not is_bound(c.header) and c.share_in(listed) > 0.5]
    chosen = [c for c in chosen if not _is_slot(c)] or chosen
    chosen = [c for c in chosen if c.kind == "text"] or chosen[:1]
    if not chosen or any(column.uniqueness == 1 for column in chosen):
        return None
    return max(chosen, key=lambda column: len(column.counts))


def _headed_slots(draft: DraftReading, besides: Block) -> Block:
    taken = [*besides, *draft.block("seats")]
    slots = [c for c in draft.page.columns if c not in taken and c.counts and _is_slot(c)]
    return [column for column in slots if mentions(column.header, {"slot"})] or slots


def _is_section(column: Column) -> bool:
    return is_only(column.header, {"section"})


def _is_slot(column: Column) -> bool:
    """As "Time slot" or "Start time"; not "Session title"."""
    found = set(words(column.header))
    return bool(found & SLOTS) and found <= SLOTS | {"start", "id", "no", "number"}


def _may_tell_apart(column: Column, columns: Block) -> bool:
    """The only column of numbers is more likely the seats."""
    has_other_numbers = any(other.kind == "number" for other in columns if other is not column)
    is_label = column.kind != "number" or has_other_numbers or _is_section(column)
    return is_label and bool(column.counts) and not is_bound(column.header)


def _are_unique(block: Block) -> bool:
    joined = Column.joined(block)
    return joined.uniqueness == 1 and len(set(block)) == len(block)
