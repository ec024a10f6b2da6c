"""A simulated fishery of several fleets and a survey, whose parameters are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stocktake.core.production import step
from stocktake.core.streams import stream

FIRST_YEAR, YEARS = 1995, 30
R, K = 0.5, 200_000.0
"""A Schaefer stock, in tonnes."""
SURVEY_Q = 1e-6
"""The share of the stock that the survey vessel takes in an hour."""


@dataclass(frozen=True)
class Fleet:
    share: float
    """Of fishing mortality in the first year."""
    power: float
    """Survey hours that one unit of its effort is worth in the first year."""
    creep: float
    """The yearly rise in that power."""
    boats: int
    crew: float


# Effort is in hours, but in days for the gill nets. The small boats report none.
FLEETS = {
    "Otter trawl": Fleet(0.45, 0.6, 0.03, 90, 6),
    "Pair trawl": Fleet(0.25, 1.4, 0.015, 24, 14),
    "Gill net": Fleet(0.15, 0.8, 0.0, 310, 3),
    "Push net": Fleet(0.08, 0.15, 0.0, 140, 2.3),
    "Small boats": Fleet(0.07, np.nan, 0.0, 600, 1.5),
}


def simulate_fleets(rng: np.random.Generator, survey_sd: float = 0.08) -> dict[str, pd.DataFrame]:
    """Tables `fleets`, `survey` (kg/hour) and `vessels`. Fishing overshoots, eases and returns."""
    age = np.arange(YEARS)
    pressure = np.interp(age, [0, 12, 16, 20, 24, 29], [0.04, 0.4, 0.38, 0.16, 0.2, 0.3])
    f = {name: pressure * x.share * rng.lognormal(0, 0.06, YEARS) for name, x in FLEETS.items()}
    total, biomass = np.sum(list(f.values()), axis=0), np.full(YEARS, K)
    for year in age[:-1]:
        biomass[year + 1] = step(biomass[year], total[year] * biomass[year], R, K, 2.0)[0]
    parts = []
    for name, fleet in FLEETS.items():
        power = fleet.power * (1 + fleet.creep) ** age * rng.lognormal(0, 0.05, YEARS)
        records = {"catch": f[name] * biomass, "effort": f[name] / (SURVEY_Q * power)}
        parts.append(pd.DataFrame({"year": FIRST_YEAR + age, "fleet": name, **records}))
    index = 1000 * SURVEY_Q * biomass * rng.lognormal(0, survey_sd, YEARS)
    vessels = [(name, fleet.boats, fleet.crew) for name, fleet in FLEETS.items()]
    return {
        "fleets": pd.concat(parts).sort_values("year", kind="stable", ignore_index=True),
        "survey": pd.DataFrame({"year": FIRST_YEAR + age, "index": index}),
        "vessels": pd.DataFrame(vessels, columns=["fleet", "boats", "crew"]),
    }


def example_fleets() -> dict[str, pd.DataFrame]:
    """The contents of resources/NAME_simulated.csv. The survey begins late, and has gaps."""
    tables = simulate_fleets(stream(1, "fleets", "example"))
    fleets, survey = tables["fleets"].round({"catch": 1, "effort": 0}), tables["survey"].round(1)
    surveyed = ~survey["year"].isin([1995, 2004, 2011, 2012, 2020])
    return tables | {"fleets": fleets.astype({"effort": "Int64"}), "survey": survey[surveyed]}
