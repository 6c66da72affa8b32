"""Time to fit Γ, to a panel's scores and to past outcomes, beside that of sampling it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from experiments.benchmarks.harness import DATA, Row, entitlements_of, race, require_agreement
from fairmatch import Market, parts, read_market
from fairmatch.engine.estimators.sampler import Sampler


def rows() -> Iterator[Row]:
    yield from _scores()
    yield from _outcomes()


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


def _outcomes() -> Iterator[Row]:
    """Nothing, where the data is absent."""
    if not (folder := DATA / "law_school").exists():
        return
    tables = {name: folder / f"{name}.csv" for name in ("history", "features")}
    market, gamma = read_market(capacities=400, **tables), parts.Learned("ZFYA")
    sampler = Sampler(market, gamma, parts.IndividualProposing())
    (fit, metrics), (sampling, _) = race(
        lambda: gamma.fit_metrics(replace(market)), lambda: entitlements_of(sampler)
    )
    require_agreement(metrics == gamma.fit_metrics(market), "the fits")
    yield Row("learning Γ", "law_school", "its 10,000 samples", fit, sampling, 1, 1, at_most=True)
