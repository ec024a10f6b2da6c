"""The tables that a logbook becomes, and the calendar that they share."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stocktake.core.tables import Schema

Codes = NDArray[np.int64]

# One row for each gear and area of a trip that passed the rules. An unknown vessel is "".
LOGBOOK = Schema(
    "logbook",
    1,
    {
        "date": "datetime64[s]",
        "trip": "int64",
        "vessel": "category",
        "gear": "category",
        "area": "category",
        "catch": "float64",
        "effort": "float64",
    },
    format="parquet",
)

# One row a month, without gaps. `basis` is `given`, `spread` (from a longer period's total) or
# `logbook` (the logbook's own sum).
REMOVALS = Schema(
    "removals", 1, {"period": "str", "catch": "float64", "basis": "str"}, key=("period",)
)

SET_ASIDE = Schema("logbook_set_aside", 1, {"table": "str", "row": "int64", "reason": "category"})

# The gear, or the area, of a logbook that names none.
ALL = "all"

MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_EPOCH = 1970 * 12


def month_numbers(dates: pd.Series) -> Codes:
    """Months since January of the year 0, so that whole division gives quarters and years."""
    return dates.to_numpy().astype("datetime64[M]").astype(np.int64) + _EPOCH


def once_a_trip(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The first row of each trip for each value of `by`. Mostly a trip has only one."""
    if (np.diff(rows["trip"]) > 0).all():
        return rows
    return rows.drop_duplicates(["trip", *by])


def period_labels(numbers: Iterable[int], months: int = 1) -> tuple[str, ...]:
    """Such as 1998, 1998-Q1 or 1998-03, for periods of so many months."""
    form = {1: "{0}-{1:02d}", 3: "{0}-Q{1}", 12: "{0}"}[months]
    per_year = 12 // months
    return tuple(form.format(number // per_year, number % per_year + 1) for number in numbers)


def by_month(removals: pd.DataFrame) -> pd.Series:
    """The catch of a REMOVALS table, by month number."""
    dates = pd.Series(removals["period"].to_numpy().astype("datetime64[M]"))
    return pd.Series(removals["catch"].to_numpy(), month_numbers(dates))
