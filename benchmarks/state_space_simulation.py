"""Simulated stocks of known truth, and how often the state-space intervals cover it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.measure import show
from validation.spict import fitted, series_of

R, K, PROCESS_SD, F_SD, CATCH_SD, INDEX_SD = 0.5, 1000.0, 0.05, 0.1, 0.05, 0.1
STEPS = 48
REPLICATES = 100


@dataclass(frozen=True)
class Simulated:
    table: pd.DataFrame
    """Year, catch, effort (q = 0.01) and index (q = 0.002), one row a catch interval."""
    b_bmsy: float
    f_fmsy: float


def simulate(
    seed: int, years: int = 40, pattern: tuple[float, ...] = (1.0,), closed: tuple[int, ...] = ()
) -> Simulated:
    """A Schaefer stock, fished up and down every 32 years. `pattern` weights F by season."""
    rng, h = np.random.default_rng(seed), 1 / STEPS
    biomass, walk, rows = 0.9 * K, 0.0, []
    for interval in range(years * len(pattern)):
        year, opening, catch, effort = interval / len(pattern), biomass, 0.0, 0.0
        for _ in range(STEPS // len(pattern)):
            f = (0.25 - 0.2 * math.cos(2 * math.pi * year / 32)) * math.exp(walk)
            fishing = f * pattern[interval % len(pattern)] * (int(year) not in closed)
            catch, effort = catch + h * fishing * biomass, effort + h * fishing / 0.01
            rate = R * (1 - biomass / K) - fishing - PROCESS_SD**2 / 2
            biomass *= math.exp(h * rate + PROCESS_SD * math.sqrt(h) * rng.normal())
            walk += -0.1 * h * walk + F_SD * math.sqrt(h) * rng.normal()
        noise = np.exp(rng.normal(0, [CATCH_SD, CATCH_SD, INDEX_SD]))
        rows.append((1950 + year, *(noise * [catch, effort, 0.002 * opening])))
    table = pd.DataFrame(rows, columns=["year", "catch", "effort", "index"])
    return Simulated(table, biomass / (K / 2), f / (R / 2))


def main() -> None:
    covered, errors = [], []
    for seed in range(REPLICATES):
        stock = simulate(seed)
        fit = fitted(series_of(stock.table), curve="schaefer", reference_points="deterministic")[2]
        truth = {"msy": R * K / 4, "b_bmsy": stock.b_bmsy, "f_fmsy": stock.f_fmsy}
        ends = fit.intervals
        covered.append({q: ends[q].lower <= value <= ends[q].upper for q, value in truth.items()})
        errors.append({q: fit.value(q) / value - 1 for q, value in truth.items()})
    for quantity, share in pd.DataFrame(covered).mean().items():
        show(f"{quantity}: share of 95% intervals that cover the truth", share)
        show("  median relative error", pd.DataFrame(errors)[quantity].median())


if __name__ == "__main__":
    main()
