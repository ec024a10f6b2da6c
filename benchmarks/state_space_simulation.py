"""Simulated stocks of known truth, and how often the state-space intervals cover it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.measure import show
from validation.spict import fitted, series_of

R, K, PROCESS_SD, F_SD, CATCH_SD, INDEX_SD = 0.5, 1000.0, 0.05, 0.1, 0.05, 0.1
STEPS = 48
REPLICATES = 60
WANDERING_F_SD = 0.2


@dataclass(frozen=True)
class Simulated:
    table: pd.DataFrame
    """Year, catch, effort (q = 0.01) and index (q = 0.002), one row a catch interval."""
    b_bmsy: float
    f_fmsy: float


def simulate(
    seed: int,
    years: int = 40,
    pattern: tuple[float, ...] = (1.0,),
    closed: tuple[int, ...] = (),
    cycle: bool = True,
) -> Simulated:
    """A Schaefer stock, fished up and down every 32 years. `pattern` weights F by season.

    Without `cycle`, ln F is the plain random walk that the model assumes.
    """
    rng, h = np.random.default_rng(seed), 1 / STEPS
    swing, pull, f_sd = (0.2, 0.1, F_SD) if cycle else (0.0, 0.0, WANDERING_F_SD)
    biomass, walk, rows = 0.9 * K, 0.0, []
    for interval in range(years * len(pattern)):
        year, opening, catch, effort = interval / len(pattern), biomass, 0.0, 0.0
        for _ in range(STEPS // len(pattern)):
            f = (0.25 - swing * math.cos(2 * math.pi * year / 32)) * math.exp(walk)
            fishing = f * pattern[interval % len(pattern)] * (int(year) not in closed)
            catch, effort = catch + h * fishing * biomass, effort + h * fishing / 0.01
            rate = R * (1 - biomass / K) - fishing - PROCESS_SD**2 / 2
            biomass *= math.exp(h * rate + PROCESS_SD * math.sqrt(h) * rng.normal())
            walk += -pull * h * walk + f_sd * math.sqrt(h) * rng.normal()
        noise = np.exp(rng.normal(0, [CATCH_SD, CATCH_SD, INDEX_SD]))
        rows.append((1950 + year, *(noise * [catch, effort, 0.002 * opening])))
    table = pd.DataFrame(rows, columns=["year", "catch", "effort", "index"])
    return Simulated(table, biomass / (K / 2), f / (R / 2))


def coverage(title: str, cycle: bool, priors: dict[str, object]) -> None:
    rows = []
    for seed in range(REPLICATES):
        stock = simulate(seed, cycle=cycle)
        settings = {"curve": "schaefer", "reference_points": "deterministic", "priors": priors}
        fit = fitted(series_of(stock.table), **settings)[2]
        if fit.verdict != "fail":
            truth = {"msy": R * K / 4, "b_bmsy": stock.b_bmsy, "f_fmsy": stock.f_fmsy}
            ends = fit.intervals
            row = {q: ends[q].lower <= value <= ends[q].upper for q, value in truth.items()}
            verdict = next(check.verdict for check in fit.checks if check.name == "variances")
            rows.append({"verdict": verdict, **row})
    print(f"{title}:")
    for verdict, fits in pd.DataFrame(rows).groupby("verdict"):
        show(f"  fits whose `variances` check is {verdict}", len(fits))
        for quantity, share in fits.drop(columns="verdict").mean().items():
            show(f"    share of 95% intervals that hold the true {quantity}", share)


if __name__ == "__main__":
    coverage("F is a random walk", False, {})
    coverage("F rises and falls smoothly", True, {})
    coverage("The same, with a prior on process_sd", True, {"process_sd": [0.03, 0.15]})
