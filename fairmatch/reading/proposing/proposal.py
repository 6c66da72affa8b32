"""Proposes each table's reading in turn. A step whose fields are all stated is not taken."""

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from fairmatch.errors import InputError
from fairmatch.notices import Notice
from fairmatch.reading.loading.layouts import column_labels, one_choice_per_cell
from fairmatch.reading.loading.preflib import read_preflib
from fairmatch.reading.proposing.capacities import capacities_split, propose_capacities
from fairmatch.reading.proposing.draft import DraftReading
from fairmatch.reading.proposing.file_options import (
    UnclearOptionError,
    file_fields,
    likeliest_split,
)
from fairmatch.reading.proposing.hints import Hints, SharedKeys
from fairmatch.reading.proposing.layout import propose_layout
from fairmatch.reading.proposing.meaning import propose_decimal, propose_values
from fairmatch.reading.proposing.records import propose_features, propose_history
from fairmatch.reading.proposing.repeats import ask_about_other_half_of_name, propose_repeats
from fairmatch.reading.proposing.rule_tables import (
    propose_clashes,
    propose_counts,
    propose_groups,
    propose_least_places,
    propose_limits,
    propose_pair_rules,
    propose_rating_counts,
    propose_rows_of_form,
    propose_teams,
)
from fairmatch.reading.proposing.sections import propose_clash_columns
from fairmatch.reading.proposing.several_tables import ask_about_several_tables
from fairmatch.reading.proposing.stray_rows import ask_about_stray_rows
from fairmatch.reading.proposing.vocabulary import is_heading
from fairmatch.reading.sources import Sources
from fairmatch.reading.table_kinds import (
    FILE_FIELDS,
    REPEAT_FIELDS,
    TABLES,
    fields_of,
    tables_loaded_by,
)
from fairmatch.reading.table_reading import Fields, Question, TableReading
from fairmatch.reading.tables import Problems, Table, name_key
from fairmatch.reading.tables.names import name_keys
from fairmatch.reading.tables.source import existing_file, file_kind

_PREFLIB_SUFFIXES = (".soc", ".soi", ".toc", ".toi", ".cat")
_ROW_FOR_EACH_RULE = tables_loaded_by("limits", "pairs", "teams", "clashes")
_RULES = *_ROW_FOR_EACH_RULE, *tables_loaded_by("sizes", "places", "least_places")
# The fields that are proposed before a table's shape, or after it.
_BESIDES_SHAPE = {*FILE_FIELDS, *REPEAT_FIELDS, "split", "values", "numbers", "decimal", "blanks"}
# A reading that was whole before these fields existed must load as it did. So they are proposed
# only along with others.
_ADDED_LATER = {
    "preferences": {"places"},
    "capacities": {"section_of", "slot", "columns"},
    "fixed": {"adds_people"},
    "together": {"partner"},
}
# By the `loader` of a table: what proposes its header, and the roles of its columns.
_PROPOSERS: dict[str, Callable[[DraftReading], None]] = {
    "values": propose_layout,
    "scores": propose_layout,
    "pairs": propose_pair_rules,
    "teams": propose_teams,
    "sizes": partial(propose_counts, "size"),
    "places": partial(propose_counts, "places"),
    "least_places": propose_least_places,
    "clashes": propose_clashes,
    "capacities": propose_capacities,
    "groups": propose_groups,
    "rating_counts": propose_rating_counts,
    "limits": propose_limits,
    "features": propose_features,
    "history": propose_history,
}
_CELLS_SAMPLED = 6000
# By table, the one whose words it takes as clues, as that may have no reading yet.
_CLUES_FROM = {
    "capacities": "preferences",
    "preferences": "merits",
    "features": "history",
    "history": "features",
}
_Sides = tuple[Collection[str], Collection[str]]


@dataclass(frozen=True)
class Proposal:
    readings: dict[str, TableReading]
    """Complete, with the likeliest answer to each question."""
    questions: list[Question]


class UnfinishedProposalError(InputError):
    """Some table could not be read. `readings` has what was found of each table that opened."""

    def __init__(self, notice: Notice, readings: Mapping[str, TableReading] | None = None) -> None:
        super().__init__(notice)
        self.readings = dict(readings or {})


def propose(
    sources: Sources, stated: Mapping[str, Fields], keys: Mapping[str, SharedKeys]
) -> Proposal:
    """`stated` and `keys` are by table. A table that cannot be read at all is an error."""
    known, problems = KnownNames(), sources.problems
    for table in filter(sources.given.__contains__, TABLES):
        draft = DraftReading(table, stated[table], keys[table], sources, known.hints_for)
        with problems.collecting():
            if _propose_opening(draft):
                known.drafts[table] = draft
    _require_no_problems(problems, known.drafts)
    known.done |= {table for table, d in known.drafts.items() if d.reading.layout == "preflib"}
    for table in sorted(known.drafts.keys() - known.done, key=("capacities", *TABLES).index):
        with problems.collecting():
            _propose_fields(draft := known.drafts[table])
            if table in problems.likely_causes and not all(q.can_wait for q in draft.questions):
                raise InputError(problems.likely_causes[table])
            known.done.add(table)
    if not any(q.is_on_opening for draft in known.drafts.values() for q in draft.questions):
        _require_no_problems(problems, known.drafts)  # Otherwise a guess may be to blame.
    wishes, seated = map(known.drafts.get, ("preferences", "capacities"))
    is_whole = known.done == known.drafts.keys()
    if is_whole and seated and (seated.keys.has_places or (wishes and wishes.reading.places)):
        propose_clash_columns(seated)
    if is_whole and wishes and (teams := known.drafts.get("together")):
        propose_rows_of_form(teams, wishes)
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
        raise UnfinishedProposalError(error.notice, readings) from None


