"""The Hessian of the states: dense within a catch interval, and tied to the next at one corner.

States are ordered ln B, ln F, ln B, ... along the grid. The lower band is held as
`band[i, j] = H[i + j, i]`, and is as wide as the states of one interval, so every operation
here takes time in proportion to the number of intervals.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import lapack

from stocktake.core.arrays import Array


def outer_products(vectors: Array, weights: Array) -> Array:
    """The band of a matrix whose diagonal blocks are weight * v v', for each row v."""
    blocks, width = vectors.shape
    padded = np.zeros((blocks, 2 * width))
    padded[:, :width] = vectors
    row, item = padded.strides
    ahead = np.ndarray((blocks, width, width), buffer=padded, strides=(row, item, item))
    return np.einsum("bi,bij->bij", vectors * weights[:, None], ahead).reshape(-1, width)


@cache
def _upper_triangle(width: int) -> Array:
    return np.triu(np.ones((width, width)))


@dataclass(frozen=True)
class Cholesky:
    """The factor L of H = L L'."""

    band: Array

    @classmethod
    def of(cls, band: Array) -> "Cholesky | None":
        """None unless the matrix is positive definite. The band is overwritten."""
        factor, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        return None if failed else cls(factor.T)

    def half_log_determinant(self) -> float:
        return float(np.log(self.band[:, 0]).sum())

    def solve(self, rows: Array) -> Array:
        """H⁻¹ times a vector, or times each row of a matrix."""
        return lapack.dpbtrs(self.band.T, rows.T, lower=1)[0].T

    def correlate(self, noise: Array) -> Array:
        """Rows of standard normal noise, given the covariance H⁻¹."""
        return lapack.dtbtrs(self.band.T, noise.T, uplo="L", trans="T")[0].T

    def covariances(self) -> tuple[Array, Array]:
        """Parts of H⁻¹, by Takahashi's recursion on whole blocks.

        First its diagonal blocks, of shape (intervals, width, width); then its diagonal and the
        two next to it, of shape (3, states), filled out with zeros.
        """
        size, width = self.band.shape
        blocks = size // width
        item = self.band.itemsize
        # Read with rows one item short, the band is the diagonal blocks of L'.
        strides = (width * width * item, (width - 1) * item, item)
        skewed = np.ndarray((blocks, width, width), buffer=self.band, strides=strides)
        roots = skewed * _upper_triangle(width)
        for block in roots:
            lapack.dtrtri(block.T, lower=1, overwrite_c=1)
        within = roots @ np.ascontiguousarray(roots.transpose(0, 2, 1))

        # Only the last two states of a block meet the next block, at its first two.
        ends = self.band.reshape(blocks, width, width)[:-1, -2:]
        reach = roots[:-1, :, -2:] @ np.stack([ends[:, 0, 2:4], ends[:, 1, 1:3]], axis=1)
        across = reach @ _opening_covariances(within[1:, :2, :2], reach[1:, :2])
        within[:-1] += across @ np.ascontiguousarray(reach.transpose(0, 2, 1))

        near = np.zeros((3, blocks, width))
        for offset in range(3):
            near[offset, :, : width - offset] = within.diagonal(offset, 1, 2)
        near[1, :-1, -1] = -across[:, -1, 0]
        near[2, :-1, -2:] = -across[:, -2:].diagonal(0, 1, 2)
        return within, near.reshape(3, size)


def _opening_covariances(own: Array, reach: Array) -> Array:
    """S[i] = own[i] + reach[i] S[i + 1] reach[i]', from the end; on 2 x 2, floats beat arrays."""
    links = [*reach.reshape(-1, 4).tolist(), [0.0] * 4]
    zz = zf = ff = 0.0
    found = []
    for (own_zz, own_zf, _, own_ff), (a, b, c, d) in zip(
        own.reshape(-1, 4)[::-1].tolist(), links[::-1], strict=False
    ):
        az, af, cz, cf = a * zz + b * zf, a * zf + b * ff, c * zz + d * zf, c * zf + d * ff
        zz, zf, ff = own_zz + a * az + b * af, own_zf + c * az + d * af, own_ff + c * cz + d * cf
        found.append((zz, zf, zf, ff))
    return np.array(found[::-1]).reshape(-1, 2, 2)
