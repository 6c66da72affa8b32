"""The invented examples that an organiser can try the page on."""

from dataclasses import dataclass, field
from typing import Any

from fairmatch.rounds.editing.files import with_files
from fairmatch.rounds.editing.setup import Setup
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.rounds.editing.uploads import add_upload
from fairmatch.running.composer import CONF

_FOLDER = CONF.with_name("examples")  # The two lie side by side, in a wheel and in a checkout.


@dataclass(frozen=True)
class Example:
    title: str
    about: str
    files: dict[str, str]
    """By table."""
    values: dict[str, Any] = field(default_factory=dict)


EXAMPLES = {
    "workshops": Example(
        "Workshops",
        "One workshop each, with exam marks",
        {"preferences": "responses.csv", "capacities": "seats.csv", "merits": "marks.csv"},
    ),
    "workshop_day": Example(
        "A workshop day",
        "Several workshops each, in three time slots",
        {"preferences": "choices.csv", "capacities": "sections.csv"},
    ),
    "teams": Example(
        "Team projects",
        "Friends stay together, and a small project closes",
        {"preferences": "choices.csv", "capacities": "projects.csv"}
        | {"together": "together.csv", "apart": "apart.csv"},
        {"market.under_minimum": "close"},
    ),
}


def with_example(setup: Setup, name: str) -> StatedConfig:
    files = []
    for table, file in EXAMPLES[name].files.items():
        with (_FOLDER / name / file).open("rb") as content:
            files.append((table, add_upload(setup.folder, file, content)))
    return with_files(setup, files).with_values(EXAMPLES[name].values)
