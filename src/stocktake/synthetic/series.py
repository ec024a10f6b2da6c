"""A simulated stock with known truth: fished down, then allowed to recover."""

from dataclasses import dataclass

import numpy as np

from stocktake.core.arrays import Array, floats
from stocktake.core.production import reference_points, step
from stocktake.core.series import Index, Series


@dataclass(frozen=True)
class SimulatedStock:
    r: float = 0.4
    K: float = 1000.0
    n: float = 2.0
    q: float = 0.002
    initial_depletion: float = 1.0
    years: int = 30
    peak_f_fmsy: float = 1.8

    def history(self) -> tuple[Array, Array]:
        """Opening biomass and catch in each year."""
        f_fmsy = np.interp(np.linspace(0, 1, self.years), (0, 0.5, 1), (0.2, self.peak_f_fmsy, 0.4))
        rates = f_fmsy * reference_points(self.r, self.K, self.n)["fmsy"]
        biomass = np.full(self.years, self.initial_depletion * self.K)
        for year, rate in enumerate(rates[:-1]):
            biomass[year + 1], _ = step(biomass[year], rate * biomass[year], self.r, self.K, self.n)
        return biomass, rates * biomass

    def observe(self, sigma: float, rng: np.random.Generator, rho: float = 0.0) -> Series:
        """The catches, and an index whose log errors have this deviation and autocorrelation."""
        biomass, catch = self.history()
        errors = rng.normal(0, sigma, self.years)
        for year in range(1, self.years):
            errors[year] = rho * errors[year - 1] + np.sqrt(1 - rho**2) * errors[year]
        years, unknown = floats(1990 + np.arange(self.years)), np.full(self.years, np.nan)
        values = self.q * biomass * np.exp(errors)
        index = Index("index", years, values, unknown, np.zeros(self.years, dtype=bool))
        return Series(years, catch, unknown, (index,))
