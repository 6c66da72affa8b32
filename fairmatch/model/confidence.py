"""One-sided confidence bounds on a mean, from its total over independent samples."""

from functools import lru_cache

import numpy as np

from fairmatch.model.arrays import Floats

_HALVINGS = 60


@lru_cache(maxsize=4)  # Every job of a sweep over φ asks for the same ones.
def clopper_pearson(counts: tuple[float, ...], samples: float, level: float, upper: bool) -> Floats:
    """On chances that were hit so many times."""
    from scipy.special import betainccinv, betaincinv  # Late: a draw does not need SciPy.

    hits = np.array(counts)
    if upper:
        return np.where(hits == samples, 1.0, betainccinv(hits + 1, samples - hits, level))
    return np.where(hits == 0, 0.0, betaincinv(hits, samples - hits + 1, level))


def hoeffding(means: Floats, samples: float, level: float, upper: bool) -> Floats:
    """On the means of any numbers from 0 to 1, by Hoeffding's inequality in its sharp form.

    The bound is the furthest p for which samples · KL(mean, p) ≤ ln(1 / level).
    """
    from scipy.special import rel_entr  # Late, as above.

    inside, outside = means, np.full(len(means), float(upper))
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        divergence = rel_entr(means, middle) + rel_entr(1 - means, 1 - middle)
        is_inside = samples * divergence <= -np.log(level)
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    return outside
