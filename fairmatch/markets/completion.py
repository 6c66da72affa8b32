"""Bayesian probabilistic matrix factorisation (Salakhutdinov and Mnih, 2008), by Gibbs sampling."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fairmatch.model import Floats

_HELD_OUT = 0.1
_PRIOR_WEIGHT = 2.0
_STORED_VALUES = 25_000_000


@dataclass(frozen=True, eq=False)
class Completion:
    """A filled matrix: its mean, some states of the sampler, and the noise. Given ratings stay."""

    mean: Floats
    states: Floats
    noise: float


def complete(ratings: Floats, rank: int, sweeps: int, rng: Generator) -> Completion:
    """Fill the NaNs of a matrix. The first third of the sweeps is burn-in.

    Ratings are standardised, the hyperpriors are the authors', and the noise precision, which they
    fix, is sampled. A row or column with no rating draws its factors from the hyperprior.
    """
    seen = ~np.isnan(ratings)
    centre, scale = ratings[seen].mean(), ratings[seen].std() or 1.0
    mask, values = seen.astype(np.float64), np.where(seen, (ratings - centre) / scale, 0)
    rows: Floats = 0.1 * rng.standard_normal((ratings.shape[0], rank))
    columns: Floats = 0.1 * rng.standard_normal((ratings.shape[1], rank))
    burn_in, precision = sweeps // 3, 2.0
    thinning = -(-(sweeps - burn_in) * ratings.size // _STORED_VALUES)
    total, variance, states = np.zeros(ratings.shape), 0.0, []
    for sweep in range(sweeps):
        rows = _draw_factors(rows, columns, mask, values, precision, rng)
        columns = _draw_factors(columns, rows, mask.T, values.T, precision, rng)
        fitted = rows @ columns.T
        squared_error = (mask * (values - fitted) ** 2).sum()
        precision = rng.gamma(1 + mask.sum() / 2, 1 / (1 + squared_error / 2))
        if sweep >= burn_in:
            predicted = np.clip(centre + scale * fitted, ratings[seen].min(), ratings[seen].max())
            total, variance = total + predicted, variance + 1 / precision
            if (sweep - burn_in) % thinning == 0:
                states.append(np.where(seen, ratings, predicted))
    kept = sweeps - burn_in
    mean = np.where(seen, ratings, total / kept)
    return Completion(mean, np.array(states), float(scale * np.sqrt(variance / kept)))


def held_out_errors(
    ratings: Floats, rank: int, sweeps: int, rng: Generator
) -> tuple[float, float] | None:
    """Root mean squared errors on a hidden tenth: of the completion, and of the plain mean."""
    observed = np.flatnonzero(~np.isnan(ratings))
    hidden = rng.choice(observed, int(_HELD_OUT * len(observed)), replace=False)
    if not len(hidden):
        return None
    training = ratings.copy()
    training.flat[hidden] = np.nan
    truth, guessed = ratings.flat[hidden], complete(training, rank, sweeps, rng).mean.flat[hidden]
    return _rms(truth - guessed), _rms(truth - np.nanmean(training))


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _draw_factors(
    own: Floats, other: Floats, mask: Floats, values: Floats, precision: float, rng: Generator
) -> Floats:
    """One side's hyperparameters from their Normal–Wishart posterior, then its factors."""
    count, rank = own.shape
    average, weight = own.mean(axis=0), _PRIOR_WEIGHT + count
    scatter = (own - average).T @ (own - average)
    spread = np.eye(rank) + scatter + _PRIOR_WEIGHT * count / weight * np.outer(average, average)
    normals = _normals(spread, rng.standard_normal((rank, rank + count)))
    prior = normals @ normals.T
    deviation = _normals(weight * prior, rng.standard_normal((rank, 1)))[:, 0]
    prior_mean = count * average / weight + deviation

    outer = (other[:, :, np.newaxis] * other[:, np.newaxis, :]).reshape(len(other), -1)
    posterior = prior + precision * (mask @ outer).reshape(count, rank, rank)
    pull = (precision * values @ other + prior @ prior_mean)[..., np.newaxis]
    drawn = np.linalg.solve(posterior, pull) + _normals(posterior, rng.standard_normal(pull.shape))
    return drawn[..., 0]


def _normals(precision: Floats, standard: Floats) -> Floats:
    """Turns columns of standard normals into normals with this precision matrix."""
    return np.linalg.solve(np.linalg.cholesky(precision).mT, standard)
