"""What the methods that step through a series year by year have in common."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stocktake.core.arrays import Array
from stocktake.core.errors import InputError
from stocktake.core.fit import Fit
from stocktake.core.series import Index, Series
from stocktake.core.wording import listing


def require_annual(series: Series) -> None:
    if np.any(np.diff(series.years) != 1):
        raise InputError(
            "this method needs one catch for each year. Sum the catches by year, "
            "or use `method: state_space`."
        )
    if np.isnan(series.catch).any():
        unknown = listing(f"{year:g}" for year in series.years[np.isnan(series.catch)])
        raise InputError(
            f"the catch of {unknown} is unknown. Fill it in, or use `method: state_space`."
        )
    for index in series.indices:
        if len(np.unique(np.floor(index.years))) < len(index.years):
            raise InputError(
                f"index {index.name} has several values in one year. Average them, "
                "or use `method: state_space`."
            )


def chosen_indices(series: Series, names: Sequence[str] | None) -> tuple[Index, ...]:
    """The named indices, or all."""
    available = {index.name: index for index in series.abundance()}
    if not available:
        raise InputError("this method needs an index or effort. Add one to the series.")
    if unknown := [name for name in names or () if name not in available]:
        raise InputError(
            f"the series has no index {listing(unknown)}. Choose from {listing(available)}."
        )
    return tuple(available[name] for name in dict.fromkeys(names or available))


def one_index(series: Series, name: str | None) -> Index:
    indices = chosen_indices(series, None if name is None else [name])
    if len(indices) > 1:
        raise InputError(
            f"this method fits one index, and the series has {listing(i.name for i in indices)}. "
            "Name one with `index`."
        )
    return indices[0]


def left_out(index: Index) -> tuple[str, ...]:
    """Notes on the values of an index that a dynamic fit does not treat as observations."""
    reasons = {"zero": index.values <= 0, "filled in, not measured": index.filled}
    return tuple(
        f"Index {index.name} is left out in {listing(f'{y:g}' for y in index.years[which])}, "
        f"where it is {reason}."
        for reason, which in reasons.items()
        if which.any()
    )


def implied_effort(series: Series, index: Index) -> Array:
    """Effort in the index's own unit, E = C / U, so that F = q E. No catch means no effort."""
    known = index.only(index.values > 0)
    return np.where(series.catch == 0, 0.0, series.catch / series.on_years(known, known.values))


def residual_table(
    name: str | np.ndarray, years: Array, observed: Array, fitted: Array, residual: Array
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "series": name,
            "time": years,
            "observed": observed,
            "fitted": fitted,
            "residual": residual,
        }
    )


def annual_fit(series: Series, **results: Any) -> Fit:
    """A fit on the series' own years."""
    return replace(Fit(periods=series.periods, times=series.years, catch=series.catch), **results)


def predicted_table(name: str | np.ndarray, years: Array, values: Array) -> pd.DataFrame:
    return pd.DataFrame({"series": name, "time": years, "value": values})
