"""Model II's speed and growth, and how far the panel models' answers can be trusted.

Run as `python -m benchmarks.panel`. With STOCKTAKE_REFERENCE set, the real panel is timed too.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from benchmarks.measure import cpu_time, peak_mb, show
from stocktake.config.panel import PanelSettings
from stocktake.core.arrays import quantiles
from stocktake.core.data import StockData
from stocktake.core.streams import stream
from stocktake.fit.panel import draw, fit
from stocktake.fit.panel.design import Panel
from stocktake.fit.panel.estimation import Versions, solve
from stocktake.synthetic.panel import example_panel, simulate_panel
from validation.panels import oecd_panel

MODEL_I, MODEL_II = PanelSettings(), PanelSettings(catchability="by_country")
PANELS = 100


def scipy_squares(table: pd.DataFrame, starts: int, rng: np.random.Generator) -> list[float]:
    """Model II on all its parameters at once, in logs: the sum of squares from each start."""
    pairs = table.merge(
        table.assign(year=table["year"] + 1), on=["country", "year"], suffixes=("", "_before")
    )
    country, names = pd.factorize(pairs["country"])
    y, x, y0, x0 = pairs[["catch", "effort", "catch_before", "effort_before"]].to_numpy().T
    a, b, c = x * y0 / x0, x * (y0 / x0) ** 2, x * y0

    def residuals(theta: np.ndarray) -> np.ndarray:
        q = np.exp(theta[2:])[country]
        return y - theta[0] * a + np.exp(theta[1]) / q * b + q * c

    squares = []
    cpue = np.bincount(country, y0 / x0) / np.bincount(country)
    for _ in range(starts):
        r, K = rng.uniform(0.1, 1.0), y.max() * rng.uniform(4.0, 40.0)
        q = cpue / (K * rng.uniform(0.2, 1.0, len(names)))
        with np.errstate(all="ignore"):
            squares.append(2 * least_squares(residuals, [1 + r, *np.log([r / K, *q])]).cost)
    return squares


def our_squares(table: pd.DataFrame) -> float:
    whole = Versions.of(Panel.from_table(table, MODEL_II))
    return float(whole.squares(solve(whole))[0])


def quickest(work, repeats: int) -> float:
    return min(cpu_time(work)[0] for _ in range(repeats))


def speed(name: str, table: pd.DataFrame) -> None:
    squares = scipy_squares(table, 12, stream(1))
    theirs = quickest(lambda: scipy_squares(table, 12, stream(1)), 5)
    ours = quickest(lambda: our_squares(table), 5)
    show(f"{name}: model II, CPU seconds", ours)
    show(f"{name}: times faster than 12 SciPy starts", theirs / ours, at_least=20)
    excess = np.array(squares) / our_squares(table) - 1
    show(f"{name}: SciPy starts that reach the optimum", np.sum(excess < 1e-4))
    show(f"{name}: SciPy starts that beat it", np.sum(excess < -1e-9), at_most=0)
    data = StockData(tables={"panel": table})
    result = fit(data, MODEL_II, stream(1))
    cost, _ = cpu_time(lambda: draw(result, data, MODEL_II, 1000, stream(1)))
    show(f"{name}: 1,000 bootstrap replicates, CPU seconds", cost)


def growth() -> None:
    def costs(countries: int) -> np.ndarray:
        table = simulate_panel(stream(1), countries, 70, q_spread=0.5, process_sd=0.05).table
        data = StockData(tables={"panel": table})
        whole = quickest(lambda: fit(data, MODEL_II, stream(1)), 2)
        return np.array([quickest(lambda: our_squares(table), 5), whole])

    small, large = costs(25), costs(250)
    for at, what in enumerate(("model II", "model II with all its checks")):
        show(f"250 countries by 70 years: {what}, CPU seconds", large[at])
        show("  over 25 countries (10 is linear)", large[at] / small[at], at_most=12)
    table = simulate_panel(stream(1), 250, 70, q_spread=0.5, process_sd=0.05).table
    data = StockData(tables={"panel": table})
    draw(fit(data, MODEL_II, stream(1)), data, MODEL_II, 500, stream(1))
    show("Peak MB, with a block of 500 replicates", peak_mb(), at_most=500)


def accuracy(label: str, settings: PanelSettings, **world: float) -> None:
    """Medians of estimate over truth, and coverage, on panels of 22 countries by 10 years."""
    rows = []
    for seed in range(PANELS):
        rng = stream(seed, label)
        truth = simulate_panel(rng, **world)
        data = StockData(tables={"panel": truth.table})
        result = fit(data, settings, rng)
        draws = draw(result, data, settings, 100, rng)
        K, last = sum(truth.K.values()), truth.table.groupby("year")["biomass"].sum().iloc[-1]
        row = {"verdict is pass": result.verdict == "pass"}
        for name, true in {"r": truth.r, "K": K, "relative_biomass": last / K}.items():
            lower, upper = quantiles(draws[name])
            row |= {name: result.value(name) / true, f"{name} covered": lower <= true <= upper}
        rows.append(row)
    for name, column in pd.DataFrame(rows).items():
        if column.dtype == bool:
            show(f"{label}: share with {name}", column.mean())
        else:
            show(f"{label}: median {name} over truth", column.median())


def main() -> None:
    example = example_panel()
    speed("Example", example.assign(effort=np.sqrt(example["tonnage"] * example["fishers"])))
    if reference := os.environ.get("STOCKTAKE_REFERENCE"):
        speed("OECD", oecd_panel(Path(reference)).tables["panel"])
    growth()
    accuracy("Model I", MODEL_I, process_sd=0.03)
    accuracy("Model I, q differs by 20%", MODEL_I, process_sd=0.03, q_spread=0.2)
    accuracy("Model II", MODEL_II, process_sd=0.03, q_spread=0.2)
    accuracy("Model II, 10% catch error", MODEL_II, process_sd=0.03, q_spread=0.2, catch_sd=0.1)


if __name__ == "__main__":
    main()
