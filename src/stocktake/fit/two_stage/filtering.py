"""The second stage as an extended Kalman filter, which knows that the index is noisy.

The state is ln U, where U is q times biomass. It moves by equation 14 with lognormal shocks, and
the log index measures it with the first stage's sampling variance. The parameters are r, s, q and
the shocks' variance. Arrays here have time as their first axis and the resample as their last.
"""

from dataclasses import dataclass

import numpy as np

from stocktake.core.arrays import Array, Mask, Real, floats
from stocktake.core.least_squares import Rows, minimise
from stocktake.fit.two_stage.growth import Growth, Record, invert
from stocktake.fit.two_stage.regressions import ols

START_RATES = (0.03, 0.3, 1.0)

# A trial step may not leave less of the stock than this, so that its logarithm exists.
_LEAST_SURVIVAL = 0.01
_LEAST_NOISE = 1e-12
_DIFFERENCE = 1e-6
_MOST_ITERATIONS = 150
# In log likelihood: about a thousandth of a standard error from the optimum.
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class _Inputs:
    log_index: Array
    noise: Array
    catch: Array
    lags: Mask
    shocks: Array

    def only(self, resamples: Rows) -> "_Inputs":
        return _Inputs(
            self.log_index[:, resamples],
            self.noise[:, resamples],
            self.catch[:, resamples],
            self.lags[:, resamples],
            self.shocks[:, resamples],
        )


def filtered(record: Record) -> Growth:
    """Maximum likelihood, from several starts."""
    return _fit(record, _starts(record), free=4)


def refiltered(record: Record, start: Array, process_sd: Array, shocks: Real = 0.0) -> Growth:
    """The best r, s and q for a given process noise, from a start in scaled units.

    `shocks`, one for each lag, are added to ln U as it moves.
    """
    starts = np.column_stack([np.tile(start, (len(record), 1)), process_sd**2])
    return _fit(record, starts[None], free=3, shocks=shocks)


def process_sd_at(record: Record, start: Array, estimate: float, levels: Array) -> Array:
    """Quantiles of the process noise that one record allows.

    Its estimate is often zero where the index is noisy, and intervals that took that as known
    would be far too narrow. This is its likelihood, with r, s and q integrated out by Laplace's
    method, read as a density.
    """
    most = 3 * np.sqrt(estimate**2 + np.nanmedian(record.noise))
    grid = most * np.linspace(0, 1, 80) ** 2
    profile = refiltered(record.copies(len(grid)), start, grid)
    with np.errstate(invalid="ignore"):
        log_density = np.linalg.slogdet(profile.covariance)[1] / 2 - profile.objective
    known = profile.converged & np.isfinite(log_density)
    if known.sum() < 2:
        return np.full_like(levels, estimate)
    fine = np.linspace(grid[known][0], grid[known][-1], 2000)
    density = np.exp(np.interp(fine, grid[known], log_density[known] - log_density[known].max()))
    return np.interp(levels, np.cumsum(density) / density.sum(), fine)


def _fit(record: Record, starts: Array, free: int, shocks: Real = 0.0) -> Growth:
    """The best result from each record's starts. Only the first `free` parameters move."""
    log_index, noise, catch = record.scaled
    lags, size = record.lags, len(record)
    inputs = _Inputs(
        log_index.T,
        np.maximum(noise.T, _LEAST_NOISE),
        catch.T,
        lags.T,
        np.broadcast_to(shocks, lags.shape).T,
    )
    start = starts.reshape(-1, 4)
    # The search wants parameters of order one.
    unit = np.ones((len(start), free))
    unit[:, 3:] = start[:, 3:free] + np.tile(inputs.noise.mean(axis=0), len(starts))[:, None] / 10

    def evaluate(values: Array, rows: Rows) -> tuple[Array, Array, Array]:
        parameters = np.column_stack([values * unit[rows], start[rows, free:]])
        objective, gradient, information = _score(inputs.only(rows % size), parameters, free)
        return (
            objective,
            gradient * unit[rows],
            information * unit[rows, None] * unit[rows, :, None],
        )

    lower = floats([-np.inf, -np.inf, -np.inf, 0])[:free]
    found = minimise(
        evaluate, start[:, :free] / unit, lower, tolerance=_TOLERANCE, iterations=_MOST_ITERATIONS
    )
    best = np.argmin(found.value.reshape(-1, size), axis=0) * size + np.arange(size)
    parameters = np.column_stack([found.parameters[best] * unit[best], start[best, free:]])
    with np.errstate(all="ignore"):
        objective, _, information = _score(inputs, parameters, free)
        states, predicted = _smooth(inputs, parameters.T)
        return Growth.from_scaled(
            record,
            parameters[:, :3],
            invert(information)[:, :3, :3],
            np.exp(states.T),
            np.exp(predicted.T),
            np.sqrt(parameters[:, 3]),
            objective,
            found.converged[best],
        )


