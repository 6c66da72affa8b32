"""Seats that the organiser types in, where she has no file of them."""

import json
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path

from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.rounds.editing.tables import with_files, without_table
from fairmatch.rounds.editing.uploads import UPLOADS, add_upload
from fairmatch.store.manifest import json_bytes

# JSON, as a CSV file would have to guard a name such as `=A1`, and so change it.
_FILE, _ANY_VERSION = "typed-seats.json", f"{UPLOADS}/typed-seats*.json"
_HEADER = "Resource", "Seats", "Minimum"
# Stated, so that no name that she lists can raise a question about the typed table.
_READING = {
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
    rows = [_HEADER, *([name, *bounds] for name, bounds in seats.items())]
    path = add_upload(setup.folder, _FILE, BytesIO(json_bytes(rows)))
    return with_files(setup, [("capacities", path)]).with_reading("capacities", _READING)


def with_same_seats(setup: Setup, seats: int | str) -> StatedConfig:
    """`seats` is the number at every resource, or "even"."""
    return without_table(setup, "capacities").with_values({"market.capacities": seats})


def takes_typed_seats(setup: Setup) -> bool:
    """Whether the round has no file of seats that the organiser brought."""
    return "capacities" not in setup.sources or _typed_file(setup) is not None


def typed_seats(setup: Setup) -> dict[str, Bounds]:
    """For each resource that someone lists, what has been typed so far."""
    path = _typed_file(setup)
    rows = json.loads(path.read_bytes())[1:] if path else []
    typed = {name: (seats, minimum) for name, seats, minimum in rows}
    market = setup.market
    if path and market is None:  # Perhaps a list has a resource for which nothing is typed.
        text = without_table(setup, "capacities").to_bytes()
        market = Setup.read(setup.folder, text).market
    return {name: typed.get(name, (None, None)) for name in market.resources} if market else typed


def _typed_file(setup: Setup) -> Path | None:
    source = setup.sources.get("capacities")
    if isinstance(source, Path) and source.match(_ANY_VERSION) and source.is_file():
        return source
    return None
