"""score = mean + merit + rater's leniency + noise, each normal: its fit and its posterior.

The algebra is that of Bates, Mächler, Bolker and Walker (2015). With Z the sparse design and Λ the
effects' standard deviations over the noise's, everything follows from factors of ΛZᵀZΛ + I.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.sparse.linalg import splu

from fairmatch.errors import InputError
from fairmatch.model import Bools, Floats, Ints

_FOLDS = 5
_DRAWS = 64
_Z_90 = 1.6448536269514722
_LARGEST_RATIO = 1e6


@dataclass(frozen=True, eq=False)
class Design:
    """A row for each score. A *unit* is what has a merit: an individual, or a pair."""

    unit: Ints
    rater: Ints
    score: Floats
    units: int
    raters: int

    def rows(self, kept: Bools) -> "Design":
        return Design(self.unit[kept], self.rater[kept], self.score[kept], self.units, self.raters)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        columns = np.column_stack((self.unit, self.units + self.rater)).ravel()
        entries = np.ones(len(columns)), columns, np.arange(0, len(columns) + 1, 2)
        return sparse.csr_array(entries, shape=(len(self.score), self.units + self.raters))

    @cached_property
    def gram(self) -> sparse.csc_array:
        """ZᵀZ + I, so that every diagonal entry is stored."""
        gram = self.matrix.T @ self.matrix + sparse.eye_array(self.matrix.shape[1])
        return sparse.csc_array(gram).sorted_indices()  # Or `splu` would sort them in place.

    def require_separable(self) -> None:
        pairs = np.unique(np.column_stack((self.unit, self.rater)), axis=0)
        for holds, reason in (
            (np.ptp(self.score) == 0, "all the scores are equal"),
            (np.ptp(self.rater) == 0, "there is only one rater"),
            (np.bincount(pairs[:, 0]).max() == 1, "each individual has one score, or one rater"),
            (np.bincount(pairs[:, 1]).max() == 1, "no rater scored two individuals"),
        ):
            if holds:
                raise InputError(
                    "market.scores cannot separate merit, leniency and noise: {reason}. Use "
                    "gamma=ranking, and state gamma.sigma",
                    plain="The panel's scores cannot tell merit from a rater's leniency: "
                    "{reason}. Give each person's mean score as a mark instead.",
                    reason=reason,
                )


class FittedModel:
    """The posterior, given the variances of merit and of leniency as `ratios` to that of noise."""

    def __init__(self, design: Design, ratios: Floats) -> None:
        self.design, self.ratios = design, ratios
        self._scale = np.repeat(np.sqrt(ratios), [design.units, design.raters])
        gram, scale = design.gram, self._scale
        column = np.repeat(np.arange(len(scale)), np.diff(gram.indptr))
        diagonal = gram.indices == column
        entries = (gram.data - diagonal) * scale[gram.indices] * scale[column] + diagonal
        self._factors = splu(
            sparse.csc_array((entries, gram.indices, gram.indptr)),
            "MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            relax=1,
            panel_size=1,
            options={"SymmetricMode": True},
        )
        # The mean has a flat prior. It is kept out of the factors, where it would be a dense row.
        centred = design.score - design.score.mean()
        sides = np.column_stack((np.ones(len(centred)), centred))
        pulls = scale[:, np.newaxis] * (design.matrix.T @ sides)
        solved = self._factors.solve(pulls)
        (self._weight, cross), (_, squares) = sides.T @ sides - pulls.T @ solved
        shift = cross / self._weight
        self._per_mean, self.mean = solved[:, 0], design.score.mean() + shift
        self.effects = scale * (solved[:, 1] - shift * solved[:, 0])
        self.noise = float(np.sqrt(max(squares - shift * cross, 1e-300) / (len(centred) - 1)))

    @property
    def deviance(self) -> float:
        """−2 × the restricted log-likelihood, up to a constant."""
        spread = np.log(self._factors.U.diagonal()).sum() + np.log(self._weight)
        return float(spread + 2 * (len(self.design.score) - 1) * np.log(self.noise))

    def deviations(self, rng: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        """Draws of the mean and of (effects, size), less their expectations."""
        design, scale = self.design, self._scale[:, np.newaxis]
        rows, effects = (rng.standard_normal((size, count)).T for count in design.matrix.shape)
        mean = rng.standard_normal(size) / np.sqrt(self._weight)
        solved = self._factors.solve(scale * (design.matrix.T @ rows) + effects)
        return self.noise * mean, self.noise * scale * (solved - np.outer(self._per_mean, mean))


def fit(design: Design, start: Floats | None = None) -> FittedModel:
    """The model at the variances of restricted maximum likelihood."""
    best = minimize(
        lambda logs: FittedModel(design, np.expm1(logs)).deviance / len(design.score),
        np.log1p([0.5, 0.5] if start is None else start),
        method="L-BFGS-B",
        bounds=[(0, np.log1p(_LARGEST_RATIO))] * 2,
        options={"eps": 1e-6, "ftol": 1e-10 if start is None else 1e-6},
    )
    # Three digits are more than the data can tell, and are the same on any machine.
    return FittedModel(design, np.array([float(f"{ratio:.3g}") for ratio in np.expm1(best.x)]))


def coverage(whole: FittedModel) -> float:
    """The share of scores within the 90% interval of a fit that did not see them."""
    design, rng = whole.design, np.random.default_rng(0)
    folds, inside = rng.permutation(len(design.score)) % _FOLDS, 0
    for fold in range(min(_FOLDS, len(folds))):
        model, hidden = fit(design.rows(folds != fold), whole.ratios), design.rows(folds == fold)
        mean, effects = model.deviations(rng, _DRAWS)
        variance = model.noise**2 + np.mean((mean + hidden.matrix @ effects) ** 2, axis=1)
        errors = hidden.score - model.mean - hidden.matrix @ model.effects
        inside += int((np.abs(errors) <= _Z_90 * np.sqrt(variance)).sum())
    return inside / len(folds)
