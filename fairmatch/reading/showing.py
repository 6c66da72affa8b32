"""Readings and questions for a terminal or a file: columns with their roles, YAML, and keys."""

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, zip_longest
from textwrap import wrap
from typing import Any

import yaml

from fairmatch.errors import shell_word
from fairmatch.notices import Joined, Notice
from fairmatch.reading.stated import QUESTION_MARK, escaped_for_hydra
from fairmatch.reading.table_kinds import REPEAT_FIELDS, TABLES, reading_key
from fairmatch.reading.table_reading import FIELDS, Fields, Question, Unconfirmed
from fairmatch.reading.views import ColumnView, TableView

_WIDEST_HEADER, _WIDEST_ROLE, _WIDEST_EXAMPLE = 30, 36, 20
_LONGEST_RUN = 12
# Left out where they are empty: the table has nothing that they could apply to.
_SELDOM_NEEDED = (
    *("split", "last_row", "numbers", "columns", "slots", "partner"),
    *REPEAT_FIELDS,
)
_COMMENTS_FROM, _WIDTH = 28, 92


def table_lines(view: TableView) -> list[str]:
    if not view.columns:
        return [str(view.heading)]
    titles = "row" if view.reading.transposed else "column", "header", "read as", "for example"
    rows = [titles, *_rows(view.columns)]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return [str(view.heading), *(f"  {line}" for line in (*lines, *view.remarks))]


def _rows(columns: list[ColumnView]) -> Iterator[tuple[str, ...]]:
    """A row of text for each column. Of a long run with one kind of role, only the ends."""
    for _, alike in groupby(columns, lambda column: (column.role or "").partition(" ")[0]):
        if len(run := list(alike)) > _LONGEST_RUN and run[0].role:
            yield from map(_row, run[:4])
            yield "...", f"{len(run) - 6:,} more", "likewise", ""
            run = run[-2:]
        yield from map(_row, run)


def _row(column: ColumnView) -> tuple[str, ...]:
    examples = " | ".join(_short(text, _WIDEST_EXAMPLE) for text in column.examples)
    role = _short(column.role or "not used", _WIDEST_ROLE)
    return str(column.position), _short(column.header, _WIDEST_HEADER), role, examples


def printable(text: str) -> str:
    """On one line, and with nothing that a terminal would act on."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _short(text: str, width: int) -> str:
    text = printable(text)
    return text if len(text) <= width else f"{text[: width - 3]}..."


def reading_lines(
    readings: Mapping[str, Fields], questions: Sequence[Question], marked: bool
) -> list[str]:
    """The lines that go under `market:`. If `marked`, each doubted field gets a question mark."""
    lines, explained = ["  reading:"], set[str]()
    for table, fields in readings.items():
        # A question on a further case doubts nothing that is written here.
        own = [q for q in questions if q.table == table and q.is_answered_by(fields)]
        lines.append(f"    {table}:")
        lines += (f"      {line}" for line in _field_lines(table, fields, own, marked, explained))
    return lines


def stated_lines(stated: Mapping[str, Fields]) -> list[str]:
    """As `reading_lines`, for just the fields that a user has stated."""
    lines = []
    for table in filter(stated.get, stated):
        lines.append(f"    {table}:")
        lines += (f"      {name}: {_flow_yaml(value)}" for name, value in stated[table].items())
    return ["  reading:", *lines] if lines else []


def _field_lines(
    table: str, fields: Fields, questions: list[Question], marked: bool, explained: set[str]
) -> Iterator[str]:
    """A comment that is in `explained` has been given already, and is not repeated."""
    doubted = {name for question in questions for name in question.answers[0]}
    comments = {name: FIELDS[name].help for name in fields}
    comments["layout"] = "one of " + ", ".join(TABLES[table].layouts)
    comments |= {"columns": "the choices, best first"} if fields.get("layout") == "choices" else {}
    for name, value in fields.items():
        if value in (None, []) and name in _SELDOM_NEEDED and name not in doubted:
            continue
        for question in questions:
            if name == next((field for field in fields if field in question.answers[0]), None):
                yield from _question_lines(question)
        line = f"{name}{QUESTION_MARK * (marked and name in doubted)}: {_flow_yaml(value)}"
        if (comment := comments.get(name)) and comment not in explained:
            explained.add(comment)
            line = f"{line:<{_COMMENTS_FROM}}  # {comment}"
        yield line


def _question_lines(question: Question) -> Iterator[str]:
    text = printable(str(question.notice))
    yield from (f"# {line}" for line in wrap(f"QUESTION: {text}", _WIDTH, break_long_words=False))
    yield from (
        f"#   It may instead be {_flow_yaml(dict(answer))}" for answer in question.answers[1:]
    )


def _flow_yaml(value: Any) -> str:
    """The value as YAML, on one line."""
    options: dict[str, Any] = {"allow_unicode": True, "sort_keys": False, "width": float("inf")}
    return yaml.dump([value], Dumper=_Dumper, default_flow_style=True, **options).strip()[1:-1]


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Quotes a text so that Hydra, too, reads it back as that text."""
        text = escaped_for_hydra(text)
        is_number_like = re.fullmatch(r"[-+.\d_]+[eE][-+]?\d+", text)
        style = '"' if not text.isprintable() else "'" if is_number_like else None
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)


