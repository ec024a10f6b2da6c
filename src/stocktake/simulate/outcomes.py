"""What becomes of a stock under a scenario: year by year, and in sum."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from stocktake.core.arrays import Array, quantiles
from stocktake.simulate.population import Population
from stocktake.simulate.projection import Projection, reached

T = TypeVar("T")
ENDS = ("", "_lower", "_upper")


def banded(population: Population, values: Array) -> Array:
    """The centre and the ends of the 95% band, along the first axis."""
    ends = quantiles(np.moveaxis(population.draws(values), -1, 0))
    return np.concatenate([population.centre(values)[None], ends])


def named(name: str, band: Iterable[T]) -> dict[str, T]:
    return {name + end: values for end, values in zip(ENDS, band, strict=True)}


@dataclass(frozen=True)
class Outcome:
    """The paths run one year past the horizon, to show the stock that its last catch leaves."""

    population: Population
    paths: Projection
    limit: float

    @cached_property
    def yearly(self) -> dict[str, Array]:
        population, paths = self.population, self.paths
        b_bmsy = paths.biomass / population["bmsy"]
        return {
            **named("catch", banded(population, paths.catch)),
            **named("b_bmsy", banded(population, b_bmsy)),
            **named("f_fmsy", banded(population, paths.f / population["fmsy"])),
            "p_above_bmsy": population.chance(reached(b_bmsy, 1.0)),
            "p_below_limit": population.chance(b_bmsy < self.limit),
            "shortfall": population.centre(paths.shortfall),
            "p_shortfall": population.chance(paths.shortfall > 0),
        }

    def years_to_rebuild(self, probability: float) -> float:
        """Until this share of the draws has reached Bmsy; NaN if that is beyond the horizon."""
        population = self.population
        so_far = np.logical_or.accumulate(reached(self.paths.biomass / population["bmsy"], 1.0))
        rebuilt = population.chance(so_far) >= probability if population.has_draws else so_far[:, 0]
        return float(rebuilt.argmax()) if rebuilt.any() else np.nan

    def catch_variation(self) -> float:
        """The mean change from one year to the next over the mean catch; the median draw's."""
        catch = self.paths.catch[:-1]
        catch = self.population.draws(catch) if self.population.has_draws else catch
        if len(catch) < 2:
            return np.nan
        change, level = np.abs(np.diff(catch, axis=0)).mean(axis=0), catch.mean(axis=0)
        return float(np.median(change / np.where(level > 0, level, np.inf)))

    def summary(self, probability: float) -> dict[str, float]:
        population, paths, yearly = self.population, self.paths, self.yearly
        opening = np.where(paths.biomass[0] > 0, paths.biomass[0], np.inf)
        figures = {
            **{name + end: yearly[name + end][0] for name in ("catch", "f_fmsy") for end in ENDS},
            **{f"b_bmsy_next{end}": yearly[f"b_bmsy{end}"][1] for end in ENDS},
            "biomass_change": population.centre((paths.biomass[1] - paths.biomass[0]) / opening),
            "mean_catch": population.centre(paths.catch[:-1].mean(axis=0)),
            "catch_variation": self.catch_variation(),
            **{f"b_bmsy_end{end}": yearly[f"b_bmsy{end}"][-1] for end in ENDS},
            "p_above_bmsy": yearly["p_above_bmsy"][-1],
            "p_below_limit": yearly["p_below_limit"][1:].max(),
            "years_to_rebuild": self.years_to_rebuild(probability),
            "shortfall": population.centre(paths.shortfall[:-1].sum(axis=0)),
            "p_shortfall": yearly["p_shortfall"][:-1].max(),
        }
        return {name: float(value) for name, value in figures.items()}
