"""Two stocks, and the course that they take under a schedule of catches."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from stocktake.core.arrays import Array, Mask, Real
from stocktake.core.production import growth, step

RECOVERED, NEITHER, COLLAPSED = "recovered", "neither", "collapsed"
OUTCOMES = (RECOVERED, NEITHER, COLLAPSED)

# Relative differences below this are rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Pair:
    """Every array has shape (2, cases) or (2, 1): a case is a draw, or a starting state."""

    r: Array
    K: Array
    n: Array
    bmsy: Array
    biomass: Array
    landings: Array

    @property
    def total(self) -> Array:
        return self.landings.sum(axis=0)

    @property
    def msy(self) -> Array:
        return self.growth(self.bmsy)

    def reversed(self) -> "Pair":
        return Pair(*(getattr(self, field.name)[::-1] for field in fields(self)))

    def growth(self, biomass: Array) -> Array:
        return growth(biomass, self.r, self.K, self.n)

    def at_target(self, biomass: Array) -> Mask:
        return biomass >= self.bmsy * (1 - ROUNDING)

    def fish(self, biomass: Array, catch: Real, closed_share: float = 0.0) -> tuple[Array, Array]:
        """Biomass after a year, and the catch that could be taken: B + g(B + sC/2) - C.

        With no closed share s, this is the paper's table 1. Closing the first s of the year
        leaves, on average over the year, sC/2 more in the water to grow.
        """
        spared = closed_share * catch / 2
        left, taken = step(biomass + spared, catch + spared, self.r, self.K, self.n)
        # A balance below Bmsy is unstable: rounding alone would tip it within a century.
        balanced = np.abs(left - biomass) <= ROUNDING * biomass
        return np.where(balanced, biomass, left), np.maximum(taken - spared, 0.0)


@dataclass(frozen=True)
class Schedule:
    """What is to be caught, whatever becomes of the stocks."""

    catches: Array
    """Of shape (years, 2, cases) or (years, 2, 1)."""
    closed_share: float = 0.0


@dataclass(frozen=True)
class Course:
    """What a schedule leads to. The paths run until every case has its outcome."""

    outcome: np.ndarray
    years: Array
    """The harvests up to the outcome; NaN for `neither`."""
    biomass: Array
    """At the start, and after each year."""
    catch: Array


def follow(
    pair: Pair, schedule: Schedule, shocks: Sequence[Array] = (), committed: int = 0
) -> Course:
    """Fish until both stocks are at Bmsy at once, or one is gone. `shocks` multiply biomass.

    The first `committed` years are fished regardless, so a collapse in them undoes a recovery.
    """
    biomass, taken = [pair.biomass], []
    outcome = np.full(pair.biomass.shape[1], NEITHER, dtype=object)
    years = np.full(len(outcome), np.nan)
    for year in range(len(schedule.catches) + 1):
        undecided = np.isnan(years)
        recovered = undecided & pair.at_target(biomass[-1]).all(axis=0)
        at_risk = outcome != COLLAPSED if year <= committed else undecided
        collapsed = at_risk & (biomass[-1] <= 0).any(axis=0)
        outcome[recovered], outcome[collapsed] = RECOVERED, COLLAPSED
        years[recovered | collapsed] = year
        if year == len(schedule.catches) or (year >= committed and not np.isnan(years).any()):
            break
        left, catch = pair.fish(biomass[-1], schedule.catches[year], schedule.closed_share)
        biomass.append(left * shocks[year] if len(shocks) else left)
        taken.append(catch)
    return Course(outcome, years, np.array(biomass), np.reshape(taken, (-1, *pair.biomass.shape)))


def constant(catch: Array, years: int) -> Array:
    return np.broadcast_to(catch, (years, *catch.shape))


def alternating(pair: Pair, years: int, first: int = 0) -> Array:
    """The combined landings from one stock, then from the other."""
    fished = (np.arange(years)[:, None] + first) % 2 == np.arange(2)
    return fished[:, :, None] * pair.total
