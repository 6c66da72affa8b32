"""What both kinds of file give: draws for the market's pairs, found by name."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from fairmatch.errors import InputError
from fairmatch.model import Floats, Ints
from fairmatch.notices import Location, Notice, did_you_mean, quoted
from fairmatch.reading.loading.alignment import Pairs
from fairmatch.reading.loading.entries import Entries
from fairmatch.reading.tables import Problems, Roster, name_key

DRAW_AXES = "chain", "draw", "iteration", "sample"
"""The columns, or dimensions, that together tell one draw from another."""


@dataclass(frozen=True)
class AxisNames:
    """What the user says that the file calls them."""

    variable: str | None = None
    individual: str | None = None
    resource: str | None = None


@dataclass(frozen=True, eq=False)
class LabelledDraws:
    variable: str
    values: Floats
    """(draws, cases), where a case is an individual, or a pair."""
    pair_case: Ints


def find_axis(
    source: Location,
    side: str,
    stated: str | None,
    axes: Mapping[str, Collection[str]],
    names: Roster,
) -> str | None:
    """The axis that is stated, or is titled as the `side`, or is alone in holding its `names`.

    `axes` has, by title, the `name_key`s of some labels of each column or dimension.
    """
    if titled := [title for title in axes if name_key(title) == name_key(stated or side)]:
        return titled[0]
    if stated:
        hint = did_you_mean(stated, axes)
        raise InputError(
            "gamma.{side}: {source} has no {stated!r}{hint}; it has {axes}",
            side=side,
            source=source,
            stated=stated,
            hint=hint,
            axes=quoted([*axes]),
        )
    holding = [
        title for title, labels in axes.items() if not names.positions.keys().isdisjoint(labels)
    ]
    if len(holding) > 1:
        raise InputError(
            "{holding} could each name the {side}s; say which with gamma.{side}",
            where=source,
            holding=quoted(holding),
            side=side,
        )
    return holding[0] if holding else None


def no_individuals(source: Location, pairs: Pairs) -> InputError:
    return InputError(
        "{source} does not name the market's individuals, such as {who!r}. Draws are matched by "
        "name, never by position",
        source=source,
        who=pairs.individuals.names[0],
    )


def cases_in_use(
    source: Location, pairs: Pairs, individuals: Roster, resources: Roster | None, cases: Ints
) -> tuple[Ints, Ints]:
    """Of the file's `cases`, those that the market needs; and each pair's position among them.

    A case is numbered individual × resources + resource, by the file's own rosters.
    """
    who, what = np.divmod(cases, len(resources.names) if resources else 1)
    numbers = cases.astype(np.float64)
    entries = Entries(source, "long", individuals, resources, who, what, numbers, "scores")
    of_pair = pairs.values_from(entries, problems := Problems(), lack=Notice("there are no draws"))
    problems.raise_if_any()
    return np.unique(of_pair.astype(np.int64), return_inverse=True)


def case_in_words(case: int, individuals: Roster, resources: Roster | None) -> str:
    if resources is None:
        return repr(individuals.names[case])
    who, what = divmod(case, len(resources.names))
    return f"{individuals.names[who]!r} at {resources.names[what]!r}"
