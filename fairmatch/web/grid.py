"""One table as the page shows it: a few rows, a role above each column, and what we ask of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from flask import request

from fairmatch.errors import InputError
from fairmatch.notices import Notice
from fairmatch.reading.correcting import (
    ColumnRole,
    fields_for_roles,
    fields_for_slots,
    possible_roles,
    role_of,
)
from fairmatch.reading.proposing.file_options import sheet_titles_of
from fairmatch.reading.table_kinds import TABLES
from fairmatch.reading.table_reading import FIELDS, Question
from fairmatch.reading.tables.sheet import one_or_all
from fairmatch.reading.views import ColumnView, TableView
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.folder import CONFIG
from fairmatch.web.controls import (
    Control,
    answer_in_words,
    changed_fields,
    controls_of,
)
from fairmatch.web.forms import chosen, code_of, whole_number
from fairmatch.web.overview import questions_to_ask
from fairmatch.web.words import in_plain_words, is_about

COLUMNS_SHOWN, ROWS_SHOWN = 40, 200
_LINKS = {"tied": "Equal to the choice before", "joined": "Part of the choice before"}
NO_ANSWER = "none"


@dataclass(frozen=True)
class Grid:
    setup: Setup
    table: str

    @property
    def view(self) -> TableView:
        return self.setup.inspection.views[self.table]

    @property
    def title(self) -> str:
        return TABLES[self.table].title

    @property
    def files(self) -> list[Path]:
        return self.setup.files_of(self.table)

    @property
    def file_name(self) -> str:
        return " + ".join(dict.fromkeys(file.name for file in self.files)) or CONFIG

    @cached_property
    def sheets(self) -> dict[str, str]:
        """The sheets to choose from, if the table is in one workbook that has several."""
        titles = sheet_titles_of(self.files[0]) if len(set(self.files)) == 1 else {}
        return {title: title for title in titles} if len(titles) > 1 else {}

    @property
    def first_row_shown(self) -> int | None:
        """From 0, once she has asked for more than the first few."""
        wanted = request.args.get(f"{self.table}-row", type=int)
        return None if wanted is None else max(min(wanted, self.view.rows - 1), 0)

    @cached_property
    def rows(self) -> dict[int, list[str]]:
        """The cells of the rows that are shown, by their numbers in the file."""
        if (start := self.first_row_shown) is None or not (table := self.setup.opened(self.table)):
            return self.view.first_rows
        page = table.body.take_rows(slice(start, start + ROWS_SHOWN))
        return {number: page.row(row) for row, number in enumerate(page.row_numbers.tolist())}

    @property
    def skips_in_words(self) -> list[str]:
        skip = self.view.reading.skip
        return [f"Row {each}" if isinstance(each, int) else each["is"] for each in skip]

    def fields_for_rows(self) -> dict[str, Any]:
        skip = list(self.view.reading.skip)
        if "leave-out" in request.form:
            return {"skip": [*skip, whole_number(request.form["leave-out"], "A row", 1)]}
        del skip[int(chosen("put-back", list(map(str, range(len(skip))))))]
        return {"skip": skip}

    def fields_for_settings(self) -> dict[str, Any]:
        fields = changed_fields(self.controls, request.form)
        return (
            fields | fields_for_slots(self.view, fields["slots"]) if "slots" in fields else fields
        )

    @property
    def first_shown(self) -> int:
        """Of a wide table's columns, from 0. The address says which she has moved on to."""
        wanted = request.args.get(self.table, 0, type=int)
        return max(min(wanted, len(self.view.columns) - 1), 0)

    @cached_property
    def controls(self) -> list[Control]:
        return controls_of(self.view, self.sheets)

    @property
    def gist(self) -> str:
        """The settings that matter most. They show even while the others are folded away."""
        if self.view.reading.is_sign_up_sheet:
            return "A sign-up sheet"
        shown = (each for each in self.controls if each.name in ("layout", "values", "sheet"))
        return " · ".join(each.labels[each.text] for each in shown)

    @cached_property
    def question(self) -> Question | None:
        return next((q for q in questions_to_ask(self.setup) if q.table == self.table), None)

    @property
    def answers(self) -> dict[str, str]:
        answers = self.question.answers if self.question else ()
        return {str(number): answer_in_words(answer) for number, answer in enumerate(answers)}

    def is_about(self, notice: Notice) -> bool:
        return is_about(notice, self.view.source)

    def in_words(self, notice: Notice) -> str:
        return in_plain_words(notice, self.setup.inspection.readings, card=self.view.source)

    def role_code(self, column: ColumnView) -> str:
        return _code(role_of(self.view, column.position))

    def role_labels(self, column: ColumnView) -> dict[str, str]:
        roles = self._roles_by_code(column.position)
        return {code: self._role_label(role) for code, role in roles.items()}

    def fields_for_roles(self) -> dict[str, Any]:
        roles = {}
        for position in (column.position for column in self.view.columns):
            if (name := f"role-{position}") in request.form:
                offered = self._roles_by_code(position)
                roles[position] = offered[chosen(name, offered)]
        return fields_for_roles(self.view, roles)

    @property
    def word_ranks(self) -> dict[str, str]:
        """Where the values are words: the rank of each, `NO_ANSWER`, or nothing if it is asked."""
        reading = self.view.reading
        ranks = {word: str(rank) for word, rank in reading.ranked_words}
        ranks |= dict.fromkeys(reading.blanks if ranks else (), NO_ANSWER)
        if self.question and self.asks_for_order:
            asked = replace(reading, **self.question.answers[0]).ranked_words
            is_guess = self.question.is_answered_by(reading.as_fields())
            return {word: "" for word, _ in asked} | ({} if is_guess else ranks)
        return ranks

    @property
    def asks_for_order(self) -> bool:
        return bool(self.question and isinstance(self.question.answers[0].get("values"), list))

    @property
    def rank_labels(self) -> dict[str, str]:
        labels = {str(rank): str(rank) for rank in range(1, len(self.word_ranks) + 1)}
        nothing = "Not acceptable" if self.table == "preferences" else "No value"
        return labels | {"1": "1, the best", NO_ANSWER: nothing}

    def fields_for_words(self) -> dict[str, Any]:
        codes = self.rank_labels
        ranks = {word: chosen(f"word-{code_of(word)}", codes) for word in self.word_ranks}
        blanks = [word for word, rank in ranks.items() if rank == NO_ANSWER]
        ordered = sorted((w for w in ranks if w not in blanks), key=lambda word: int(ranks[word]))
        if not (tiers := [list(tier) for _, tier in groupby(ordered, ranks.get)]):
            raise InputError("At least one of the words must count.")
        # A column that is full of a new word would otherwise drop out of a later export.
        columns = {"columns": own} if (own := list(self.view.reading.columns)) else {}
        return {"values": list(map(one_or_all, tiers)), "blanks": blanks, **columns}

    def _roles_by_code(self, position: int) -> dict[str, ColumnRole]:
        return {_code(role): role for role in possible_roles(self.view, position)}

    def _role_label(self, role: ColumnRole) -> str:
        if role.rank:
            return f"{role.slot}: choice {role.rank}" if role.slot else f"Choice {role.rank}"
        if role.link:
            return _LINKS[role.link]
        labels = [FIELDS[name].label for name in role.fields]
        if len(role.fields) == 1:
            labels = [self.view.reading.label_of(role.fields[0])]
        if role.per:
            owner = next(column for column in self.view.columns if column.position == role.per)
            labels.append(f"{role.bound.capitalize()} for each {owner.header or owner.position}")
        elif role.bound:
            labels.append("Shares a limit")
        return " + ".join(labels) or "Not used"


def _code(role: ColumnRole) -> str:
    parts = (
        *role.fields,
        role.rank,
        role.slot and code_of(role.slot),
        role.link,
        role.bound,
        role.per,
    )
    return ".".join(str(part) for part in parts if part)
