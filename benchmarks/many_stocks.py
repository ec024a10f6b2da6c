"""Hundreds of real stocks: the cost of each, how it scales, and how status agrees.

Needs STOCKTAKE_REFERENCE. Give `--tenfold` to run ten times the stocks as well.
"""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measure import Usage, show, usage

CONFIG = """
assessments:
  stocks:
    data: {series: series.csv}
    models:
      base: {method: observation_error}
    bootstrap: {replicates: 1000}
"""


def run(series: pd.DataFrame) -> tuple[Usage, pd.DataFrame]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "config").mkdir()
        (folder / "config/config.yaml").write_text(CONFIG)
        series[["stock", "year", "catch", "index"]].to_csv(folder / "series.csv", index=False)
        used = usage([sys.executable, "-m", "stocktake", "run", folder])
        verdicts = pd.read_csv(folder / "results/summary.csv")[["stock", "verdict", "period"]]
        estimates = pd.read_csv(folder / "results/stocks/tables/estimates.csv")
        return used, verdicts.merge(estimates.query("quantity == 'b_bmsy'"), "left", on="stock")


def agreement(summary: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """By verdict. A failed fit gives no status; its estimate shows what the checks held back."""
    assessed = series.rename(columns={"year": "period"})[["stock", "period", "b_bmsy_assessed"]]
    both = summary.merge(assessed, how="left", on=["stock", "period"])
    ours, theirs = both["estimate"], both["b_bmsy_assessed"]
    known = ours.notna() & theirs.notna()
    scores = {
        "same side of 1": (ours > 1) == (theirs > 1),
        "within a factor of 1.5": np.abs(np.log(ours / theirs)) < np.log(1.5),
        "inside the interval": theirs.between(both["lower"], both["upper"]),
        "called healthy, assessed under 0.5": (ours > 1) & (theirs < 0.5),
    }
    table = pd.DataFrame(scores)[known].groupby(both["verdict"]).mean().round(2)
    counts = known.groupby(both["verdict"]).agg(stocks="size", compared="sum")
    return counts.join(table)


def main() -> None:
    series = pd.read_csv(Path(os.environ["STOCKTAKE_REFERENCE"], "data/stocks/ram_233_stocks.csv"))
    many, summary = run(series)
    years = series.groupby("stock").size()
    fitted = years[summary.loc[summary["verdict"] != "fail", "stock"]]
    one, _ = run(series[series["stock"] == (fitted - years.median()).abs().idxmin()])
    show("CPU seconds, one stock of median length", one.cpu)
    show(f"CPU seconds, {len(summary)} stocks", many.cpu)
    show("Cost of each, against one alone", many.cpu / len(summary) / one.cpu, at_most=0.1)
    show("Largest process, MB", many.peak_mb, at_most=1024)
    print(agreement(summary, series).to_string(), flush=True)
    if "--tenfold" in sys.argv:
        copies = [series.assign(stock=series["stock"] + f"_{copy}") for copy in range(10)]
        tenfold, _ = run(pd.concat(copies))
        show("Cost of ten times the stocks", tenfold.cpu / many.cpu, at_most=12)
        show("Largest process, MB", tenfold.peak_mb, at_most=1024)


if __name__ == "__main__":
    main()
