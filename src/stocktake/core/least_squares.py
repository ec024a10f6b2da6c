"""Levenberg-Marquardt within bounds, on many small problems at once.

SciPy solves one problem a call. Bootstrap replicates and starting points are thousands of
problems of one shape, so here each step is taken for all of them as array code.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stocktake.core.arrays import Array, Mask, Real

Rows = NDArray[np.intp]
Evaluate = Callable[[Array, Rows], tuple[Array, Array, Array]]
"""From parameters (m, p) of the given problems to value (m,), gradient (m, p), Hessian (m, p, p).

The Hessian is a positive semi-definite approximation, such as Gauss-Newton's. A value that is
not finite marks parameters that are impossible.
"""

_RIDGE = 1e-12
_STALLED_DAMPING = 1e12


@dataclass(frozen=True)
class Solution:
    parameters: Array
    value: Array
    converged: Mask
    at_bound: Mask
    """For each parameter of each problem."""


def gauss_newton(residuals: Array, jacobian: Array) -> tuple[Array, Array, Array]:
    """Half the sum of squares of `residuals` (m, n), with its derivatives from (m, n, p)."""
    transposed = np.swapaxes(jacobian, 1, 2)
    gradient = (transposed @ residuals[:, :, None])[:, :, 0]
    return 0.5 * np.sum(residuals**2, axis=1), gradient, transposed @ jacobian


def minimise(
    evaluate: Evaluate,
    start: Array,
    lower: Real = -np.inf,
    upper: Real = np.inf,
    *,
    tolerance: float = 1e-12,
    iterations: int = 300,
) -> Solution:
    """Minimise each row of `start`. Bounds broadcast to it; equal bounds fix a parameter.

    Parameters should be of order one. A problem has converged when a full Newton step promises
    to lower its value by less than `tolerance`.
    """
    low, high = np.broadcast_to(lower, start.shape), np.broadcast_to(upper, start.shape)
    x = np.clip(start, low, high)
    with np.errstate(all="ignore"):
        value, gradient, hessian = evaluate(x, np.arange(len(x)))
        value = np.where(_usable(value, gradient, hessian), value, np.inf)
        converged = np.zeros(len(x), dtype=bool)
        damping = np.full(len(x), 1e-3)
        rows = np.flatnonzero(np.isfinite(value))
        for _ in range(iterations):
            g, at = gradient[rows], x[rows]
            free = ~(((at <= low[rows]) & (g >= 0)) | ((at >= high[rows]) & (g <= 0)))
            g, h = g * free, hessian[rows] * (free[:, :, None] & free[:, None, :])
            promise = -0.5 * np.sum(g * _step(g, h, np.zeros(len(rows))), axis=1)
            # Where no step helps any more, rounding in the value is the limit.
            stalled = damping[rows] > _STALLED_DAMPING
            converged[rows] = promise < np.where(stalled, np.sqrt(tolerance), tolerance)
            going = ~converged[rows] & ~stalled
            rows, g, h, at = rows[going], g[going], h[going], at[going]
            if not len(rows):
                break
            trial = np.clip(at + _step(g, h, damping[rows]), low[rows], high[rows])
            new = evaluate(trial, rows)
            move = trial - at
            expected = -np.sum(move * (g + 0.5 * (h @ move[:, :, None])[:, :, 0]), axis=1)
            better = _usable(*new) & (new[0] < value[rows])
            gain = np.clip((value[rows] - new[0]) / expected, 0.0, 1.0)
            damping[rows] *= np.where(better, np.maximum(0.2, 1 - (2 * gain - 1) ** 3), 4.0)
            kept = rows[better]
            x[kept] = trial[better]
            value[kept], gradient[kept], hessian[kept] = (part[better] for part in new)
    return Solution(x, value, converged, ((x <= low) | (x >= high)) & (low < high))


def _usable(value: Array, gradient: Array, hessian: Array) -> Mask:
    return np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))


def _step(gradient: Array, hessian: Array, damping: Array) -> Array:
    size = np.maximum(np.einsum("mii->m", hessian) / gradient.shape[1], _RIDGE)
    damped = hessian + ((damping + _RIDGE) * size)[:, None, None] * np.eye(gradient.shape[1])
    return -np.linalg.solve(damped, gradient[:, :, None])[:, :, 0]
