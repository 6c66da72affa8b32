"""Histories whose true model is known."""

import numpy as np
import pandas as pd

from fairmatch import read_market


def linear_history(rows=400, seed=0, noise=1.0):
    """outcome = 2·a − b + noise."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"a": rng.normal(size=rows), "b": rng.normal(size=rows)})
    return table.assign(outcome=2 * table.a - table.b + noise * rng.normal(size=rows))


def market_of(history, capacities=1, **features):
    """Applicants p0, p1, ... with these columns of features."""
    table = pd.DataFrame(features)
    table.insert(0, "individual", [f"p{number}" for number in range(len(table))])
    return read_market(history=history, features=table, capacities=capacities)


def draws_of(gamma, market, size=20_000):
    return gamma.sample(market, np.random.default_rng(0), size)
