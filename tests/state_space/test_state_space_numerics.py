"""The band algebra and the exact derivatives, against dense algebra and differences."""

import subprocess
import sys

import numpy as np
import pytest

from benchmarks.state_space_simulation import simulate
from stocktake.config.state_space import StateSpaceSettings
from stocktake.fit.state_space import residuals
from stocktake.fit.state_space.result import stock_of
from stocktake.fit.state_space.search import FINE, Surface
from validation.fitting import published_series
from validation.spict import fitted, series_of


def surface_of(pattern=(1.0,), **settings):
    """Every kind of term at once: effort, an index with errors, a closure and an unknown catch."""
    table = simulate(1, years=8, pattern=pattern, closed=(5,)).table
    table.loc[2, "catch"] = np.nan
    table["se"] = np.linspace(0.1, 0.3, len(table))
    stock = stock_of(series_of(table), StateSpaceSettings(fit_effort=True, **settings))
    return Surface(stock.records.model, stock.parameters)


def dense(band):
    matrix = np.zeros((len(band), len(band)))
    for offset in range(band.shape[1]):
        matrix += np.diag(band[: len(band) - offset, offset], -offset)
    return matrix + np.tril(matrix, -1).T


@pytest.fixture(scope="module")
def point():
    surface = surface_of()
    return surface.at(surface.parameters.start, tolerance=FINE)


def test_the_band_is_the_hessian_of_the_joint_density(point):
    joint, states = point.joint, point.mode.states + 0.01 * np.sin(np.arange(288))
    at = joint.misfits(states)
    nudges = 1e-6 * np.eye(len(states))
    pairs = [(joint.misfits(states + d), joint.misfits(states - d)) for d in nudges]
    slope = [(joint.value(up) - joint.value(down)) / 2e-6 for up, down in pairs]
    curvature = [(joint.gradient(up) - joint.gradient(down)) / 2e-6 for up, down in pairs]
    assert joint.gradient(at) == pytest.approx(slope, abs=1e-6)
    assert np.allclose(dense(joint.hessian(at, joint.pulls(at))), curvature, atol=1e-5)


def test_the_factor_gives_the_determinant_and_the_inverse_of_the_dense_matrix(point):
    mode = point.mode
    hessian = dense(point.joint.hessian(mode.misfits, mode.pulls))
    inverse = np.linalg.inv(hessian)
    blocks, near = mode.factor.covariances()
    assert mode.factor.half_log_determinant() == pytest.approx(np.linalg.slogdet(hessian)[1] / 2)
    for i, block in enumerate(blocks):
        assert np.allclose(block, inverse[32 * i : 32 * i + 32, 32 * i : 32 * i + 32])
    for offset in range(3):
        assert np.allclose(near[offset, : len(inverse) - offset], inverse.diagonal(offset))
    root = mode.factor.correlate(np.eye(len(inverse)))
    assert np.allclose(root.T @ root, inverse)


@pytest.mark.parametrize(
    ("pattern", "priors"),
    [
        ((1.0,), {}),
        ((1.0,), {"r": 0.4}),
        ((1.0,), {"n": {"median": 1, "cv": 1}}),
        ((1.0,), {"n": {"median": 1.00005, "cv": 1}, "initial_depletion": [0.5, 0.9]}),
        ((2.0, 1.5, 0.0, 0.5), {"r": "medium"}),
        ((1.0,) * 12, {}),
    ],
    ids=["default", "r fixed", "at Fox", "near Fox", "quarters", "months"],
)
def test_the_gradient_of_the_laplace_approximation_is_exact(pattern, priors):
    surface = surface_of(pattern, priors=priors)
    start = surface.parameters.start
    here = surface.at(start, tolerance=FINE)
    differences = [
        (surface.at(start + d, here, FINE).objective - surface.at(start - d, here, FINE).objective)
        / 2e-5
        for d in 1e-5 * np.eye(len(start))[surface.parameters.free]
    ]
    assert surface.slopes(here).gradient == pytest.approx(differences, abs=1e-5)


def test_summing_up_old_years_leaves_the_residuals_as_they_are(monkeypatch):
    table = simulate(2, years=50).table
    table.loc[:19, "index"] = np.nan
    windowed = fitted(series_of(table), curve="schaefer")[2].tables["residuals"]["residual"]
    monkeypatch.setattr(residuals, "LONGEST_YEARS", 1000)
    whole = fitted(series_of(table), curve="schaefer")[2].tables["residuals"]["residual"]
    assert whole.isna().sum() == 1
    assert windowed.to_numpy() == pytest.approx(whole.to_numpy(), abs=0.01, nan_ok=True)


def test_draws_agree_with_the_intervals_and_keep_their_correlations():
    fit = fitted(series_of(published_series("albacore_south_atlantic")), curve="schaefer")[2]
    for name in ("msy", "K", "b_bmsy", "f_last", "biomass_next"):
        ends = fit.intervals[name].lower, fit.intervals[name].upper
        assert np.quantile(fit.draws[name], [0.025, 0.975]) == pytest.approx(ends, rel=0.12)
    # The catch is well known, so a larger stock means a smaller F.
    assert np.corrcoef(np.log([fit.draws["biomass_next"], fit.draws["f_last"]]))[0, 1] < -0.7


def test_draws_of_process_noise_stay_within_what_the_likelihood_allows():
    series = series_of(published_series("hake_namibia"))
    fit = fitted(series)[2]
    highest = float(np.quantile(fit.draws["process_sd"], 0.975))
    there = fitted(series, priors={"process_sd": highest})[2]
    assert fit.intervals["process_sd"].upper > 20
    assert there.value("objective") - fit.value("objective") == pytest.approx(1.92, abs=0.6)


def test_checking_the_settings_loads_no_engine():
    code = (
        "import sys; from stocktake.fit.state_space import validate; "
        "print(any(name.startswith('scipy') for name in sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
