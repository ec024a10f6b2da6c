"""A stock at a glance: one row, from the fit that speaks for it."""

import numpy as np
import pandas as pd

from stocktake.core.fit import Fit

UNKNOWN = "unknown"
_QUADRANTS = {
    (True, True): "above Bmsy, fished within Fmsy",
    (True, False): "above Bmsy, fished above Fmsy",
    (False, True): "below Bmsy, fished within Fmsy",
    (False, False): "below Bmsy, fished above Fmsy",
}


def status_row(fit: Fit) -> pd.DataFrame:
    """A failed fit gives no figures here: they stay in estimates.csv, beside its checks."""
    usable = fit.verdict != "fail"
    figures = {}
    for name in ("b_bmsy", "f_fmsy", "msy"):
        interval = fit.intervals.get(name)
        ends = (interval.lower, interval.upper) if interval else (np.nan, np.nan)
        scale = (fit.periods_per_year if name == "msy" else 1) if usable else np.nan
        for suffix, value in zip(("", "_lower", "_upper"), (fit.value(name), *ends), strict=True):
            figures[name + suffix] = value * scale
    b, f = figures["b_bmsy"], figures["f_fmsy"]
    row = {
        "stock": fit.stock,
        "model": fit.model,
        "verdict": fit.verdict,
        "period": fit.periods[-1] if fit.periods else "",
        "status": UNKNOWN if np.isnan(b + f) else _QUADRANTS[b >= 1, f <= 1],
        **figures,
        "catch": fit.last_year(fit.catch),
    }
    return pd.DataFrame([row])
