"""A panel as arrays, and the regressors of Oishi and others' equation 8.

    Y[t] = alpha X[t] U[t-1] + beta X[t] U[t-1]^2 + gamma X[t] Y[t-1],    U = Y / X

with alpha = 1 + r, beta = -r / (q K) and gamma = -q.
"""

from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import pandas as pd

from stocktake.config.panel import PanelSettings
from stocktake.core.arrays import Array, Mask, floats
from stocktake.core.errors import InputError
from stocktake.core.wording import listing


@dataclass(frozen=True)
class Panel:
    """Arrays have a row for each country and a column for each year."""

    countries: tuple[str, ...]
    years: Array
    catch: Array
    """NaN where a country is not covered, as is effort."""
    effort: Array
    shares: Array
    """Each country's K over the mean K."""
    benchmark: int
    by_country: bool
    has_trend: bool

    @classmethod
    def from_table(cls, table: pd.DataFrame, settings: PanelSettings) -> "Panel":
        names, row = np.unique(table["country"].to_numpy(str), return_inverse=True)
        years, column = np.unique(floats(table["year"]), return_inverse=True)
        catch, effort = np.full((2, len(names), len(years)), np.nan)
        catch[row, column], effort[row, column] = floats(table["catch"]), floats(table["effort"])
        countries = tuple(names.tolist())
        return cls(
            countries,
            years,
            catch,
            effort,
            _shares(settings.capacity_shares, countries),
            _benchmark(settings.benchmark, countries, catch),
            settings.catchability == "by_country",
            settings.trend,
        )

    @cached_property
    def covered(self) -> Mask:
        return ~np.isnan(self.catch)

    @cached_property
    def paired(self) -> Mask:
        """Where a country has this year and the one before: the observations of the fit."""
        follows = np.diff(self.years, prepend=np.nan) == 1
        return self.covered & year_before(self.covered) & follows

    @cached_property
    def observed(self) -> Array:
        """The catches to be explained, and zero elsewhere."""
        return np.where(self.paired, self.catch, 0.0)

    @property
    def parameters(self) -> int:
        return 2 + (len(self.countries) if self.by_country else 1) + self.has_trend

    @property
    def age(self) -> Array:
        """Years since the last, which is the one that q refers to: zero or less."""
        return self.years - self.years[-1]

    def effective_effort(self, trend: Array) -> Array:
        """Effort in the last year's units, for each trend: (trends, countries, years)."""
        return self.effort * np.exp(trend[:, None, None] * self.age)

    def regressors(self, trend: Array) -> Array:
        """What alpha, beta and gamma multiply: (3, trends, countries, years), zero if unpaired."""
        effort = self.effective_effort(trend if self.has_trend else np.zeros(1))
        cpue = year_before(self.catch / effort)
        terms = [cpue, cpue**2 / self.shares[:, None], year_before(self.catch)]
        return np.where(self.paired, np.stack([effort * term for term in terms]), 0.0)

    def named(self, which: Mask) -> list[str]:
        return [self.countries[at] for at in np.flatnonzero(which)]


def year_before(values: np.ndarray) -> np.ndarray:
    """Each column's neighbour to the left. It has a meaning only where `Panel.paired`."""
    return np.roll(values, 1, axis=-1)


def _benchmark(name: str | None, countries: tuple[str, ...], catch: Array) -> int:
    if name is None:
        return int(np.nanmean(catch, axis=1).argmax())
    if name not in countries:
        hint = "".join(
            f' Did you mean "{close}"?' for close in get_close_matches(name, countries, 1)
        )
        raise InputError(
            f'`benchmark` is "{name}", which is not among the countries of the panel that have two '
            f"consecutive years.{hint} Choose from {listing(countries, 30, 'or')}, "
            "or remove the key."
        )
    return countries.index(name)


def _shares(given: dict[str, float] | None, countries: tuple[str, ...]) -> Array:
    if given is None:
        return np.ones(len(countries))
    if missing := [name for name in countries if name not in given]:
        spare = sorted(set(given) - set(countries))
        unmatched = f" It has {listing(spare)}, which the panel has not." if spare else ""
        raise InputError(
            f"`capacity_shares` lacks {listing(missing)}.{unmatched} "
            "Give a share for every country, spelt as in the panel."
        )
    shares = floats([given[name] for name in countries])
    return shares / shares.mean()
