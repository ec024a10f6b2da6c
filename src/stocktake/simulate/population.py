"""A stock as its draws see it, and how it passes through one year."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stocktake.bootstrap.intervals import FEWEST_DRAWS
from stocktake.core.arrays import Array, Mask, Real, floats
from stocktake.core.fit import Dynamics, Fit, Sample
from stocktake.core.production import step
from stocktake.core.streams import stream

# Above this rate of growth in one step, biomass overshoots K further each time.
OVERSHOOTING_RATE = 2.0
# Added above and below, it makes a catch wanted of an empty stock count as taking all of it.
_TRACE = 1e-300


class CannotProjectError(Exception):
    """A projection that needs what the fit lacks. The message says what, in whole sentences."""


@dataclass(frozen=True)
class Harvest:
    """A year's fishing, and the stock that it leaves."""

    biomass: Array
    catch: Array
    f: Array
    """The catch over the mean of the biomass at the start of each step."""


@dataclass(frozen=True)
class Member:
    """The rows that come from one fit, and so share its dynamics. Rates are per year."""

    values: dict[str, Array]
    dynamics: Dynamics
    seed: int
    names: tuple[str, ...]
    """Of the assessment, stock and model, which with the year fix the process noise."""
    has_estimate: bool
    """Whether the first row is the point estimate, which meets no shocks."""
    rows: np.ndarray
    """Of the fit's draws."""
    _shocks: dict[int, Array] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.values["biomass"])

    def by_row(self, fit: Fit, quantity: Callable[[Sample], Array]) -> Array:
        """Any further quantity of the fit, for the rows held here."""
        first = quantity(fit.estimate) if self.has_estimate else floats([])
        return np.concatenate([first, quantity(fit.draws)[self.rows] if len(self.rows) else []])

    @cached_property
    def _shape(self) -> Real:
        n = self.values["n"]
        return float(n[0]) if (n == n[0]).all() else n

    def shocks(self, year: int, steps: int, duration: float) -> Array | None:
        """What multiplies biomass after each step of a year, whatever the scenario."""
        if year not in self._shocks:
            sd = self.values["process_sd"] * np.sqrt(duration)
            if not sd.any():
                return None
            rng = stream(self.seed, *self.names, "projection", year)
            normal = rng.standard_normal((steps, len(self)))
            normal[:, : self.has_estimate] = 0.0
            drift = sd**2 / 2 if self.dynamics.mean_preserving_noise else 0.0
            self._shocks[year] = np.exp(sd * normal - drift)
        return self._shocks[year]

    def fish(
        self, biomass: Array, rate: Array, is_f: bool, year: int | None, share: float = 1.0
    ) -> Harvest:
        """Take a yearly catch, or F, evenly through `share` of a year. No year, no noise."""
        steps = max(round(share * self.dynamics.steps_per_year), 1)
        duration = share / steps
        shocks = None if year is None else self.shocks(year, steps, duration)
        each, curve = rate * duration, (self.values["r"], self.values["K"], self._shape)
        catch, exposed = np.zeros((2, *biomass.shape))
        for at in range(steps):
            left, taken = step(biomass, each * biomass if is_f else each, *curve, duration)
            catch += taken
            exposed += biomass
            biomass = left if shocks is None else left * shocks[at]
        if is_f:
            return Harvest(biomass, catch, np.broadcast_to(rate * share, biomass.shape))
        return Harvest(biomass, catch, steps * (catch + _TRACE * (each > 0)) / (exposed + _TRACE))