def _starts(record: Record) -> Array:
    """Least squares, and stocks of several speeds that the mean catch holds in balance."""
    plain = ols(record)
    variance = np.nan_to_num(plain.process_sd**2) + 1e-4
    balanced = [np.tile([r, r / 2, r / 2], (len(record), 1)) for r in START_RATES]
    guesses = [np.nan_to_num(plain.coefficients / record.units), *balanced]
    return floats([np.column_stack([guess, variance]) for guess in guesses])


def _run(inputs: _Inputs, parameters: Array, trail: list | None = None) -> tuple[Array, Array]:
    """Each lag's surprise and its variance. The filter starts afresh after an empty period."""
    r, s, q, process = parameters
    surprises = np.empty((len(inputs.lags), *r.shape))
    spreads = np.empty_like(surprises)
    state, variance, natural = inputs.log_index[0], inputs.noise[0], 1 + r
    for t, unbroken in enumerate(np.all(inputs.lags, axis=1)):
        level = np.exp(state)
        crowded = s * level
        survival = np.maximum(natural - crowded - q * inputs.catch[t] / level, _LEAST_SURVIVAL)
        slope = (natural - 2 * crowded) / survival
        forecast = state + np.log(survival) + inputs.shocks[t]
        doubt = slope * slope * variance + process
        if trail is not None:
            trail.append((state, forecast, slope * variance / doubt))
        seen, noise = inputs.log_index[t + 1], inputs.noise[t + 1]
        gain = doubt / np.add(doubt, noise, out=spreads[t])
        if not unbroken:
            gain = np.where(inputs.lags[t], gain, 1.0)
        state = forecast + gain * np.subtract(seen, forecast, out=surprises[t])
        variance = gain * noise
    if trail is not None:
        trail.append(state)
    return surprises, spreads


def _smooth(inputs: _Inputs, parameters: Array) -> tuple[Array, Array]:
    """The states given all the data (Rauch, Tung and Striebel), and the one-step forecasts."""
    trail: list = []
    _run(inputs, parameters, trail)
    states = [trail.pop()]
    for (state, forecast, pull), lag in zip(trail[::-1], inputs.lags[::-1], strict=True):
        states.append(state + np.where(lag, pull * (states[-1] - forecast), 0.0))
    return floats(states[::-1]), floats([forecast for _, forecast, _ in trail])


def _score(inputs: _Inputs, parameters: Array, free: int) -> tuple[Array, Array, Array]:
    """The negative log likelihood, its gradient, and Fisher's information."""
    steps = np.full_like(parameters, _DIFFERENCE)
    steps[:, 3] *= parameters[:, 3] + inputs.noise.mean(axis=0)
    nudged = parameters.T[:, None] + np.eye(4, free + 1, 1)[..., None] * steps.T[:, None]
    steps = steps[:, :free]
    surprises, spreads = _run(inputs, nudged)
    surprise, spread, lags = surprises[:, :1], spreads[:, :1], inputs.lags[:, None]
    root = np.sqrt(spread)
    standard = surprise / root
    # How each parameter moves the mean, in standard deviations, and the log of the variance.
    shift = ((surprises[:, 1:] - surprise) * (lags / root) / steps.T).T.copy()
    stretch = ((spreads[:, 1:] - spread) * (lags / spread) / steps.T).T.copy()
    objective = np.sum((np.log(root) + standard**2 / 2) * lags, axis=(0, 1))
    gradient = shift @ standard.T.mT + stretch @ (1 - standard.T.mT**2) / 2
    information = shift @ shift.mT + stretch @ stretch.mT / 2
    return objective, gradient[..., 0], information
