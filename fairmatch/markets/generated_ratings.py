"""Writes generated ratings in Libimseti's format, by default at its full size."""

from pathlib import Path

import numpy as np
import pandas as pd

from fairmatch.markets.ratings import GENERATED_MARKER
from fairmatch.model import require_whole

FULL_ROWS, _FULL_RATERS, _FULL_PROFILES = 17_359_346, 135_359, 220_970
_CHUNK = 1_000_000


def generate(folder: Path, rows: int = FULL_ROWS, seed: int = 0) -> None:
    """Ratings of rank 3 with noise. Activity is heavy-tailed, and some have no known side."""
    require_whole("--rows", rows, 1)
    rng, scale = np.random.default_rng(seed), np.sqrt(rows / FULL_ROWS)
    raters, profiles = int(_FULL_RATERS * scale), int(_FULL_PROFILES * scale)
    activity = rng.pareto(1.2, profiles) + 1
    taste, looks = rng.standard_normal((2, profiles, 3))
    folder.mkdir(parents=True)
    (folder / GENERATED_MARKER).write_text("These ratings are generated. They are of no one.\n")
    people = {"id": np.arange(1, profiles + 1), "side": rng.choice(list("MMMFFFU"), profiles)}
    pd.DataFrame(people).to_csv(folder / "gender.dat", header=False, index=False)
    for done in range(0, rows, _CHUNK):
        size = min(_CHUNK, rows - done)
        rater, rated = (
            rng.choice(count, size, p=activity[:count] / activity[:count].sum())
            for count in (raters, profiles)
        )
        liking = 5.5 + (taste[rater] * looks[rated]).sum(axis=1) + rng.standard_normal(size)
        columns = np.column_stack((rater + 1, rated + 1, np.clip(liking.round(), 1, 10)))
        frame = pd.DataFrame(columns.astype(np.int32))
        frame.to_csv(folder / "ratings.dat", mode="a", header=False, index=False)
