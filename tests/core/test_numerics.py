import numpy as np
import pytest
import statsmodels.api as sm

from stocktake.core.arrays import quantiles
from stocktake.core.least_squares import gauss_newton, minimise
from stocktake.core.regression import regress
from stocktake.core.streams import stream
from stocktake.core.wording import number, percent, ratio


def test_regression_matches_statsmodels():
    rng = np.random.default_rng(1)
    design, response = rng.normal(size=(30, 3)) * [1, 1e4, 1e-4], rng.normal(size=30)
    ours, theirs = regress(design, response), sm.OLS(response, design).fit()
    assert ours.coefficients == pytest.approx(theirs.params)
    assert ours.se == pytest.approx(theirs.bse)


def test_collinear_columns_give_no_coefficients():
    assert np.isnan(regress(np.ones((5, 2)), np.arange(5.0)).coefficients).all()


def rosenbrock(x, rows):
    a, b = x.T
    jacobian = np.zeros((len(x), 2, 2))
    jacobian[:, 0, 0], jacobian[:, 0, 1], jacobian[:, 1, 0] = -20 * a, 10, -1
    return gauss_newton(np.column_stack([10 * (b - a**2), 1 - a]), jacobian)


def test_every_start_reaches_the_foot_of_rosenbrocks_valley():
    solution = minimise(rosenbrock, np.random.default_rng(1).uniform(-2, 2, (50, 2)))
    assert solution.converged.all()
    assert solution.parameters == pytest.approx(1, abs=1e-5)


def test_a_bound_that_binds_is_reported():
    solution = minimise(rosenbrock, np.zeros((1, 2)), upper=np.array([0.5, 9]))
    assert solution.parameters[0] == pytest.approx([0.5, 0.25], abs=1e-6)
    assert solution.at_bound[0].tolist() == [True, False]


def test_quantiles_match_numpy_where_draws_are_missing():
    rng = np.random.default_rng(1)
    draws = np.where(rng.random((200, 4)) < 0.2, np.nan, rng.normal(size=(200, 4)))
    assert quantiles(draws) == pytest.approx(np.nanquantile(draws, [0.025, 0.975], axis=0))


def test_a_stream_depends_on_its_names_alone():
    assert stream(1, "a", "b").random() == stream(1, "a", "b").random()
    others = (stream(1, "a", "b"), stream(2, "a", "b"), stream(1, "ab"), stream(1, "b", "a"))
    assert len({rng.random() for rng in others}) == 4


def test_ratios_are_rounded_as_ices_rounds_them():
    assert [ratio(v) for v in (0.3579, 0.12734, 1.1712, 2.04)] == ["0.36", "0.127", "1.17", "2.0"]


def test_numbers_keep_every_digit_before_the_point():
    assert [number(v) for v in (121512.3, 19.453, 0.9996, np.nan)] == [
        "121,512",
        "19.5",
        "1.00",
        "–",
    ]


def test_a_chance_is_never_rounded_to_certainty():
    assert [percent(p) for p in (0.001, 0.5, 0.999)] == ["<1%", "50%", ">99%"]
