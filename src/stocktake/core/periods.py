"""The names of periods."""

import numpy as np

from stocktake.core.arrays import Array

# Monthly times are often typed to two decimals.
_MONTH_TOLERANCE = 0.1


def labels_of(starts: Array) -> tuple[str, ...]:
    """Such as 1998 or 1998-Q1. Any other part of a year goes by its first month: 1998-07."""
    months = np.round(starts * 12).astype(int)
    gaps = np.diff(months)
    on_months = (np.abs(starts * 12 - months) < _MONTH_TOLERANCE).all()
    if not (on_months and len(gaps) and 0 < gaps.min() < 12):
        return tuple(f"{start:.10g}" for start in starts)
    if gaps.min() == 3 and not (months % 3).any():
        return tuple(f"{month // 12}-Q{month % 12 // 3 + 1}" for month in months)
    return tuple(f"{month // 12}-{month % 12 + 1:02d}" for month in months)
