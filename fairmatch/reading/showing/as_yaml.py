"""Readings as YAML with short comments, for `round.yaml` and for pasting."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from textwrap import wrap
from typing import Any

import yaml

from fairmatch.reading.showing.columns import printable
from fairmatch.reading.stated import QUESTION_MARK, escaped_for_hydra
from fairmatch.reading.table_reading import LAYOUTS, REPEAT_FIELDS, Fields, Question, TableReading

# Left out where they are null: the table has nothing that they could apply to.
_SELDOM_NEEDED = "split", "numbers", *REPEAT_FIELDS
_COMMENTS = {
    "split": "how each line is split further",
    "transposed": "true swaps rows and columns first",
    "header": "its row; 0 for none",
    "skip": "rows to leave out",
    "names": "by header, or by position from 1; several are joined",
    "labels": "what each column is about; null takes the headers",
    "rows": "individuals or resources",
    "separator": "between several choices in one cell",
    "cell": "those choices are ranked or tied",
    "sd": "the column of standard deviations",
    "seats": "null gives each resource one",
    "minimum": "the column of the fewest people allowed",
    "limits": "each as {per: COLUMN, maximum: COLUMN}",
    "places": "the column of how many resources each may get",
    "section_of": "the column of the workshop, if it has several rows",
    "slot": "the column of when each runs; nobody gets two at once",
    "values": "ranks (1 is best), scores, or the words, best first",
    "numbers": "what each word counts as",
    "decimal": "point or comma",
    "blanks": "words that stand for an empty cell",
    "identifier": "tells apart people with one name",
    "latest": "of several responses, the latest by this column counts",
    "day_first": "whether 3/4 is the third of April",
}
_COMMENTS_FROM, _WIDTH = 28, 92


def reading_lines(
    readings: Iterable[TableReading], questions: Sequence[Question], marked: bool
) -> list[str]:
    """The lines that go under `market:`. If `marked`, each doubted field gets a question mark."""
    lines, explained = ["  reading:"], set[str]()
    for reading in readings:
        own = [question for question in questions if question.table == reading.table]
        lines.append(f"    {reading.table}:")
        lines += (f"      {line}" for line in _field_lines(reading, own, marked, explained))
    return lines


def stated_lines(stated: Mapping[str, Fields]) -> list[str]:
    """As `reading_lines`, for just the fields that a user has stated."""
    lines = []
    for table in filter(stated.get, stated):
        lines.append(f"    {table}:")
        lines += (f"      {name}: {flow_yaml(value)}" for name, value in stated[table].items())
    return ["  reading:", *lines] if lines else []


def _field_lines(
    reading: TableReading, questions: list[Question], marked: bool, explained: set[str]
) -> Iterator[str]:
    """A comment that is in `explained` has been given already, and is not repeated."""
    fields = reading.as_fields()
    doubted = {name for question in questions for name in question.answers[0]}
    comments = _COMMENTS | {"layout": "one of " + ", ".join(LAYOUTS.get(reading.table, ()))}
    comments |= {"columns": "the choices, best first"} if reading.layout == "choices" else {}
    for name, value in fields.items():
        if value is None and name in _SELDOM_NEEDED and name not in doubted:
            continue
        for question in questions:
            if name == next((field for field in fields if field in question.answers[0]), None):
                yield from _question_lines(question)
        line = f"{name}{QUESTION_MARK * (marked and name in doubted)}: {flow_yaml(value)}"
        if (comment := comments.get(name)) and comment not in explained:
            explained.add(comment)
            line = f"{line:<{_COMMENTS_FROM}}  # {comment}"
        yield line


def _question_lines(question: Question) -> Iterator[str]:
    text = printable(question.text)
    yield from (f"# {line}" for line in wrap(f"QUESTION: {text}", _WIDTH, break_long_words=False))
    yield from (
        f"#   It may instead be {flow_yaml(dict(answer))}" for answer in question.answers[1:]
    )


def flow_yaml(value: Any) -> str:
    """On one line."""
    options: dict[str, Any] = {"allow_unicode": True, "sort_keys": False, "width": float("inf")}
    return yaml.dump([value], Dumper=_Dumper, default_flow_style=True, **options).strip()[1:-1]


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        """So that Hydra, too, reads it back as this text."""
        text = escaped_for_hydra(text)
        is_number_like = re.fullmatch(r"[-+.\d_]+[eE][-+]?\d+", text)
        style = '"' if not text.isprintable() else "'" if is_number_like else None
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)
