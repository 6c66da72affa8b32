"""Time to read a dense market, and to fit a panel's scores."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import DATA, Row, entitlements_of, race, require_agreement
from fairmatch import Market, parts, read_market
from fairmatch.engine.estimators.sampler import Sampler


def rows() -> Iterator[Row]:
    yield from _dense(parts.Synthetic(2000).load())
    yield from _scores()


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


def _scores() -> Iterator[Row]:
    """Nothing, where the data is absent."""
    if not (path := DATA / "peer_review" / "nih.csv").exists():
        return
    table = pd.read_csv(path).set_axis(["individual", "rater", "score"], axis=1)
    # Ten panels of its shape, each sharing one rater with the next, so that none stands apart.
    copies = [table + np.array([10**6, 10**6, 0]) * number for number in range(10)]
    for panel, following in pairwise(copies):
        panel.loc[0, "rater"] = following.loc[0, "rater"]
    one, ten = (
        read_market(scores=scores, capacities=len(scores) // 15, merit_values="ranks")
        for scores in (table, pd.concat(copies))
    )
    gamma = parts.Scores()
    sampler = Sampler(replace(one), gamma, parts.IndividualProposing())

    def fitted(market: Market) -> dict[str, float]:
        return gamma.fit_metrics(replace(market))  # A copy, as each market is fitted once.

    (fit, metrics), (sampling, _), (tenfold, same) = race(
        partial(fitted, one), lambda: entitlements_of(sampler), partial(fitted, ten), rounds=3
    )
    require_agreement(np.allclose([*metrics.values()], [*same.values()], rtol=0.1), "the fits")
    yield Row("fitting scores", "nih.csv", "its 10,000 samples", fit, sampling, 1, 1, at_most=True)
    yield Row("fitting scores", "ten times nih.csv", "nih.csv", tenfold, fit, 15, 11, at_most=True)
