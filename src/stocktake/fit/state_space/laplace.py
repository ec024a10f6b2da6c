"""Exact derivatives of the Laplace approximation in the parameters.

The objective is J + ½ ln det H at the mode of the states. With Σ = H⁻¹ held still, ½ ln det H
changes as T = ½ tr(Σ H) does, which needs Σ only where H is not zero. So the gradient is
∂(J + T)/∂θ + (∂T/∂states)(d states/dθ), and d states/dθ = -H⁻¹ ∂²J/∂states∂θ.
"""

import math
from dataclasses import dataclass

import numpy as np

from stocktake.core.arrays import Array
from stocktake.fit.state_space.model import F_SD, PROCESS_SD, SHAPE, K, R
from stocktake.fit.state_space.states import Joint, Mode

# Nearer to Fox than this, a series replaces a difference that has lost its digits.
_NEAR_FOX = 1e-4


@dataclass(frozen=True)
class Trace:
    """The derivatives of T, in the states and in what each term of J is made of."""

    states: Array
    biomass: Array
    """In each transition's misfit."""
    damping: Array
    """In the logarithm of each transition's damping."""
    fishing: Array
    """In the logarithm of each transition's F."""
    excess: float
    """In n - 1, where it weights the curvature."""
    totals: list[Array]
    """In each total's misfit."""
    log_sd: Array
    """In the parameters, through the variances alone."""


@dataclass(frozen=True)
class Slopes:
    """Derivatives along chosen directions in the parameters."""

    gradient: Array
    information: Array
    """A positive semi-definite stand-in for the objective's Hessian."""
    response: Array
    """How the mode of the states moves: one row a direction."""


def trace(joint: Joint, mode: Mode) -> Trace:
    model, at, weight = joint.model, mode.misfits, joint.biomass_weight
    blocks, near = mode.factor.covariances()
    var_z, var_f, cov_zf = near[0, 0::2], near[0, 1::2], near[1, 0::2]
    zz, ff, zf = var_z[:-1], var_f[:-1], cov_zf[:-1]
    z_next, f_next, walk_next = near[2, :-2:2], near[1, 1:-2:2], near[2, 1:-2:2]
    log_sd = np.zeros(model.parameters)

    # The covariance of each transition's misfit with its three states.
    keep, pull = at.damping - 1, mode.pulls.biomass
    with_z = keep * zz + at.fishing * zf + z_next
    with_f = keep * zf + at.fishing * ff + f_next
    with_next = keep * z_next + at.fishing * f_next + var_z[1:]
    curved_z, curved_f = at.damping * zz / 2, at.fishing * ff / 2
    curved = joint.excess * curved_z + curved_f
    biomass = weight * curved
    damping = weight * at.damping * with_z + joint.excess * pull * curved_z
    fishing = weight * at.fishing * with_f + pull * curved_f
    variance = keep @ with_z + at.fishing @ with_f + with_next.sum()
    log_sd[PROCESS_SD] = -weight * variance - 2 * pull @ curved
    log_sd[F_SD] = -joint.walk_weight * (ff + var_f[1:] - 2 * walk_next).sum()

    states = np.zeros(2 * model.points)
    z, f = states[0::2], states[1::2]
    z[:-1] = biomass * keep + joint.excess * damping
    f[:-1] = biomass * at.fishing + fishing
    z[1:] += biomass

    totals = []
    for observed, total_weight, total_pull, shares in zip(
        model.totals, joint.weights, mode.pulls.totals, at.shares, strict=True
    ):
        slopes = shares.repeat(2, axis=1)
        if not observed.of_biomass:
            slopes[:, 0::2] = 0
        linked = (blocks @ slopes[:, :, None])[:, :, 0]
        with_total = linked[:, 1::2] + linked[:, 0::2] if observed.of_biomass else linked[:, 1::2]
        own = (var_z + var_f + 2 * cov_zf if observed.of_biomass else var_f).reshape(shares.shape)
        of_total, of_parts = (shares * with_total).sum(axis=1), (shares * own).sum(axis=1)
        outer = total_weight - total_pull
        in_misfit = total_weight * (of_parts - of_total) / 2
        in_shares = outer[:, None] * with_total + total_pull[:, None] / 2 * own
        centre = outer * of_total + total_pull / 2 * of_parts
        spread = (shares * (in_shares + (in_misfit - centre)[:, None])).ravel()
        f += spread
        if observed.of_biomass:
            z += spread
        totals.append(in_misfit)
        log_sd[model.first_sd + observed.series] = -(outer @ of_total + total_pull @ of_parts)
    index = joint.index_weight * var_z[model.snapshots.points]
    log_sd[model.first_sd : model.first_season] -= model.in_series @ index
    return Trace(states, biomass, damping, fishing, float(pull @ curved_z), totals, log_sd)


