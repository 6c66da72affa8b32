"""How many get each rank of their own form. It names nobody."""

from typing import Any

import numpy as np

from fairmatch.model import Floats, Form
from fairmatch.store.reading import StoredRun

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
