"""Simulated logbooks, from the generalized fishery model of Zhang and Smith (equations 6 and 7)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stocktake.config.logbook import LogbookSimulation
from stocktake.core.arrays import Array, floats
from stocktake.core.production import SHAPES, step
from stocktake.core.streams import stream

# Process noise may not take the stock below this share of K.
_REFUGE = 1e-3


@dataclass(frozen=True)
class Fishery:
    """The truth behind a simulated logbook. The defaults are those of the paper's table 1.

    The paper gives no variances or removals, so the defaults for those are Stocktake's.
    """

    r: float = 0.3
    """Per month, like every rate here."""
    K: float = 0.3 / (0.1212 * 0.1237)
    q: float = 0.1237
    gamma: float = 1.0
    alpha: tuple[float, ...] = (0.3, 0.7)
    """Each gear's effort elasticity."""
    phi: tuple[float, ...] = (0.0, -0.6)
    """Each gear's constant."""
    a: tuple[float, ...] = (0.0, 0.3)
    """Each area's constant."""
    vessels: int = 100
    initial_depletion: float = 0.5
    harvest_rates: tuple[float, float] = (0.05, 0.25)
    """The least and the most of the stock that a month's removals take."""
    trip_noise: float = 0.1
    """Standard deviation of log catch on one trip."""
    vessel_noise: float = 0.0
    """Standard deviation of the vessels' lasting effects on log catch."""
    process_noise: float = 0.1
    """Standard deviation of a month's shock to the stock, in the unit of K."""
    gear_drift: float = 0.0
    """The share of trips that have moved to the last gear by the last month."""
    effort_response: float = 0.0
    """How trips lengthen as the stock falls: effort is scaled by (K/B) to this power."""
    first_year: int = 2001

    @property
    def msy(self) -> float:
        return self.r * self.K / 4


@dataclass(frozen=True)
class Simulated:
    logbook: pd.DataFrame
    """Columns date, trip, vessel, gear, area, catch, effort."""
    months: np.ndarray
    """The first day of each."""
    biomass: Array
    """At the start of each month."""
    removals: Array


def simulate_logbook(
    fishery: Fishery,
    months: int,
    trips: int,
    rng: np.random.Generator,
    harvest_rates: Array | None = None,
) -> Simulated:
    """So many trips in all, each with a random vessel, gear and area.

    They are spread evenly over the months or, if `harvest_rates` are given, in proportion to those.
    The logbook samples the fishery: the stock answers to the removals, not to the trips' catch.
    """
    if harvest_rates is None:
        harvest_rates = rng.uniform(*fishery.harvest_rates, months)
        month = np.arange(trips) * months // trips
    else:
        shares = np.cumsum(harvest_rates) / harvest_rates.sum()
        month = np.searchsorted(shares, np.arange(trips) / trips)
    biomass = _stock(fishery, harvest_rates, rng)
    vessel = rng.integers(fishery.vessels, size=trips)
    gear = rng.integers(len(fishery.alpha), size=trips)
    gear[rng.random(trips) < fishery.gear_drift * month / months] = len(fishery.alpha) - 1
    area = rng.integers(len(fishery.a), size=trips)
    effort = rng.uniform(1, 100, trips) * ((fishery.K / biomass) ** fishery.effort_response)[month]
    log_catch = (
        np.log(fishery.q * biomass**fishery.gamma)[month]
        + floats(fishery.phi)[gear]
        + floats(fishery.a)[area]
        + floats(fishery.alpha)[gear] * np.log(effort)
        + rng.normal(0, fishery.vessel_noise, fishery.vessels)[vessel]
        + rng.normal(0, fishery.trip_noise, trips)
    )
    dates = (np.datetime64(f"{fishery.first_year}-01") + np.arange(months)).astype("datetime64[s]")
    logbook = pd.DataFrame(
        {
            "date": dates[month],
            "trip": np.arange(trips),
            "vessel": _named("vessel", vessel, fishery.vessels),
            "gear": _named("gear", gear, len(fishery.alpha)),
            "area": _named("area", area, len(fishery.a)),
            "catch": np.exp(log_catch),
            "effort": effort,
        }
    )
    return Simulated(logbook, dates, biomass, harvest_rates * biomass)


def _stock(fishery: Fishery, harvest_rates: Array, rng: np.random.Generator) -> Array:
    biomass = np.full(len(harvest_rates), fishery.initial_depletion * fishery.K)
    for t, shock in enumerate(rng.normal(0, fishery.process_noise, len(biomass) - 1)):
        catch = harvest_rates[t] * biomass[t]
        left, _ = step(biomass[t], catch, fishery.r, fishery.K, SHAPES["schaefer"])
        biomass[t + 1] = max(left + shock, _REFUGE * fishery.K)
    return biomass


def _named(kind: str, codes: np.ndarray, levels: int) -> "pd.Categorical[str]":
    width = len(str(levels))
    return pd.Categorical.from_codes(
        codes, pd.Index([f"{kind} {level + 1:0{width}d}" for level in range(levels)])
    )


def example_logbook(settings: LogbookSimulation) -> tuple[Fishery, Simulated]:
    """A stock that is fished down and then eased off, while its fleet takes up a better gear.

    That change, and trips that lengthen as the stock falls, distort nominal catch per unit effort.
    """
    rng = stream(settings.seed, "logbook")
    months, r = 12 * settings.years, settings.r / 12
    fishery = Fishery(
        r=r,
        K=settings.K,
        # So that the logbook holds only part of the removals.
        q=r / settings.trips / 150,
        alpha=(0.55, 0.7, 0.8),
        phi=(0.0, -0.3, -0.1),
        a=(0.0, 0.3, -0.2, 0.1),
        vessels=settings.vessels,
        initial_depletion=1.0,
        trip_noise=settings.trip_noise,
        vessel_noise=0.2,
        process_noise=settings.process_noise * settings.K,
        gear_drift=0.6,
        effort_response=0.5,
    )
    f_fmsy = np.interp(
        np.linspace(0, 1, months), (0, 0.35, 0.55, 0.7, 1), (0.3, 1.6, 1.6, 0.7, 0.8)
    )
    harvest_rates = r / 2 * f_fmsy * rng.uniform(0.7, 1.3, months)
    return fishery, simulate_logbook(fishery, months, months * settings.trips, rng, harvest_rates)
