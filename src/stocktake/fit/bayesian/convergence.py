"""R-hat and effective sample size, from draws of shape (chains, draws).

Vehtari, Gelman, Simpson, Carpenter and Bürkner 2021, Rank-normalization, folding, and
localization: an improved R-hat for assessing convergence of MCMC.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from stocktake.core.arrays import Array, floats


@dataclass(frozen=True)
class Mixing:
    r_hat: float
    ess_bulk: float
    ess_tail: float


def mixing(draws: Array) -> Mixing:
    half = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :half], draws[:, -half:]])
    if not np.ptp(halves, axis=1).all():
        return Mixing(np.inf, 0.0, 0.0)
    scores = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves)))
    tails = [floats(halves <= end) for end in np.quantile(halves, (0.05, 0.95))]
    return Mixing(
        max(_r_hat(scores), _r_hat(folded)),
        _effective_size(scores),
        min(_effective_size(tail) for tail in tails),
    )


def _normal_scores(draws: Array) -> Array:
    _, place, ties = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[place].reshape(draws.shape)
    return ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))


def _variances(draws: Array) -> tuple[float, float]:
    """Within chains, and in all."""
    within = draws.var(axis=1, ddof=1).mean()
    return within, draws.var(axis=1).mean() + draws.mean(axis=1).var(ddof=1)


def _r_hat(draws: Array) -> float:
    within, total = _variances(draws)
    return float(np.sqrt(total / within)) if within else np.inf


def _effective_size(draws: Array) -> float:
    within, total = _variances(draws)
    if not total:
        return 0.0
    length = draws.shape[1]
    spectrum = np.fft.rfft(draws - draws.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    correlation = 1 - (within - covariance) / total
    correlation[0] = 1
    # Geyer's rule: sums of neighbouring lags are positive and falling until noise takes over.
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs).clip(0).sum() - 1
    return float(draws.size / max(time, 1 / np.log10(draws.size)))
