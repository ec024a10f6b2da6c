"""The log density in either set of coordinates is the model's, written out here with SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from stocktake.config.bayesian import BayesianSettings
from stocktake.core.errors import InputError
from stocktake.core.production import growth
from stocktake.core.series import Index, Series
from stocktake.fit.bayesian.coordinates import Guided, Solved
from stocktake.fit.bayesian.problem import pose

YEARS = np.arange(2001.0, 2009.0)
CATCH = np.array([10, 30, 0, 40, 35, 20, 25, 15.0])
INDEX = Index(
    "survey",
    np.array([2003, 2004.5, 2006, 2009]),
    np.array([9, 8, 5, 6.0]),
    np.array([0.2, np.nan, 0.1, 0.3]),
    np.zeros(4, dtype=bool),
)
SERIES = Series(YEARS, CATCH, np.full(8, np.nan), (INDEX,))
SETTINGS = BayesianSettings.model_validate(
    {
        "curve": "pella_tomlinson",
        "process_error_from": "first_index",
        "depletion_bounds": [0.6, 1],
        "priors": {
            "r": {"uniform": [0, 1]},
            "K": {"median": 200, "log_sd": 0.5, "bounds": [50, 900]},
            "n": {"median": 1, "log_sd": 0.3},
            "depletion": {2005: {"median": 0.6, "log_sd": 0.2}},
            "b_bmsy": {2007: {"median": 1.2, "log_sd": 0.3}},
            "f_fmsy": {"last": {"median": 0.5, "log_sd": 0.4}},
        },
    }
)
UNITS = np.log([1, 40, 1, 1, 1, stats.gmean(INDEX.values) / 40, 1])


def logs_at(coordinates, points):
    """The logarithms of the parameters, the catches above zero, and P."""
    states = coordinates.states(points)
    parameters = np.column_stack(list(states.logs.values())) + UNITS
    catch = np.log(states.catch_over_k[:, CATCH > 0]) + parameters[:, [1]]
    return np.column_stack([parameters, catch, states.log_depletion])


def plain_density(logs):
    r, K, n, first, process_sd, q, index_sd = np.exp(logs[:7])
    catch, P = np.zeros(8), np.exp(logs[14:])
    catch[CATCH > 0] = np.exp(logs[7:14])

    def lognormal(value, median, sd):
        return stats.norm.logpdf(np.log(value), np.log(median), sd).sum()

    def precision(sd, shape, rate):
        return stats.gamma.logpdf(sd**-2, shape, scale=1 / rate) + np.log(sd**-2)

    expected = [first, *(P[:-1] + growth(P[:-1], r, 1, n) - catch / K)]
    given = np.array([0.2**2 + 1e-6, 0.1**2, 0.1**2 + 1e-6, 0.3**2 + 1e-6])
    return (
        np.log(r * q)
        + lognormal(K, 200, 0.5)
        + lognormal(n, 1, 0.3)
        + lognormal(first, 0.9, np.log(1 + 0.25**2) ** 0.5)
        + precision(process_sd, 4, 0.01)
        + precision(index_sd, 0.001, 0.001)
        + lognormal(catch[CATCH > 0], CATCH[CATCH > 0], 0.1)
        + lognormal(P, expected, [0.01] * 2 + [process_sd] * 7)
        + lognormal(INDEX.values, q * K * P[[2, 3, 5, 8]], np.sqrt(given + index_sd**2))
        + lognormal(P[4], 0.6, 0.2)
        + lognormal(P[6] / n ** (-1 / (n - 1)), 1.2, 0.3)
        + lognormal(catch[7] / (K * P[7]) / (r / n), 0.5, 0.4)
        - 500 * np.sum(np.log(P[:-1] / P[:-1].clip(0.6, 1)) ** 2)
        - 500 * np.log(max(process_sd / 0.2, 1)) ** 2
        - 500 * np.log(max(index_sd, 1)) ** 2
    )


@pytest.mark.parametrize("kind", [Guided, Solved])
def test_a_change_of_coordinates_leaves_the_posterior_as_it_is(kind):
    coordinates = kind(pose(SERIES, SETTINGS))
    density, size = coordinates.density(), len(coordinates.mode)
    steps, gaps = 2e-4 * np.eye(size), []
    for shift in 0.2 * np.random.default_rng(1).normal(size=(5, size)):
        point = coordinates.mode + shift
        jacobian = logs_at(coordinates, point + steps) - logs_at(coordinates, point - steps)
        plain = plain_density(logs_at(coordinates, point[None])[0])
        value, gradient = density(point)
        gaps.append(value - plain - np.linalg.slogdet(jacobian)[1])
        slopes = [(density(point + step)[0] - density(point - step)[0]) / 4e-4 for step in steps]
        assert gradient == pytest.approx(slopes, rel=0.01, abs=0.01)
    assert np.ptp(gaps) < 1e-3


def test_index_values_that_cannot_be_used_are_left_out_and_listed():
    years, values = np.array([1999, 2002, 2003, 2005, 2011.0]), np.array([1, 0, 2, 4, 3.0])
    index = Index("survey", years, values, np.full(5, np.nan), np.zeros(5, dtype=bool))
    problem = pose(replace(SERIES, indices=(index,)), BayesianSettings())
    assert problem.surveys[0].index.years.tolist() == [2003, 2005]
    assert "2002, where it is zero" in problem.notes[0]
    assert "1999 and 2011" in problem.notes[1]


def test_an_index_with_one_usable_value_does_not_pass_for_a_fit():
    index = replace(INDEX, values=np.array([0, 0, 5, 0.0]))
    with pytest.raises(InputError, match="no index of two or more values"):
        pose(replace(SERIES, indices=(index,)), BayesianSettings())


@pytest.mark.parametrize(("peak", "n"), [(None, 1.188), (0.5, 2), (0.25, 0.5)])
def test_pella_tomlinson_takes_its_shape_from_bmsy_over_k(peak, n):
    settings = BayesianSettings(curve="pella_tomlinson", bmsy_over_k=peak)
    (shape,) = (p.prior for p in pose(SERIES, settings).parameters if p.name == "n")
    assert shape.fixed == pytest.approx(n, abs=1e-3)