def slopes(joint: Joint, mode: Mode, directions: Array) -> Slopes:
    """The objective's derivatives along each row of `directions`."""
    model, at, pulls = joint.model, mode.misfits, mode.pulls
    weight, n, t = joint.biomass_weight, joint.excess + 1, trace(joint, mode)
    along_q = directions[:, model.first_q : model.first_sd]
    along_sd = directions[:, model.first_sd : model.first_season]
    along_process, along_walk = directions[:, PROCESS_SD, None], directions[:, F_SD, None]

    # How the directions move each misfit, and the logarithms of damping and of fishing.
    basis = [-at.growth, -at.damping, -n * _growth_in_excess(joint, mode)]
    d_biomass = directions[:, R:PROCESS_SD] @ np.array(basis) + 2 * joint.ito * along_process
    d_damping = directions[:, SHAPE, None] * (n * at.depletion)
    d_damping += directions[:, R, None] - joint.excess * directions[:, K, None]
    d_season = directions[:, model.first_season :] @ model.in_season
    d_fishing = d_season.repeat(model.steps, axis=1)[:, :-1] if model.seasons > 1 else 0.0
    if model.seasons > 1:
        d_biomass += d_fishing * at.fishing
    d_totals = [d_season - along_q[:, observed.series, None] for observed in model.totals]
    d_index, d_index_sd = along_q @ model.in_series, along_sd @ model.in_series

    walk, index = joint.walk_weight * at.walk, joint.index_weight * at.index
    opening = model.opening.precision @ at.opening + model.opening.slope
    direct = t.log_sd.copy()
    direct[K] -= opening[0]
    direct[SHAPE] += n * t.excess
    direct[PROCESS_SD] += len(walk) - pulls.biomass @ at.biomass
    direct[F_SD] += len(walk) - walk @ at.walk
    direct[model.first_sd : model.first_season] += model.in_series @ (1 - index * at.index)
    gradient = d_biomass @ (pulls.biomass + t.biomass) + d_damping @ t.damping + d_index @ index
    if model.seasons > 1:
        gradient += d_fishing @ t.fishing

    # How the directions move the gradient of J in the states.
    mixed = np.zeros((len(directions), 2 * model.points))
    z, f = mixed[:, 0::2], mixed[:, 1::2]
    d_pull = weight * d_biomass - 2 * along_process * pulls.biomass
    d_walk = -2 * along_walk * walk
    z[:, :-1] = d_pull * (at.damping - 1) + d_damping * (pulls.biomass * at.damping)
    f[:, :-1] = (d_pull + d_fishing * pulls.biomass) * at.fishing - d_walk
    z[:, 1:] += d_pull
    f[:, 1:] += d_walk
    for i, observed in enumerate(model.totals):
        pull = pulls.totals[i]
        direct[model.first_sd + observed.series] += observed.known.sum() - pull @ at.totals[i]
        gradient += d_totals[i] @ (pull + t.totals[i])
        d_pull = joint.weights[i] * d_totals[i] - 2 * along_sd[:, observed.series, None] * pull
        spread = (d_pull[:, :, None] * at.shares[i]).reshape(z.shape)
        f += spread
        if observed.of_biomass:
            z += spread
    d_pull = joint.index_weight * d_index - 2 * d_index_sd * index
    np.add.at(z.T, model.snapshots.points, d_pull.T)
    mixed[:, :2] -= directions[:, K, None] * model.opening.precision[0]
    response = -mode.factor.solve(mixed)
    gradient += directions @ direct + response @ t.states

    # Gauss-Newton in the means, and in the variances the average information that mixed models
    # use: both are products of how the standardised misfits move with the states.
    of_variance = along_process + along_walk + along_sd.sum(axis=1, keepdims=True) != 0
    moved = response * np.where(of_variance, 0.5, 1.0)
    biomass, totals = joint.changes(at, moved)
    moved_z, moved_f = moved[:, 0::2], moved[:, 1::2]
    columns = [
        math.sqrt(weight) * (biomass + d_biomass - along_process * (at.biomass + joint.ito)),
        math.sqrt(joint.walk_weight) * (moved_f[:, 1:] - moved_f[:, :-1] - along_walk * at.walk),
        np.sqrt(joint.index_weight)
        * (moved_z[:, model.snapshots.points] + d_index - d_index_sd * at.index),
        math.sqrt(model.opening.precision[0, 0]) * (moved[:, :1] - directions[:, K, None]),
        math.sqrt(model.opening.precision[1, 1]) * moved[:, 1:2],
    ]
    for i, observed in enumerate(model.totals):
        change = totals[i] + d_totals[i] - along_sd[:, observed.series, None] * at.totals[i]
        columns.append(np.sqrt(joint.weights[i]) * change)
    design = np.concatenate(columns, axis=1) * np.where(of_variance, math.sqrt(2), 1.0)
    return Slopes(gradient, design @ design.T, response)


def _growth_in_excess(joint: Joint, mode: Mode) -> Array:
    """The derivative of h g(B)/B in n - 1."""
    at, excess = mode.misfits, joint.excess
    if abs(excess) < _NEAR_FOX:
        bend = excess * at.depletion
        return -joint.rate * at.depletion**2 * (1 / 2 + bend / 3 + bend**2 / 8)
    return -(at.depletion * at.damping + at.growth) / excess