def _propose_opening(draft: DraftReading) -> bool:
    """Proposes how to open the file. False for a table of rules that has no rows."""
    source, table = draft.sources.given[draft.table], draft.table
    if table in _RULES and hasattr(source, "__len__") and not len(source):
        return False
    is_text = file_kind(source, table) == "text" and table == "preferences"
    if is_text and Path(source).suffix.lower() in _PREFLIB_SUFFIXES:
        draft.propose(layout="preflib")
    elif draft.reading.layout == "preflib" and not is_text:
        raise InputError("market.{table} is not a file of text, as PrefLib's are", table=table)
    while True:
        try:
            found = file_fields(source, draft.reading)
            break
        except UnclearOptionError as unclear:
            if unclear.option in draft.stated:  # It is stated only for some of several files.
                raise
            draft.ask(unclear.notice, *({unclear.option: value} for value in unclear.values))
    draft.stated = {k: v for k, v in draft.stated.items() if k not in FILE_FIELDS}
    draft.propose(**found)
    if draft.reading.layout == "preflib":
        return True
    if table != "capacities" and "split" not in draft.stated:
        draft.propose(split=likeliest_split(draft.cells(transposed=False)))
    cells = draft.cells()
    is_template = cells.height == 1 and any(map(is_heading, cells.row(0)))
    return not (table in _RULES and is_template and draft.stated.get("header") != 0)


def _propose_fields(draft: DraftReading) -> None:
    if draft.table == "capacities" and draft.lacks("split"):
        draft.propose(split=capacities_split(draft))
    shape = set(fields_of(draft.table, draft.reading.layout)) - _BESIDES_SHAPE
    shape -= {"last_row", *_ADDED_LATER.get(draft.table, ())}
    if are_choices := draft.reading.layout == "choices":
        shape -= set(TABLES[draft.table].choice_fields)
    if draft.lacks(*shape) or (are_choices and draft.lacks("blanks")):
        ask_about_several_tables(draft)
        _PROPOSERS[TABLES[draft.table].loader](draft)
    if draft.reading.layout != "long" and draft.table not in _ROW_FOR_EACH_RULE:
        ask_about_stray_rows(draft)
    if draft.table not in _ROW_FOR_EACH_RULE:
        propose_repeats(draft)
    if draft.table == "preferences" and draft.reading.layout != "long":
        ask_about_other_half_of_name(draft)
    propose_decimal(draft)
    if "numbers" in fields_of(draft.table, draft.reading.layout):
        propose_values(draft)


@dataclass(eq=False)
class KnownNames:
    drafts: dict[str, DraftReading] = field(default_factory=dict)
    done: set[str] = field(default_factory=set)
    _found: dict[str, _Sides] = field(default_factory=dict)

    def hints_for(self, draft: DraftReading) -> Hints:
        """The capacities name the resources, and the preferences the individuals."""
        seated = self._sides("capacities")[1]
        first = next(filter(self.drafts.__contains__, ("preferences", "scores")), "features")
        individuals, chosen = self._sides(first)
        later = self.drafts.get(_CLUES_FROM.get(draft.table, ""))
        spelt = draft.sources.aliases.with_all_spellings  # Proposers see the cells as written.
        elsewhere = self._words(later) if later else ()
        known = spelt(individuals), spelt(seated or chosen), bool(seated), spelt(elsewhere)
        return Hints(draft.table, draft.stated, draft.keys, *known)

    def _sides(self, table: str) -> _Sides:
        """The `name_key`s of its individuals and resources. Loading reports its faults."""
        if table in self.done and table not in self._found:
            with suppress(InputError):
                self._found[table] = _sides_of(self.drafts[table])
        return self._found.get(table, ((), ()))

    def _words(self, draft: DraftReading) -> Collection[str]:
        """Whatever could be a name, in a table that has no reading yet."""
        if draft.reading.layout == "preflib":
            return self._sides(draft.table)[1]
        table = draft.cells()
        texts = table.texts.at(np.unique(table.cells[: _CELLS_SAMPLED // table.width + 1]))
        parts = (part for text in texts for part in re.split(r"[;,|>\[\]\n]| - ", text))
        return set(name_keys([*texts, *map(str.strip, parts)])) - {""}


def _sides_of(draft: DraftReading) -> _Sides:
    reading = draft.reading
    if reading.layout == "preflib":
        path = existing_file(draft.sources.given[draft.table], draft.table)
        ballots = read_preflib(
            path, reading.options_of_file(0).encoding, Problems(), draft.sources.aliases
        )
        assert ballots.resources is not None
        return ballots.individuals.positions, ballots.resources.positions
    table, rows = draft.as_loaded, draft.row_names()[0].positions
    if reading.layout == "matrix":
        others = set(name_keys(column_labels(table) if draft.table != "scores" else []))
    elif reading.layout == "choices":
        others = _keys(one_choice_per_cell(table)[0])
    else:
        others = _keys(table.cells(table.columns("resource")))
    if draft.table == "capacities" and (slots := table.columns("columns")):
        titles = [name_key(table.sheet.title(column)) for column in slots]
        return others, {*rows, *(f"{row} {title}" for row in rows for title in titles)}
    if workshops := _keys(table.cells(table.columns("section_of"))):
        return others, {*rows, *workshops}
    return (others, rows) if reading.rows_are_resources else (rows, others)


def _keys(cells: Table) -> set[str]:
    return set(name_keys(cells.texts.at(cells.used_codes())))