def refusal(
    questions: Sequence[Question],
    readings: Mapping[str, Fields],
    views: Mapping[str, TableView],
) -> str:
    lines = []
    for question in questions:
        several = len(question.answers) > 1
        offer = "one of these, likeliest first" if several else "this, corrected if need be"
        lines += [str(question.notice), f"  Answer with {offer}:"]
        for answer, example in zip_longest(question.answers, question.examples):
            lines.append(f"    {_as_keys(question.table, answer)}")
            lines += [f"      # {printable(str(example))}"] * bool(example)
    tables = dict.fromkeys(question.table for question in questions)
    for table in filter(views.__contains__, tables):
        lines += ["", *table_lines(views[table])]
    likeliest = pasteable_yaml("The likeliest reading", {t: readings[t] for t in tables}, questions)
    return "\n".join([*lines, "", likeliest])


def note_on_doubt(doubt: Question) -> Unconfirmed:
    taken, *others = (_as_keys(doubt.table, answer) for answer in doubt.answers)
    return Unconfirmed(
        "{question} Nobody has confirmed the answer {taken}, which was taken. State it, or else "
        "{others}.",
        plain="{question} Nobody answered this, so our guess was taken.",
        question=doubt.notice,
        taken=taken,
        others=" or ".join(others),
    )


def pasteable_yaml(
    title: str, readings: Mapping[str, Fields], questions: Sequence[Question]
) -> str:
    advice = "to correct and paste into a config, or into a file for market.reading=FILE"
    return "\n".join([f"{title}, {advice}:", "market:", *reading_lines(readings, questions, False)])


def questions_for_round(config: str, questions: Sequence[Question]) -> Notice:
    """The open questions, with their answers as a round takes them: in its file."""
    lines: list[Notice] = []
    for question in questions:
        answers = " or ".join(_flow_yaml(dict(answer)) for answer in question.answers)
        for answer, example in zip(question.answers, question.examples, strict=False):
            answers += f"\n    With {_flow_yaml(dict(answer))}: {printable(str(example))}"
        lines.append(
            Notice(
                "  - {question}\n    Under {key}: {answers}",
                question=question.notice,
                key=reading_key(question.table),
                answers=answers,
            )
        )
    return Notice(
        "Before sealing, answer these in {config}, and delete any ? after a field's name:\n"
        "{questions}",
        config=config,
        questions=Joined(lines, "\n"),
    )


def _as_keys(table: str, answer: Fields) -> str:
    words = []
    for name, value in answer.items():
        items = value if isinstance(value, list) else [value]
        is_plain = name == "header" or all(isinstance(item, str) for item in items)
        has_short_form = is_plain and not (name == "values" and isinstance(value, list))
        short = TABLES[table].short_keys.get(name) if has_short_form else None
        words.append(shell_word(f"market.{short or f'reading.{table}.{name}'}={_override(value)}"))
    return " ".join(words)


def _override(value: Any) -> str:
    """The value in the grammar of Hydra's command line."""
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{name}:{_override(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_override, value))}]"
    if not isinstance(value, str):
        return "null" if value is None else str(value).lower()
    if re.fullmatch(r"(?i)(?!(null|true|false|inf|nan)$)[a-z]\w*", value, re.ASCII):
        return value
    quote = "'" if sys.platform == "win32" else '"'  # Not the one that the shell's quoting uses.
    value = escaped_for_hydra(value)
    escaped = re.sub(rf"(\\*)({quote}|\Z)", lambda m: m[1] * 2 + "\\" * bool(m[2]) + m[2], value)
    return quote + escaped + quote
