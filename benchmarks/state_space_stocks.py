"""The default state-space model on many real stocks, from the folder STOCKTAKE_REFERENCE.

Each fit also goes through the diagnostics that need no refit, and its status
is set beside that of the stock's official assessment.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import cpu_time, show
from stocktake.core.checks import worst
from stocktake.core.errors import CannotFitError
from stocktake.diagnose.contrast import data_checks
from stocktake.diagnose.plausibility import shape_checks
from stocktake.diagnose.uncertainty import uncertainty_checks
from validation.spict import fitted, series_of

SOUND = ("convergence", "bounds", "standard_errors")


def outcome(rows: pd.DataFrame) -> dict[str, object]:
    series = series_of(rows)
    try:
        model, _, fit = fitted(series)
    except CannotFitError:
        return {"sound": False, "vanished": False, "verdict": "fail", "error": np.nan}
    finite = all(np.isfinite(fit.intervals[name].se) for name in ("r", "K"))
    checks = [*fit.checks, *data_checks(model, fit, series)]
    checks += [*shape_checks(fit), *uncertainty_checks(fit)]
    ours = fit.estimate.trajectories["b_bmsy"][0]
    ratios = (ours / rows["b_bmsy_assessed"]).dropna()
    return {
        "sound": finite and all(c.verdict != "fail" for c in fit.checks if c.name in SOUND),
        "vanished": any("went to zero. This" in check.detail for check in fit.checks),
        "verdict": worst(check.verdict for check in checks),
        "error": np.exp(abs(np.log(ratios.iloc[-1]))) if len(ratios) else np.nan,
    }


def main(reference: Path) -> None:
    stocks = pd.read_csv(reference / "data/stocks/ram_233_stocks.csv").groupby("stock")
    seconds, table = cpu_time(lambda: pd.DataFrame([outcome(rows) for _, rows in stocks]))
    sound = table[table["sound"]]
    show("stocks", len(table))
    show("  converged with finite standard errors", (~sound["vanished"]).sum())
    show("  the same, without a variance that went to zero", sound["vanished"].sum())
    show("  share that are either", len(sound) / len(table), at_least=0.95)
    show("  CPU seconds a stock", seconds / len(table))
    for verdict, rows in sound.groupby("verdict"):
        show(f"converged, and `{verdict}` before any refit", len(rows))
        show("  median factor between last B/Bmsy and the official one", rows["error"].median())
        show("  share beyond a factor of two", (rows["error"].dropna() > 2).mean())


if __name__ == "__main__":
    if not os.environ.get("STOCKTAKE_REFERENCE"):
        print("Skipped: STOCKTAKE_REFERENCE is not set.")
    else:
        main(Path(os.environ["STOCKTAKE_REFERENCE"]))
