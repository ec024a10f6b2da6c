"""Tests of each series' residuals for bias, autocorrelation and normality."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from stocktake.core.arrays import Array, floats
from stocktake.core.checks import Check
from stocktake.core.fit import Fit
from stocktake.core.regression import two_sided_p
from stocktake.core.wording import listing, number
from stocktake.diagnose.diagnosis import Diagnosis

LEVEL = 0.05
LAGS = 4
FEWEST_RESIDUALS = 6


def bias_p(residuals: Array) -> float:
    """The t-test of a mean of zero."""
    size = len(residuals)
    return two_sided_p(residuals.mean() / residuals.std(ddof=1) * np.sqrt(size), size - 1)


def autocorrelation_p(residuals: Array) -> float:
    """Ljung and Box's test on four lags, with one degree of freedom given up to the fit."""
    size, centred = len(residuals), residuals - residuals.mean()
    lags = np.arange(1, LAGS + 1)
    correlations = floats([centred[lag:] @ centred[:-lag] for lag in lags]) / (centred @ centred)
    return float(chdtrc(LAGS - 1, size * (size + 2) * np.sum(correlations**2 / (size - lags))))


def normality_p(residuals: Array) -> float:
    """Shapiro and Wilk's test."""
    # Deferred, as it is the dearest import of the job.
    from scipy.stats import shapiro

    return float(shapiro(residuals / residuals.std()).pvalue)


_TESTS = {
    "bias": (
        bias_p,
        "are not centred on zero",
        "Check the assumed initial depletion, and the priors.",
    ),
    "autocorrelation": (
        autocorrelation_p,
        "run in streaks, so the model misses something that lasts for years",
        "Look for a change in catchability or productivity; split the index where gear changed.",
    ),
    "normality": (
        normality_p,
        "are not normal, so a few years may drive the fit",
        "Check the years with the largest residuals, and give doubtful ones a larger `se`.",
    ),
}


def _check(test: str, p_values: dict[str, float]) -> Check:
    _, finding, remedy = _TESTS[test]
    failing = [
        f"{'the index' if name == 'index' else name} (p = {number(p, 2)})"
        for name, p in p_values.items()
        if p <= LEVEL
    ]
    if failing:
        detail = f"The residuals of {listing(failing)} {finding}."
        return Check(f"residual_{test}", "warn", detail, remedy)
    least = number(min(p_values.values()), 2)
    return Check(f"residual_{test}", "pass", f"The {test} test finds nothing (least p {least}).")


def residual_tests(fit: Fit) -> Diagnosis:
    if "residuals" not in fit.tables:
        return Diagnosis()
    table = fit.tables["residuals"].dropna(subset="residual").sort_values("time", kind="stable")
    series = {
        str(name): floats(rows["residual"])
        for name, rows in table.groupby("series", sort=False)
        if len(rows) >= FEWEST_RESIDUALS and rows["residual"].nunique() > 1
    }
    if not series:
        return Diagnosis()
    results = {
        test: {name: p_value(residuals) for name, residuals in series.items()}
        for test, (p_value, _, _) in _TESTS.items()
    }
    rows = [(name, test, p) for test, found in results.items() for name, p in found.items()]
    return Diagnosis(
        [_check(test, found) for test, found in results.items()],
        {"residual_tests": pd.DataFrame(rows, columns=["series", "test", "p_value"])},
    )
