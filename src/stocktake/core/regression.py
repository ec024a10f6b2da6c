"""Ordinary least squares, on one problem or a stack of them."""

from dataclasses import dataclass

import numpy as np

from stocktake.core.arrays import Array

# Columns of unit length with a singular value below this are taken to be collinear.
_COLLINEAR = 1e-11


@dataclass(frozen=True)
class Regression:
    coefficients: Array
    """NaN where the columns are collinear."""
    residuals: Array
    bread: Array
    """The inverse of X'X."""

    @property
    def degrees_of_freedom(self) -> int:
        return self.residuals.shape[-1] - self.coefficients.shape[-1]

    @property
    def sum_of_squares(self) -> Array:
        return np.sum(self.residuals**2, axis=-1)

    @property
    def covariance(self) -> Array:
        return self.bread * (self.sum_of_squares / self.degrees_of_freedom)[..., None, None]

    @property
    def se(self) -> Array:
        return np.sqrt(np.diagonal(self.covariance, axis1=-2, axis2=-1))


def regress(design: Array, response: Array) -> Regression:
    """Regress `response` (..., rows) on `design` (..., rows, columns).

    Columns are scaled inside, so their units do not change the answer.
    """
    length = np.linalg.norm(design, axis=-2, keepdims=True)
    length = np.where(length > 0, length, 1.0)
    left, singular, right = np.linalg.svd(design / length, full_matrices=False)
    singular = np.where(singular.min(axis=-1, keepdims=True) > _COLLINEAR, singular, np.nan)
    root = np.swapaxes(right / length, -1, -2) / singular[..., None, :]
    coefficients = (root @ (np.swapaxes(left, -1, -2) @ response[..., None]))[..., 0]
    residuals = response - (design @ coefficients[..., None])[..., 0]
    return Regression(coefficients, residuals, root @ np.swapaxes(root, -1, -2))


def two_sided_p(t: float, degrees_of_freedom: float) -> float:
    # Deferred, as the jobs that only regress need no SciPy.
    from scipy.special import stdtr

    return float(2 * stdtr(degrees_of_freedom, -abs(t)))
