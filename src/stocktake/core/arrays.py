"""Array types, and the small operations on draws that several stages need."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Real = Array | float

INTERVAL = (0.025, 0.975)


def floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=np.float64)


def where_valid(valid: Mask, values: Real) -> Array:
    """The values, left empty where they have no meaning."""
    return np.where(valid, values, np.nan)


def quantiles(draws: Array, levels: tuple[float, ...] = INTERVAL) -> Array:
    """Quantiles along the first axis, ignoring NaN; one row a level.

    The same as numpy.nanquantile, which loops over columns in Python and warns on empty ones.
    """
    if len(draws) == 0:
        return np.full((len(levels), *draws.shape[1:]), np.nan)
    ordered = np.sort(draws, axis=0)
    last = np.maximum(np.sum(~np.isnan(ordered), axis=0) - 1, 0)
    position = np.multiply.outer(levels, last)
    below = np.take_along_axis(ordered, np.floor(position).astype(int), axis=0)
    above = np.take_along_axis(ordered, np.ceil(position).astype(int), axis=0)
    with np.errstate(invalid="ignore"):
        return np.where(below == above, below, below + (above - below) * (position % 1))
