"""Simulated country panels whose parameters are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stocktake.core.arrays import Array
from stocktake.core.production import step
from stocktake.core.streams import stream

FIRST_YEAR = 1998


@dataclass(frozen=True)
class SimulatedPanel:
    table: pd.DataFrame
    """Columns country, year, catch, effort, and the true biomass."""
    r: float
    K: dict[str, float]
    q: dict[str, float]
    """In the last year."""


def simulate_panel(
    rng: np.random.Generator,
    countries: int = 22,
    years: int = 10,
    *,
    r: float = 0.6,
    K: float = 26_000.0,
    q: float = 6e-7,
    q_spread: float = 0.0,
    k_spread: float = 0.0,
    trend: float = 0.0,
    process_sd: float = 0.0,
    catch_sd: float = 0.0,
) -> SimulatedPanel:
    """A Schaefer stock for each country, fished from barely at all to a little past MSY.

    The spreads and deviations are on the log scale. `process_sd` disturbs the stock, as the
    panel models assume; `catch_sd` disturbs only the reported catch, as they do not.
    """
    own_q = q * rng.lognormal(0.0, q_spread, countries)
    own_k = K * rng.lognormal(0.0, k_spread, countries)
    usual_f = r * np.geomspace(0.0015, 0.55, countries)
    f = usual_f[:, None] * np.exp(_wander(rng, countries, years))
    effort = f / (own_q[:, None] * np.exp(trend * np.arange(1 - years, 1)))

    biomass = np.empty((countries, years))
    biomass[:, 0] = own_k * (1.0 - usual_f / r) * rng.uniform(0.55, 1.1, countries)
    for year in range(years - 1):
        now = biomass[:, year]
        noise = rng.lognormal(-(process_sd**2) / 2.0, process_sd, countries)
        biomass[:, year + 1] = step(now, f[:, year] * now, r, own_k, 2.0)[0] * noise

    names = [f"Country {number:0{len(str(countries))}}" for number in range(1, countries + 1)]
    table = pd.DataFrame(
        {
            "country": np.repeat(names, years),
            "year": np.tile(FIRST_YEAR + np.arange(years), countries),
            "catch": (f * biomass * rng.lognormal(0.0, catch_sd, f.shape)).ravel(),
            "effort": effort.ravel(),
            "biomass": biomass.ravel(),
        }
    )
    by_name = [dict(zip(names, values.tolist(), strict=True)) for values in (own_k, own_q)]
    return SimulatedPanel(table, r, *by_name)


def _wander(rng: np.random.Generator, countries: int, years: int) -> Array:
    """Log fishing pressure about its usual level: persistent, as fleets are."""
    path = rng.normal(0.0, 0.1, (countries, years))
    path[:, 0] *= 5.0 / 3.0
    for year in range(1, years):
        path[:, year] += 0.8 * path[:, year - 1]
    return path


def example_panel() -> pd.DataFrame:
    """The contents of resources/panel_simulated.csv.

    It is shaped like table 1 of Oishi and others: 22 countries from 1998 to 2007, and 155 pairs
    of consecutive years. Catch is in thousands of tonnes.
    """
    rng = stream(1, "panel", "example")
    table = simulate_panel(rng, q_spread=0.1, process_sd=0.01).table
    number, year = np.divmod(np.arange(len(table)), 10)
    # Eleven countries join late, and three of the others miss a year in the middle.
    late = (number % 2 == 0) & (year < np.where(number < 8, 4, 3))
    gap = np.isin(number, (3, 9, 15)) & (year == 5)
    crew_per_tonne = rng.lognormal(np.log(0.13), 0.6, 22)[number]
    tonnage = table["effort"] / np.sqrt(crew_per_tonne)
    example = table[["country", "year"]].assign(
        catch=table["catch"].round(2),
        tonnage=tonnage.round().astype("int64"),
        fishers=(tonnage * crew_per_tonne).round().astype("int64"),
    )
    return example[~late & ~gap].reset_index(drop=True)
