"""Intervals by the delta method, and draws, from one normal law of parameters and states."""

import math

import numpy as np
import pandas as pd

from stocktake.core.arrays import Array
from stocktake.core.fit import Interval, Sample
from stocktake.fit.state_space.estimation import Estimate, profile_along
from stocktake.fit.state_space.model import LOG_ROOT_TWO_PI, PROCESS_SD
from stocktake.fit.state_space.quantities import Stock
from stocktake.fit.state_space.records import log_normal

DRAWS = 1000
NORMAL_95 = 1.959963984540054

# In standard errors: small enough for a derivative, large enough to keep its digits.
_NUDGE = 1e-4
_DRAWS_AT_ONCE = 250
_GRID = np.linspace(-3.5, 3.5, 41)

Laws = dict[str, tuple[tuple[float, float], tuple[float, float]]]
"""By quantity, the mean and standard deviation of its logarithm: under the prior, and as fitted."""


class Uncertainty:
    """Parameters are normal about the estimate. Given them, the states are normal about a mode
    that moves with them, with the inverse Hessian for covariance."""

    def __init__(self, estimate: Estimate) -> None:
        point, free = estimate.point, estimate.surface.parameters.free
        assert estimate.covariance is not None and point.slopes is not None
        self.estimate, self.values, self.states = estimate, point.values, point.mode.states

        # With process_sd first, only the first direction moves it.
        order = np.argsort(np.flatnonzero(free) != PROCESS_SD, kind="stable")
        root = np.linalg.cholesky(estimate.covariance[np.ix_(order, order)]).T[:, np.argsort(order)]
        self.value_moves = np.zeros((len(root), len(free)))
        self.value_moves[:, free] = root
        self.state_moves = root @ point.slopes.response

    def nudged(self, extra: int = 0) -> tuple[Array, Array, Array]:
        """Rows of values, states and `extra` standard normals, moved each way along every source
        of variance. Apply a function to the rows, then `log_se` to what it gives.

        The function must use the states of one catch interval only. Then every interval can be
        moved at once, each by its own covariance.
        """
        blocks, _ = self.estimate.point.mode.factor.covariances()
        heights, axes = np.linalg.eigh(blocks)
        own = (axes * np.sqrt(np.maximum(heights, 0))[:, None]).transpose(2, 0, 1)
        shared, rows = len(self.value_moves), len(self.value_moves) + len(own) + extra
        values, states = np.zeros((rows, len(self.values))), np.zeros((rows, len(self.states)))
        values[:shared], states[:shared] = self.value_moves, self.state_moves
        states[shared : rows - extra] = own.reshape(len(own), -1)
        values, states, noise = (
            _NUDGE * np.vstack([moves, -moves])
            for moves in (values, states, np.eye(rows, extra, extra - rows))
        )
        return self.values + values, self.states + states, noise

    def draws(self, stock: Stock, rng: np.random.Generator) -> list[Sample]:
        factor, ceiling = self.estimate.point.mode.factor, self._upper_scale()
        blocks = []
        for _ in range(DRAWS // _DRAWS_AT_ONCE):
            normal = rng.standard_normal((_DRAWS_AT_ONCE, len(self.value_moves)))
            normal[:, :1] *= np.where(normal[:, :1] > 0, ceiling, 1.0)
            own = factor.correlate(rng.standard_normal((_DRAWS_AT_ONCE, len(self.states))))
            values = self.values + normal @ self.value_moves
            block = stock.sample(values, self.states + normal @ self.state_moves + own)
            # Later stages work out status through time from these two.
            paths = {name: block.trajectories[name] for name in ("biomass", "f")}
            block = Sample(block.quantities, paths)
            usable = np.isfinite(block["msy"] + block["b_bmsy"] + block["f_fmsy"])
            blocks.append(block.without(~usable, "too much process noise for reference points"))
        return blocks

    def _upper_scale(self) -> float:
        """How much to shrink draws of process_sd above its estimate.

        Its likelihood is often flat toward zero but a wall above, so a symmetric law would have
        projections run on noise that the data rule out. The upper half is narrowed until its
        97.5% point is that of the profile likelihood.
        """
        surface = self.estimate.surface
        if not surface.parameters.free[PROCESS_SD]:
            return 1.0
        se, start = self.value_moves[0, PROCESS_SD], self.estimate.point
        below, depth_below = 0.0, 0.0
        for point in profile_along(surface, start, PROCESS_SD, min(se / 2, 0.3)):
            distance = point.values[PROCESS_SD] - self.values[PROCESS_SD]
            depth = math.sqrt(2 * max(point.objective - start.objective, 0))
            if depth >= NORMAL_95:
                end = np.interp(NORMAL_95, [depth_below, depth], [below, distance])
                return min(float(end) / (NORMAL_95 * se), 1.0)
            if distance >= NORMAL_95 * se:
                break
            below, depth_below = distance, depth
        return 1.0


def log_se(nudged: Array) -> Array:
    """The standard error of the logarithm of a function, from its values at the nudged rows."""
    up, down = np.split(nudged, 2)
    slopes = np.where(up == down, 0.0, np.log(up / down)) / (2 * _NUDGE)
    return np.sqrt((slopes**2).sum(axis=0))


def interval(value: float, se: float) -> Interval:
    """From the standard error of the logarithm."""
    lower, upper = value * np.exp([-NORMAL_95 * se, NORMAL_95 * se])
    return Interval(value * se, float(lower), float(upper))


def band(path: Array, se: Array) -> Array:
    return path * np.exp(np.outer([-NORMAL_95, NORMAL_95], se))


def prior_laws(stock: Stock, uncertainty: Uncertainty) -> Laws:
    values, states, _ = uncertainty.nudged()
    theta, best = stock.parameters.theta(values), stock.parameters.theta(uncertainty.values)
    laws = {
        prior.quantity: (
            (prior.mean + prior.log_unit, prior.sd),
            (
                float(best @ prior.weights) + prior.log_unit,
                float(log_se(np.exp(theta @ prior.weights))),
            ),
        )
        for prior in stock.parameters.priors
        if prior.shown
    }
    if (stated := stock.settings.priors.initial_depletion) and stated.fixed is None:
        depletion = stock.sample(values, states)["initial_depletion"]
        found = float(np.log(depletion).mean()), float(log_se(depletion))
        laws["initial_depletion"] = log_normal(stated), found
    return laws


def density_table(laws: Laws) -> pd.DataFrame:
    """The density of each prior beside the lognormal of its estimate."""
    tables = [pd.DataFrame({"quantity": "", "value": [], "prior": [], "posterior": []})]
    for quantity, pair in laws.items():
        if pair[1][1] > 0:
            logs = np.unique([mean + sd * _GRID for mean, sd in pair])
            prior, posterior = (
                np.exp(-(((logs - mean) / sd) ** 2) / 2 - LOG_ROOT_TWO_PI - logs) / sd
                for mean, sd in pair
            )
            columns = {"value": np.exp(logs), "prior": prior, "posterior": posterior}
            tables.append(pd.DataFrame({"quantity": quantity, **columns}))
    return pd.concat(tables[1:] or tables, ignore_index=True)
