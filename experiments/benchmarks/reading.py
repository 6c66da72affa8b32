"""Time to read a dense market."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import Row, race, require_agreement
from fairmatch import Market, parts, read_market


def rows() -> Iterator[Row]:
    yield from _dense(parts.Synthetic(2000).load())


def _dense(market: Market) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        long, ranks, merits = (Path(folder, f"{name}.csv") for name in ("long", "ranks", "merits"))
        pairs = pairs_table(market)
        pairs.to_csv(long, index=False)
        for path, values in ((ranks, "rank"), (merits, "merit")):
            pairs.pivot(index="individual", columns="resource", values=values).add_prefix(
                "y"
            ).to_csv(path)
        for layout, paths in (("one long table", [long, long]), ("two matrices", [ranks, merits])):
            files = parts.Files(preferences=paths[0], merits=paths[1], values="ranks")
            (ours, read), (theirs, _), (proposing, _) = race(
                partial(read_market, *paths, reading=files.inspect_files().whole_reading),
                partial(_with_pandas, set(paths)),
                files.load,
            )
            require_agreement(np.allclose(read.merits, market.merits, atol=1e-6), layout)
            stage = "reading 2,000 × 2,000"
            peer = "`pandas.read_csv`"
            yield Row(f"{stage}, as stated", layout, peer, ours, theirs, 3, 1.5, at_most=True)
            yield Row(f"{stage}, as proposed", layout, peer, proposing, theirs, at_most=True)


def pairs_table(market: Market) -> pd.DataFrame:
    columns = {
        "individual": market.pair_individual,
        "resource": market.pair_resource,
        "rank": market.pair_tier + 1,
        "merit": market.merits.round(6),
    }
    return pd.DataFrame(columns)


def _with_pandas(paths: set[Path]) -> list[pd.DataFrame]:
    return [pd.read_csv(path) for path in paths]
