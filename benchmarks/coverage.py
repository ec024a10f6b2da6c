"""How often the observation-error bootstrap's 95% intervals hold the truth."""

import numpy as np

from benchmarks.measure import show
from stocktake.bootstrap.intervals import interval_of
from stocktake.config.classical import ObservationErrorSettings
from stocktake.core.data import StockData
from stocktake.core.production import reference_points
from stocktake.fit import observation_error
from stocktake.synthetic.series import SimulatedStock


def coverage(
    stock: SimulatedStock, sigma: float, stocks: int, replicates: int, rho: float = 0.0
) -> dict[str, float]:
    points = reference_points(stock.r, stock.K, stock.n)
    truth = {"msy": points["msy"], "b_bmsy": stock.history()[0][-1] / points["bmsy"]}
    settings = ObservationErrorSettings(curve="fox" if stock.n == 1 else "schaefer")
    rng, hits = np.random.default_rng(1), dict.fromkeys(truth, 0)
    for _ in range(stocks):
        data = StockData(stock.observe(sigma, rng, rho))
        fit = observation_error.fit(data, settings, rng)
        draws = observation_error.draw(fit, data, settings, replicates, rng)
        for name, value in truth.items():
            interval = interval_of(draws[name])
            hits[name] += bool(interval.lower <= value <= interval.upper)
    return {name: count / stocks for name, count in hits.items()}


def main() -> None:
    cases = {
        "Schaefer, 30 years, error 0.2": (SimulatedStock(), 0.2, 0.0),
        "Fox, 30 years, error 0.3": (SimulatedStock(r=0.25, n=1), 0.3, 0.0),
        "Schaefer, 15 years, error 0.2": (SimulatedStock(years=15), 0.2, 0.0),
        "Schaefer, 30 years, error 0.2, autocorrelation 0.5": (SimulatedStock(), 0.2, 0.5),
    }
    for label, (stock, sigma, rho) in cases.items():
        for name, share in coverage(stock, sigma, 400, 500, rho).items():
            show(f"{label}: {name}", share, at_least=0.9)


if __name__ == "__main__":
    main()
