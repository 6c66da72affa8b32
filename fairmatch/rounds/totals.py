"""How many get each rank of their own form, and each number of places. It names nobody."""

from typing import Any

import numpy as np

from fairmatch.model import UNMATCHED, Floats, Form
from fairmatch.rounds.draw import Draw
from fairmatch.store.stored_run import StoredRun

_LABELS = "First choice", "Second", "Third", "Fourth", "Fifth", "Lower, or not listed"


def totals_by_rank(run: StoredRun, form: Form, *others: Floats) -> list[tuple[Any, ...]]:
    """Rows of a label, then the totals of `others`, of the lottery and of its baseline.

    Each of `others` has a chance for every pair.
    """
    ranks = np.where(form.ranks == 0, len(_LABELS), np.minimum(form.ranks, len(_LABELS)))

    def spread(chances: Floats) -> Floats:
        placed = np.bincount(ranks, chances)[1:]
        return np.append(placed, max(run.market.shape[0] - placed.sum(), 0))

    baseline = run.entitlements().outcomes.probabilities
    columns = map(spread, (*others, run.marginals.probabilities, baseline))
    *rows, unplaced = zip([*_LABELS[: ranks.max()], "No place"], *columns, strict=True)
    rows = [row for row in rows if any(value > 1e-6 for value in row[1:])]
    return rows if run.market.has_several_places else [*rows, unplaced]


def places_histogram(draw: Draw) -> list[tuple[int, float, float]]:
    """For each number of places: how many got just that in this draw, and on average."""
    market, lottery = draw.run.market, draw.run.lottery
    is_held = lottery.held_pairs(market) != UNMATCHED
    given = np.add.reduceat(is_held, market.place_starts[:-1], axis=1, dtype=np.int64)
    counts: Floats = 1.0 * np.array([np.bincount(row, minlength=given.max() + 1) for row in given])
    means = lottery.weights @ counts / lottery.total
    return [(n, counts[draw.number, n], means[n]) for n in reversed(range(len(means)))]
