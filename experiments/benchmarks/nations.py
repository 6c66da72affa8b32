"""Generated national markets, as the CSV files that a ministry would have."""

from pathlib import Path

import numpy as np
import pandas as pd

from fairmatch.model.arrays import Floats, Ints


def admissions(folder: Path, pupils: int) -> list[str]:
    """Like `chile_2023`: short uneven lists, small and empty programmes, and ranks on both sides.

    Popularity is nationwide, so the market is connected. Gives the keys that read the files.
    """
    rng, programmes = np.random.default_rng(0), pupils * 10 // 65
    seats = np.rint(rng.lognormal(2, 1.1, programmes)).astype(int) * (rng.random(programmes) > 0.15)
    appeal = (seats + 2) ** 0.6 * rng.lognormal(0, 1, programmes)
    table = _lists(rng, np.minimum(1 + rng.negative_binomial(4, 0.65, pupils), 12), appeal)
    order = table.sample(frac=1, random_state=0).sort_values("programme", kind="stable")
    order["rank"] = order.groupby("programme").cumcount() + 1
    order[["programme", "pupil", "rank"]].to_csv(folder / "merits.csv", index=False)
    return _write(folder, table, seats)


def crowded(folder: Path, pupils: int) -> list[str]:
    """Lists of 8 by lognormal popularity, 50 seats a resource, no seat to spare, one mark each."""
    rng, programmes = np.random.default_rng(0), pupils // 50
    table = _lists(rng, np.full(pupils, 8), rng.lognormal(0, 1, programmes))
    marks = {"pupil": table["pupil"].unique(), "mark": rng.normal(500, 15, pupils).round(2)}
    pd.DataFrame(marks).to_csv(folder / "merits.csv", index=False)
    return _write(folder, table, np.full(programmes, 50))


def _lists(rng: np.random.Generator, lengths: Ints, appeal: Floats) -> pd.DataFrame:
    chosen = rng.choice(len(appeal), lengths.sum(), p=appeal / appeal.sum())
    pupil = np.repeat(np.arange(len(lengths)) + 10_000_000, lengths)
    table = pd.DataFrame(
        {"pupil": pupil, "programme": _names(len(appeal))[chosen]}
    ).drop_duplicates()
    return table.assign(rank=table.groupby("pupil").cumcount() + 1)


def _names(count: int) -> np.ndarray:
    return np.array([f"{y // 12}_{y % 12}31000000133" for y in range(count)], dtype=object)


def _write(folder: Path, lists: pd.DataFrame, seats: Ints) -> list[str]:
    lists.to_csv(folder / "preferences.csv", index=False)
    capacities = pd.DataFrame({"programme": _names(len(seats)), "seats": seats})
    capacities.to_csv(folder / "capacities.csv", index=False)
    roles = "preferences", "merits", "capacities"
    return [
        *(f"market.{role}={role}.csv" for role in roles),
        "market.values=ranks",
        "gamma.sigma=5",
    ]
