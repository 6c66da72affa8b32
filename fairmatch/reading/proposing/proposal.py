"""Proposes each table's reading in turn. A step whose fields are all stated is not taken."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fairmatch.errors import InputError
from fairmatch.reading.proposing.capacities import capacities_split, propose_capacities
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.file_options import (
    UnclearOptionError,
    file_options,
    likeliest_split,
)
from fairmatch.reading.proposing.hints import SharedKeys
from fairmatch.reading.proposing.known_names import KnownNames
from fairmatch.reading.proposing.layout import propose_layout
from fairmatch.reading.proposing.limits import propose_limits
from fairmatch.reading.proposing.lists import propose_groups, propose_rating_counts
from fairmatch.reading.proposing.meaning import propose_decimal, propose_values
from fairmatch.reading.proposing.pair_rules import propose_pair_rules
from fairmatch.reading.proposing.places import propose_clashes
from fairmatch.reading.proposing.records import propose_features, propose_history
from fairmatch.reading.proposing.repeats import propose_repeats
from fairmatch.reading.proposing.sections import propose_clash_columns
from fairmatch.reading.proposing.stray_rows import ask_about_stray_rows
from fairmatch.reading.proposing.teams import propose_counts, propose_teams
from fairmatch.reading.proposing.vocabulary import is_heading
from fairmatch.reading.sources import Sources
from fairmatch.reading.table_reading import (
    FILE_FIELDS,
    LAYOUTS,
    REPEAT_FIELDS,
    TABLES,
    Fields,
    Question,
    TableReading,
    fields_of,
)
from fairmatch.reading.tables import Problems
from fairmatch.reading.tables.options import TableOptions
from fairmatch.reading.tables.source import file_kind

_PREFLIB_SUFFIXES = (".soc", ".soi", ".toc", ".toi", ".cat")
_ROW_FOR_EACH_RULE = "limits", "priorities", "fixed", "forbidden", "together", "apart", "clashes"
_RULES = *_ROW_FOR_EACH_RULE, "sizes", "places"
# The fields that are proposed before a table's shape, or after it.
_BESIDES_SHAPE = {*FILE_FIELDS, *REPEAT_FIELDS, "split", "values", "numbers", "decimal", "blanks"}
# A reading that was whole before these fields existed must load as it did. So they are proposed
# only along with others.
_ADDED_LATER = {"preferences": {"places"}, "capacities": {"section_of", "slot"}}
_SHAPES: dict[str, Callable[[DraftReading], None]] = {
    **dict.fromkeys(LAYOUTS, propose_layout),
    **dict.fromkeys(("priorities", "fixed", "forbidden"), propose_pair_rules),
    **dict.fromkeys(("together", "apart"), propose_teams),
    "sizes": partial(propose_counts, "size"),
    "places": partial(propose_counts, "places"),
    "clashes": propose_clashes,
    "capacities": propose_capacities,
    "groups": propose_groups,
    "rating_counts": propose_rating_counts,
    "limits": propose_limits,
    "features": propose_features,
    "history": propose_history,
}


@dataclass(frozen=True)
class Proposal:
    readings: dict[str, TableReading]
    """Complete, with the likeliest answer to each question."""
    questions: list[Question]


class UnfinishedProposalError(InputError):
    """Some table could not be read. `readings` has what was found of each table that opened."""

    def __init__(self, text: str, readings: Mapping[str, TableReading] | None = None) -> None:
        super().__init__(text)
        self.readings = dict(readings or {})


def propose(
    sources: Sources, stated: Mapping[str, Fields], keys: Mapping[str, SharedKeys]
) -> Proposal:
    """`stated` and `keys` are by table. A table that cannot be read at all is an error."""
    known, problems = KnownNames(), sources.problems
    for table in filter(sources.given.__contains__, TABLES):
        draft = DraftReading(table, stated[table], keys[table], sources, known.hints_for)
        with problems.collecting():
            if _open(draft):
                known.drafts[table] = draft
    _require_no_problems(problems, known.drafts)
    known.done |= {table for table, d in known.drafts.items() if d.reading.layout == "preflib"}
    for table in sorted(known.drafts.keys() - known.done, key=("capacities", *TABLES).index):
        with problems.collecting():
            _complete(known.drafts[table])
            known.done.add(table)
    _require_no_problems(problems, known.drafts)
    wishes, seated = map(known.drafts.get, ("preferences", "capacities"))
    if seated and (seated.keys.has_places or (wishes and wishes.reading.places)):
        propose_clash_columns(seated)
    drafts = known.drafts.values()
    questions = [question for draft in drafts for question in draft.questions]
    proposal = Proposal({draft.table: draft.reading for draft in drafts}, questions)
    known.drafts.clear()  # They refer to each other, and would keep the tables in memory.
    return proposal


def _require_no_problems(problems: Problems, drafts: Mapping[str, DraftReading]) -> None:
    try:
        problems.raise_if_any()
    except InputError as error:
        readings = {table: draft.reading for table, draft in drafts.items()}
        raise UnfinishedProposalError(str(error), readings) from None


def _open(draft: DraftReading) -> bool:
    """Proposes how to open the file. False for a table of rules that has no rows."""
    source, table = draft.sources.given[draft.table], draft.table
    if table in _RULES and hasattr(source, "__len__") and not len(source):
        return False
    is_text = file_kind(source, table) == "text" and table == "preferences"
    if is_text and Path(source).suffix.lower() in _PREFLIB_SUFFIXES:
        draft.propose(layout="preflib")
    elif draft.reading.layout == "preflib" and not is_text:
        raise InputError(f"market.{table} is not a file of text, as PrefLib's are")
    while True:
        given = {name: getattr(draft.reading, name) for name in FILE_FIELDS}
        try:
            options = file_options(source, table, TableOptions(**given))
            break
        except UnclearOptionError as unclear:
            draft.ask(str(unclear), *({unclear.option: value} for value in unclear.values))
    draft.stated = {k: v for k, v in draft.stated.items() if k not in FILE_FIELDS}
    draft.propose(**{name: getattr(options, name) for name in FILE_FIELDS})
    if draft.reading.layout == "preflib":
        return True
    if table != "capacities" and "split" not in draft.stated:
        draft.propose(split=likeliest_split(draft.cells(transposed=False)))
    cells = draft.cells()
    is_template = cells.height == 1 and any(map(is_heading, cells.row(0)))
    return not (table in _RULES and is_template and draft.stated.get("header") != 0)


def _complete(draft: DraftReading) -> None:
    if draft.table == "capacities" and draft.lacks("split"):
        draft.propose(split=capacities_split(draft))
    shape = set(fields_of(draft.table, draft.reading.layout)) - _BESIDES_SHAPE
    shape -= _ADDED_LATER.get(draft.table, set())
    if draft.lacks(*shape) or (draft.reading.layout == "choices" and draft.lacks("blanks")):
        _SHAPES[draft.table](draft)
    if draft.reading.layout != "long" and draft.table not in _ROW_FOR_EACH_RULE:
        ask_about_stray_rows(draft)
    propose_repeats(draft)
    propose_decimal(draft)
    if "numbers" in fields_of(draft.table, draft.reading.layout):
        propose_values(draft)
