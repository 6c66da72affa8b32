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
            (ours, read), (theirs, _) = race(
                partial(read_market, *paths, values="ranks"),
                partial(_with_pandas, set(paths)),
                rounds=3,
            )
            require_agreement(np.allclose(read.merits, market.merits, atol=1e-6), layout)
            stage = "reading 2,000 × 2,000"
            yield Row(stage, layout, "`pandas.read_csv`", ours, theirs, 3, 1.5, at_most=True)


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
