"""Open questions in words, with answers to paste into a command or a file."""

import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from fairmatch.errors import shell_word
from fairmatch.reading.showing.as_yaml import flow_yaml, reading_lines
from fairmatch.reading.showing.columns import table_lines
from fairmatch.reading.stated import escaped_for_hydra
from fairmatch.reading.table_reading import SHORT_FORMS, Fields, Question, TableReading
from fairmatch.reading.views import TableView


def refusal(
    questions: Sequence[Question],
    readings: Mapping[str, TableReading],
    views: Mapping[str, TableView],
) -> str:
    lines = []
    for question in questions:
        several = len(question.answers) > 1
        offer = "one of these, likeliest first" if several else "this, corrected if need be"
        lines += [question.text, f"  Answer with {offer}:"]
        lines += (f"    {_as_keys(question.table, answer)}" for answer in question.answers)
    tables = dict.fromkeys(question.table for question in questions)
    for table in filter(views.__contains__, tables):
        lines += ["", *table_lines(views[table])]
    likeliest = pasteable_yaml("The likeliest reading", [readings[t] for t in tables], questions)
    return "\n".join([*lines, "", likeliest])


def pasteable_yaml(
    title: str, readings: Sequence[TableReading], questions: Sequence[Question]
) -> str:
    advice = "to correct and paste into a config, or into a file for market.reading=FILE"
    return "\n".join([f"{title}, {advice}:", "market:", *reading_lines(readings, questions, False)])


def questions_for_round(config: str, questions: Sequence[Question]) -> str:
    """For a round, which takes its answers in a file."""
    lines = [f"Before sealing, answer these in {config}, and delete any ? after a field's name:"]
    for question in questions:
        answers = " or ".join(flow_yaml(dict(answer)) for answer in question.answers)
        lines += [f"  - {question.text}", f"    Under market.reading.{question.table}: {answers}"]
    return "\n".join(lines)


def _as_keys(table: str, answer: Fields) -> str:
    words = []
    for name, value in answer.items():
        items = value if isinstance(value, list) else [value]
        is_plain = name == "header" or all(isinstance(item, str) for item in items)
        has_short_form = is_plain and not (name == "values" and isinstance(value, list))
        short = SHORT_FORMS.get(table, {}).get(name) if has_short_form else None
        words.append(shell_word(f"market.{short or f'reading.{table}.{name}'}={_override(value)}"))
    return " ".join(words)


def _override(value: Any) -> str:
    """In the grammar of Hydra's command line."""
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