@dataclass(frozen=True)
class Population:
    """Equally likely draws of a stock, from one fit or several, at the start of a year.

    The last axis of every array runs over the rows. Axes before it broadcast, so that many
    catches cost one call.
    """

    members: tuple[Member, ...]

    @cached_property
    def _values(self) -> dict[str, Array]:
        names = self.members[0].values
        return {name: np.concatenate([m.values[name] for m in self.members]) for name in names}

    def __getitem__(self, name: str) -> Array:
        return self._values[name]

    @property
    def has_draws(self) -> bool:
        return len(self["biomass"]) > 1

    def draws(self, values: np.ndarray) -> np.ndarray:
        return values[..., self.members[0].has_estimate :]

    def centre(self, values: Array) -> Array:
        """The point estimate's value; or the median, where the fit's estimates are medians."""
        return values[..., 0] if self.members[0].has_estimate else np.median(values, axis=-1)

    def chance(self, happens: Mask) -> Array:
        """The share of the draws; NaN where there are none."""
        if not self.has_draws:
            return np.full(happens.shape[:-1], np.nan)
        return self.draws(happens).mean(axis=-1)

    def split(self, values: Array) -> list[Array]:
        """Each member's own rows."""
        edges = np.cumsum([len(member) for member in self.members])
        return np.split(values, edges[:-1], axis=-1)

    def fish(self, biomass: Array, rate: Real, is_f: bool, year: int | None) -> Harvest:
        if len(self.members) == 1:
            return self.members[0].fish(biomass, floats(rate), is_f, year)
        shared = map(self.split, np.broadcast_arrays(biomass, rate))
        parts = [m.fish(b, r, is_f, year) for m, b, r in zip(self.members, *shared, strict=True)]
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return Harvest(*(np.concatenate(column, axis=-1) for column in columns))


def _values_of(fit: Fit, sample: Sample) -> dict[str, Array]:
    names = ("r", "K", "n", "msy", "bmsy", "fmsy", "f_last")
    return {name: fit.per_year(sample, name) for name in names} | {
        "biomass": sample["biomass_next"],
        "process_sd": sample.quantities.get("process_sd", np.zeros(len(sample))),
    }


def _projectable(values: dict[str, Array]) -> Mask:
    positive = floats([values[name] for name in ("r", "K", "n", "bmsy", "fmsy")])
    others = floats([values["biomass"], values["process_sd"]])
    finite = np.isfinite(positive).all(axis=0) & np.isfinite(others).all(axis=0)
    return np.asarray(finite & (positive > 0).all(axis=0) & (others >= 0).all(axis=0))


def usable_draws(fit: Fit) -> np.ndarray:
    """The rows of the draws that can be projected; none if they are too few to trust."""
    rows = np.flatnonzero(_projectable(_values_of(fit, fit.draws)) if len(fit.draws) else [])
    return rows if len(rows) >= FEWEST_DRAWS else rows[:0]


def member_of(fit: Fit, seed: int, assessment: str, rows: np.ndarray | None = None) -> Member:
    """A fit where its data end: these rows of its draws, or its estimate and all that serve."""
    if fit.dynamics is None:
        reason = fit.unavailable.get("projection", "It does not say how biomass moves.")
        raise CannotProjectError(f"Model {fit.model} cannot be projected. {reason}")
    samples = []
    if rows is None:
        rows = usable_draws(fit)
        if not _is_median(fit) or not len(rows):
            samples.append(_values_of(fit, fit.estimate))
    has_estimate = bool(samples)
    if has_estimate and not _projectable(samples[0])[0]:
        raise CannotProjectError(
            f"Model {fit.model} cannot be projected. It lacks a growth curve or a present biomass."
        )
    if len(rows):
        samples.append({name: v[rows] for name, v in _values_of(fit, fit.draws).items()})
    values = {name: np.concatenate([sample[name] for sample in samples]) for name in samples[0]}
    names = (assessment, fit.stock, fit.model)
    return Member(values, fit.dynamics, seed, names, has_estimate, rows)


def _is_median(fit: Fit) -> bool:
    """Medians of r, K and biomass are no one stock, so their own path would mean little."""
    names = ("r", "K", "biomass_next")
    return len(fit.draws) > 0 and all(fit.value(n) == np.median(fit.draws[n]) for n in names)


def moved(member: Member, biomass: Array) -> Member:
    return replace(member, values=member.values | {"biomass": biomass})


def overshooting(members: Sequence[Member]) -> int:
    """How many rows grow so fast that their steps never settle at K."""
    return sum(
        int((m.values["r"] > OVERSHOOTING_RATE * m.dynamics.steps_per_year).sum()) for m in members
    )
