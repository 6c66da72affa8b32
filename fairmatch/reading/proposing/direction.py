"""Which way a scale of numbers runs. A wrong guess would invert every list, so it is asked."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import groupby

import numpy as np

from fairmatch.errors import InputError
from fairmatch.notices import Notice
from fairmatch.reading.loading.layouts import load_long, load_matrix
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.proposing.draft import DraftReading

_CELLS_SAMPLED, _CHOICES_SHOWN = 20_000, 6
_Rated = list[tuple[float, str]]
"""Numbers, each with the name of what it was given to."""


def ask_which_way(draft: DraftReading, question: Notice, likeliest: str, can_wait: bool) -> None:
    """`likeliest` is "ranks" or "scores". Each answer comes with a real example."""
    meanings = sorted(("ranks", "scores"), key=likeliest.__ne__)
    examples = _examples(draft, meanings)
    if examples or not can_wait:  # With nothing to put in order, the way does not matter.
        answers = ({"values": meaning} for meaning in meanings)
        draft.ask(question, *answers, examples=examples, can_wait=can_wait)


def _examples(draft: DraftReading, meanings: list[str]) -> list[Notice]:
    whole = draft.as_loaded
    top = whole.with_body(whole.body.take_rows(slice(_CELLS_SAMPLED // whole.body.width + 2)))
    labels = {number: word for word, number in (draft.reading.numbers or {}).items()}
    with suppress(InputError):  # Loading reports it.
        for table in (top, whole):
            if draft.table == "priorities" and (ends := _first_and_last(table)):
                return [_who_goes_first(ends, meaning) for meaning in meanings]
            if draft.table == "preferences" and (found := _someones_ratings(table)):
                return [_her_list(*found, meaning, labels) for meaning in meanings]
    return []


def _someones_ratings(table: StatedTable) -> tuple[str, _Rated] | None:
    """The first who does not give all resources the same."""
    entries = (load_long if table.reading.layout == "long" else load_matrix)(table)
    entries = entries.turned() if table.reading.rows_are_resources else entries
    assert entries.resources is not None
    highest = np.full(len(entries.individuals.names), -np.inf)
    np.maximum.at(highest, entries.individual, entries.values)
    for x in entries.individual[entries.values < highest[entries.individual]][:1]:
        hers = np.flatnonzero(entries.individual == x)
        rated = [(entries.values[at], entries.resources.names[entries.resource[at]]) for at in hers]
        return entries.individuals.names[x], rated
    return None


def _her_list(name: str, rated: _Rated, meaning: str, labels: Mapping[float, str]) -> Notice:
    ranked = sorted(rated, key=lambda each: each[0], reverse=meaning == "scores")
    tiers = groupby(ranked[:_CHOICES_SHOWN], lambda each: each[0])
    choices = " > ".join(
        f"{' = '.join(y for _, y in tier)} ({labels.get(value) or format(value, 'g')})"
        for value, tier in tiers
    )
    more = " ..." * (len(ranked) > _CHOICES_SHOWN)
    return Notice("{name} then wants {choices}", name=name, choices=choices + more)


def _first_and_last(table: StatedTable) -> _Rated:
    """Someone with the lowest priority, and someone with the highest; none if all are equal."""
    values, names = table.values(table.required("value"))[:, 0], table.texts("names")
    if len(np.unique(values[~np.isnan(values)])) < 2:
        return []
    return [(values[row], names[row]) for row in (np.nanargmin(values), np.nanargmax(values))]


def _who_goes_first(ends: _Rated, meaning: str) -> Notice:
    (value, name), (other_value, other) = ends if meaning == "ranks" else ends[::-1]
    return Notice(
        "{name} ({value:g}) then goes before {other} ({other_value:g})",
        name=name,
        value=value,
        other=other,
        other_value=other_value,
    )
