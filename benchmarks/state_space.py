"""The state-space model's speed against SPiCT's, its memory, and its cost by length of series.

SPiCT is timed in the same run where R can load it; otherwise its recorded times are used.
"""

import shutil
import subprocess
import sys

import numpy as np

from benchmarks.measure import cpu_time, peak_mb, show, usage
from benchmarks.state_space_simulation import simulate
from stocktake.config.diagnostics import DiagnosticSettings
from stocktake.core.series import Series
from stocktake.diagnose.optimum import random_starts
from stocktake.diagnose.retrospective import retrospective
from validation.fitting import RESOURCES, published_series
from validation.spict import STOCKS, fitted, series_of

PEELS, STARTS = 5, 30
# SPiCT 1.3.9 on another two-core machine, in CPU seconds inside R: a fit, its peels, its starts.
RECORDED = {
    "albacore": (2.6, 13.2, 26.2),
    "hake": (2.7, 13.1, 28.9),
    "lobster": (7.0, 32.3, 55.4),
}

_R_FIT = """
suppressWarnings(suppressMessages(library(spict)))
d <- read.csv(commandArgs(TRUE)[1])
data <- list(obsC = d$catch, timeC = d$year, obsI = d$index, timeI = d$year)
fit <- fit.spict(data)
"""
# The fit above has loaded what R loads lazily, so that is not counted.
_R_DIAGNOSTICS = f"""
cpu <- function(work) sum(system.time(capture.output(work))[c(1, 2, 4, 5)])
set.seed(1)
times <- c(cpu(fit.spict(data)), cpu(retro(fit, nretroyear = {PEELS}, mc.cores = 1)),
           cpu(check.ini(data, ntrials = {STARTS}, verbose = FALSE)))
cat("\\nseconds", times, "\\n")
"""
_OUR_FIT = """
import sys
import numpy as np
import pandas as pd
from stocktake.config.state_space import StateSpaceSettings
from stocktake.core.data import StockData
from stocktake.core.series import Index, Series
from stocktake.fit import state_space
years, catch, values = pd.read_csv(sys.argv[1], dtype=float).to_numpy().T
index = Index("index", years, values, years * np.nan, years < 0)
data = StockData(Series(years, catch, years * np.nan, (index,)))
state_space.fit(data, StateSpaceSettings(), np.random.default_rng(1))
"""


def has_spict() -> bool:
    command = ["Rscript", "-e", "library(spict)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def our_times(series: Series) -> tuple[float, float, float]:
    """The fit includes its residuals, draws and advice, which SPiCT's time does not."""
    settings = DiagnosticSettings(peels=PEELS, starts=STARTS)
    fitting, (model, data, fit) = cpu_time(lambda: fitted(series))
    peels, _ = cpu_time(lambda: retrospective(model, fit, data, settings))
    starts, found = cpu_time(lambda: random_starts(model, fit, data, settings))
    print(f"  {found.checks[0].detail}")
    return fitting, peels, starts


def compare(stock: str, live: bool) -> None:
    print(f"{stock}:")
    path = RESOURCES / f"{STOCKS[stock]}.csv"
    ours = our_times(series_of(published_series(STOCKS[stock])))
    fresh = usage([sys.executable, "-c", _OUR_FIT, path])
    theirs: tuple[float, ...] = RECORDED[stock]
    their_fresh = theirs[0]
    if live:
        output = usage(["Rscript", "-e", _R_FIT + _R_DIAGNOSTICS, path]).output
        theirs = tuple(map(float, output.rpartition("\nseconds")[2].split()[:3]))
        their_fresh = usage(["Rscript", "-e", _R_FIT, path]).cpu
    for name, times in (("Stocktake", ours), ("SPiCT", theirs)):
        print("  {}: fit {:.2f} s, peels {:.2f} s, starts {:.2f} s".format(name, *times))
    show("  times faster", sum(theirs) / sum(ours), at_least=10)
    show("  one fit as a fresh process, CPU seconds", fresh.cpu, at_most=their_fresh)
    show("  its peak MB", fresh.peak_mb, at_most=500)


def by_length() -> None:
    lengths, times = (25, 50, 100, 200), []
    for years in lengths:
        stocks = [series_of(simulate(seed, years).table) for seed in range(3)]
        times.append(np.median([cpu_time(lambda s=s: fitted(s))[0] for s in stocks]))  # type: ignore[misc]
        show(f"a fit to {years} simulated years, CPU seconds", times[-1])
    power = np.polyfit(np.log(lengths), np.log(times), 1)[0]
    show("time grows as years to the power", power, at_most=1.15)


if __name__ == "__main__":
    timed_here = has_spict()
    print(
        "SPiCT is timed in this run."
        if timed_here
        else "R cannot load SPiCT here, so the comparison is with its recorded times, which "
        "leave out starting R."
    )
    fitted(series_of(published_series(STOCKS["albacore"])), curve="schaefer")
    for name in STOCKS:
        compare(name, timed_here)
    by_length()
    show("peak MB of all the above in one process", peak_mb(), at_most=500)
