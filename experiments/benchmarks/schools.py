"""Generated schools whose rules make no flow, as the CSV files that an organiser would have."""

from pathlib import Path

import numpy as np
import pandas as pd

from fairmatch.model.arrays import Ints

_SLOTS = "Morning", "Midday", "Afternoon"


def workshop_day(folder: Path, pupils: int) -> dict[str, str]:
    """Lists of 12 workshops, each of which runs in three slots. 4% of the seats are to spare.

    Gives the keys under `market` that read the files.
    """
    workshops = pupils * 2 // 25
    sections = pd.DataFrame(
        [(f"W{y}", slot, 13) for y in range(workshops) for slot in _SLOTS],
        columns=["Workshop", "Slot", "Seats"],
    )
    return _write(folder, preferences=_form(_choices(pupils, workshops, 12)), capacities=sections)


def project_week(folder: Path, pupils: int, has_rules: bool = True) -> dict[str, str]:
    """Lists of 6 projects, which have 20 seats and close under 10. A fifth of the seats are spare.

    A fifth of the pupils come in couples. Without the rules, lists and seats are the same.
    """
    projects, in_couples = pupils // 16, pupils // 10 * 2
    choices = _choices(pupils, projects, 6)
    choices[1:in_couples:2] = choices[:in_couples:2]
    seats = pd.DataFrame({"Project": [f"W{y}" for y in range(projects)], "Seats": 20})
    form = _form(choices)
    if not has_rules:
        return _write(folder, preferences=form, capacities=seats)
    couples = pd.DataFrame({"individual": form["Name"][:in_couples]})
    couples["team"] = [f"T{x // 2}" for x in range(in_couples)]
    tables = {"preferences": form, "capacities": seats.assign(Minimum=10), "together": couples}
    return _write(folder, **tables) | {"under_minimum": "close"}


def _choices(pupils: int, options: int, length: int) -> Ints:
    """Each pupil's, best first. Popularity is lognormal."""
    rng = np.random.default_rng(0)
    appeal = rng.normal(0, 0.8, options)
    return np.array(
        [np.argsort(-appeal - rng.gumbel(size=options))[:length] for _ in range(pupils)]
    )


def _form(choices: Ints) -> pd.DataFrame:
    ranked = {f"Choice {n + 1}": [f"W{y}" for y in column] for n, column in enumerate(choices.T)}
    return pd.DataFrame({"Name": [f"P{x}" for x in range(len(choices))]} | ranked)


def _write(folder: Path, **tables: pd.DataFrame) -> dict[str, str]:
    for key, table in tables.items():
        table.to_csv(folder / f"{key}.csv", index=False)
    return {key: str(folder / f"{key}.csv") for key in tables}
