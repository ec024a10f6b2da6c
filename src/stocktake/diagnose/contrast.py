"""Whether the data could identify a stock at all, whatever is fitted to them."""

from itertools import combinations

import numpy as np
import pandas as pd

from stocktake.core.arrays import Array
from stocktake.core.checks import Check
from stocktake.core.fit import Fit
from stocktake.core.series import Index, Series
from stocktake.core.wording import count, listing, number, percent

FLAT = 1.3
"""An index whose highest level is under this many times its lowest is flat."""
NARROW = 2.0
REVERSAL = 1.2
"""A turn against the trend counts once the index has moved by this factor."""
CONFLICT = -0.5
FEWEST_YEARS, AMPLE_YEARS = 8, 12
"""Of index. A few points are fitted closely by chance, and their residuals understate the error."""
_FEWEST_SHARED_YEARS = 5


def _smoothed(index: Index) -> Array:
    """Logs averaged over three values, so that one noisy year is not taken for contrast."""
    return np.convolve(np.log(index.values), np.ones(3) / 3, mode="valid")


def _status_has_prior(fit: Fit) -> bool:
    quantities = fit.tables.get("posterior", pd.DataFrame({"quantity": [""]}))["quantity"]
    return bool(quantities.str.match(r"(depletion|b_bmsy|f_fmsy)\[").any())


def _contrast(fit: Fit, indices: list[Index]) -> Check:
    paths = [_smoothed(index) for index in indices]
    span = float(np.exp(max(np.ptp(path) for path in paths)))
    rise = float(np.exp(max(np.max(path - np.minimum.accumulate(path)) for path in paths)))
    fall = float(np.exp(max(np.max(np.maximum.accumulate(path) - path) for path in paths)))
    remedy = (
        "Add years in which the stock was at another level, or use `bayesian` with priors on r "
        "and depletion."
    )
    detail = f"The index's highest level is {number(span)} times its lowest"
    if span < FLAT and _status_has_prior(fit):
        detail += ": flat data cannot identify the stock, so the answer is mostly the priors'."
        return Check("contrast", "warn", detail, "Try other priors as further models.")
    if span < FLAT:
        return Check("contrast", "fail", f"{detail}: flat data cannot identify the stock.", remedy)
    if min(rise, fall) < REVERSAL:
        way, turn = ("falls", "recovers") if fall > rise else ("rises", "falls back")
        detail = (
            f"The index only {way}, and never {turn} by {percent(REVERSAL - 1)}. Such data cannot "
            "identify the stock well: a large, slow one looks like a small, productive one."
        )
        return Check("contrast", "warn", detail, remedy)
    if span < NARROW:
        return Check("contrast", "warn", f"{detail}, which shows little of the curve.", remedy)
    return Check("contrast", "pass", f"{detail}, and it both falls and rises.")


def _index_years(fit: Fit, indices: list[Index]) -> Check:
    years = len({np.floor(year) for index in indices for year in index.years})
    detail = f"There is an index for {count(years, 'year')}"
    if years >= AMPLE_YEARS:
        return Check("index_years", "pass", f"{detail}.")
    detail += ": so few can be fitted closely by chance, whatever the intervals say."
    # A fully Bayesian fit falls back on its priors, and its intervals show it.
    hopeless = years < FEWEST_YEARS and "posterior" not in fit.tables
    remedy = "Add years, or use `bayesian` with priors."
    return Check("index_years", "fail" if hopeless else "warn", detail, remedy)


def _conflicts(first: Index, second: Index) -> bool:
    """Whether two indices run against each other over the years that both span."""
    years = first.years[(first.years >= second.years[0]) & (first.years <= second.years[-1])]
    if len(years) < _FEWEST_SHARED_YEARS:
        return False
    paths = [np.interp(years, index.years, np.log(index.values)) for index in (first, second)]
    return all(np.ptp(path) > 0 for path in paths) and np.corrcoef(paths)[0, 1] < CONFLICT


def _agreement(indices: list[Index]) -> Check:
    pairs = [f"{a.name} against {b.name}" for a, b in combinations(indices, 2) if _conflicts(a, b)]
    if not pairs:
        return Check("index_agreement", "pass", "No two indices have opposite trends.")
    return Check(
        "index_agreement",
        "warn",
        f"Indices have opposite trends: {listing(pairs)}. They cannot both track the stock.",
        "Fit each as a model of its own with `indices`, rather than a compromise between them.",
    )


def data_checks(fit: Fit, series: Series) -> list[Check]:
    """Checks on the indices that the fit used."""
    indices = [index.observed() for index in series.abundance() if index.name in fit.indices]
    indices = [index for index in indices if len(index.values) >= 3]
    if not indices:
        return []
    agreement = [_agreement(indices)] if len(indices) > 1 else []
    return [_index_years(fit, indices), _contrast(fit, indices), *agreement]
