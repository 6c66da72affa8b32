"""One table as the page shows it: a few rows, a role above each column, and what we ask of it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from flask import request

from fairmatch.errors import InputError
from fairmatch.notices import Notice
from fairmatch.reading.correcting import ColumnRole, fields_for_roles, possible_roles, role_of
from fairmatch.reading.table_kinds import TABLES
from fairmatch.reading.table_reading import FIELDS, Question
from fairmatch.reading.views import ColumnView, TableView
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.folder import CONFIG
from fairmatch.web.controls import Control, answer_in_words, controls_of
from fairmatch.web.forms import chosen
from fairmatch.web.overview import questions_to_ask
from fairmatch.web.words import in_plain_words, is_about

COLUMNS_SHOWN = 40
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
    def file(self) -> Path | None:
        """The table's file; None for a table that is written out in `round.yaml`."""
        source = self.setup.sources[self.table]
        return source if isinstance(source, Path) else None

    @property
    def file_name(self) -> str:
        return self.file.name if self.file else CONFIG

    @property
    def first_shown(self) -> int:
        """Of a wide table's columns, from 0. The address says which she has moved on to."""
        wanted = request.args.get(self.table, 0, type=int)
        return max(min(wanted, len(self.view.columns) - 1), 0)

    @cached_property
    def controls(self) -> list[Control]:
        return controls_of(self.view.reading, self.file)

    @property
    def gist(self) -> str:
        """The settings that matter most. They show even while the others are folded away."""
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
        """Where the values are words: the rank of each, or `NO_ANSWER`."""
        reading = self.view.reading
        ranks = {word: str(rank) for word, rank in reading.ranked_words}
        return ranks | dict.fromkeys(reading.blanks, NO_ANSWER) if ranks else {}

    @property
    def asks_for_order(self) -> bool:
        question = self.question
        return bool(question and self.word_ranks and "values" in question.answers[0])

    @property
    def rank_labels(self) -> dict[str, str]:
        labels = {str(rank): str(rank) for rank in range(1, len(self.word_ranks) + 1)}
        nothing = "Not acceptable" if self.table == "preferences" else "No value"
        return labels | {"1": "1, the best", NO_ANSWER: nothing}

    def fields_for_words(self) -> dict[str, Any]:
        codes = self.rank_labels
        ranks = {word: chosen(f"word-{at}", codes) for at, word in enumerate(self.word_ranks)}
        blanks = [word for word, rank in ranks.items() if rank == NO_ANSWER]
        ordered = sorted((w for w in ranks if w not in blanks), key=lambda word: int(ranks[word]))
        if not (tiers := [list(tier) for _, tier in groupby(ordered, ranks.get)]):
            raise InputError("At least one of the words must count.")
        return {"values": [t[0] if len(t) == 1 else t for t in tiers], "blanks": blanks}

    def _roles_by_code(self, position: int) -> dict[str, ColumnRole]:
        return {_code(role): role for role in possible_roles(self.view, position)}

    def _role_label(self, role: ColumnRole) -> str:
        if role.rank:
            return f"Choice {role.rank}"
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
    return ".".join(str(part) for part in (*role.fields, role.rank, role.bound, role.per) if part)
