"""Seats that are typed in, and not brought as a file. Each number goes with its option's name."""

import json
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

from fairmatch.reading.tables import name_key
from fairmatch.reading.tables.aliases import Aliases
from fairmatch.reading.tables.names import in_natural_order, name_keys
from fairmatch.rounds.config import relative_path
from fairmatch.rounds.editing.files import without_table
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.rounds.editing.uploads import UPLOADS, add_upload
from fairmatch.store.manifest import json_bytes

# JSON, as a CSV file would have to guard a name such as `=A1`, and so change it.
_FILE, _ANY_VERSION = "typed-seats.json", f"{UPLOADS}/typed-seats*.json"
_HEADER = "Resource", "Seats", "Minimum"
# Stated, so that no name that she lists can raise a question about the typed table.
_READING: dict[str, Any] = {
    "transposed": False,
    "split": None,
    "header": 1,
    "skip": [],
    "names": ["Resource"],
    "seats": "Seats",
    "minimum": "Minimum",
    "limits": [],
    "section_of": None,
    "slot": None,
}
Bounds = tuple[int | None, int | None]
"""A resource's seats and its minimum."""


def with_typed_seats(setup: Setup, seats: Mapping[str, Bounds]) -> StatedConfig:
    idle = set(idle_seats(setup))
    kept = {name: bounds for name, bounds in _typed(setup).items() if name in idle}
    rows = [_HEADER, *([name, *bounds] for name, bounds in {**kept, **seats}.items())]
    path = add_upload(setup.folder, _FILE, BytesIO(json_bytes(rows)))
    stated = setup.stated.with_values({"market.capacities": relative_path(path, setup.folder)})
    return stated.with_reading("capacities", _READING)


def with_same_seats(setup: Setup, seats: int | str) -> StatedConfig:
    """`seats` is the number at every resource, or "even"."""
    return without_table(setup, "capacities").with_values({"market.capacities": seats})


def takes_typed_seats(setup: Setup) -> bool:
    """Whether the round has no file of seats that the organiser brought."""
    return "capacities" not in setup.sources or typed_file(setup) is not None


def typed_seats(setup: Setup) -> dict[str, Bounds]:
    """For each resource that someone lists, what has been typed so far."""
    typed, listed = _typed(setup), _listed(setup)
    if not listed:
        return typed
    row_of = _rows_in_use(setup, typed, listed)
    return {name: typed.get(row_of.get(name_key(name), ""), (None, None)) for name in listed}


def idle_seats(setup: Setup) -> list[str]:
    """The resources for which seats were typed, and which nobody lists now."""
    skip = (setup.stated.reading.get("capacities") or {}).get("skip") or ()
    return [each["is"] for each in skip if isinstance(each, dict)] if typed_file(setup) else []


def with_seats_of_listed_only(setup: Setup) -> StatedConfig:
    """Leaves out what was typed for a resource that is gone. It counts again if that returns."""
    typed = _typed(setup)
    if not (typed and (listed := _listed(setup))):
        return setup.stated
    if not (used := set(_rows_in_use(setup, typed, listed).values())):
        return without_table(setup, "capacities")
    skip = [{"column": _HEADER[0], "is": name} for name in typed if name not in used]
    return setup.stated.with_reading("capacities", _READING | {"skip": skip})


def typed_file(setup: Setup) -> Path | None:
    source = setup.sources.get("capacities")
    if isinstance(source, Path) and source.match(_ANY_VERSION) and source.is_file():
        return source
    return None


def _typed(setup: Setup) -> dict[str, Bounds]:
    rows = json.loads(path.read_bytes())[1:] if (path := typed_file(setup)) else []
    return {name: (seats, minimum) for name, seats, minimum in rows}


def _listed(setup: Setup) -> Sequence[str]:
    """The resources that there would be without the typed seats."""
    if typed_file(setup) and (setup.market is None or "merits" in setup.sources):
        setup = Setup.read(setup.folder, without_table(setup, "capacities").to_bytes())
    if setup.market and not typed_file(setup):
        return setup.market.resources
    return in_natural_order(setup.inspection.names.get("resource", ()))


def _rows_in_use(
    setup: Setup, typed: Mapping[str, Bounds], listed: Sequence[str]
) -> dict[str, str]:
    """By the `name_key` of a listed resource, the name that its seats were typed under.

    Where an alias merged two resources, the seats of the one whose name stayed count.
    """
    meant_by, keys = Aliases.of(setup.market_key("aliases")).meant_by, set(name_keys(listed))
    own_last = sorted(typed, key=lambda name: name_key(meant_by(name)) == name_key(name))
    return {key: name for name in own_last if (key := name_key(meant_by(name))) in keys}
