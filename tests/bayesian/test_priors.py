import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from stocktake.config.bayesian import BayesianSettings
from stocktake.config.methods import model_settings
from stocktake.config.priors import Prior
from stocktake.fit.bayesian.distributions import Distribution


def lognormal(stated):
    centre, sd = Prior.model_validate(stated).lognormal
    return stats.lognorm(sd, scale=math.exp(centre))


def test_a_range_holds_95_percent():
    assert lognormal([0.2, 0.8]).interval(0.95) == pytest.approx((0.2, 0.8))


def test_a_median_and_cv_are_those_of_the_distribution():
    law = lognormal({"median": 300, "cv": 0.7})
    assert (law.median(), law.std() / law.mean()) == pytest.approx((300, 0.7))


@pytest.mark.parametrize(
    ("name", "ends"),
    [
        ("Very low", (0.015, 0.1)),
        ("low", (0.05, 0.5)),
        ("medium", (0.2, 0.8)),
        ("HIGH", (0.6, 1.5)),
    ],
)
def test_a_resilience_class_is_froeses_range(name, ends):
    assert lognormal(name).interval(0.95) == pytest.approx(ends)


@pytest.mark.parametrize("stated", [100_000, 1e5, "1e5"])
def test_one_number_is_a_fixed_value(stated):
    assert Prior.model_validate(stated).fixed == 100_000


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"r": [0.8, 0.2]}, "Put the lower first"),
        ({"r": [0.3, 0.3]}, "use `fixed`"),
        ({"r": [0, 0.3]}, "cannot start at 0"),
        ({"r": [-1, 0.3]}, "above zero"),
        ({"r": {"median": -1.38, "log_sd": 0.5}}, "not logarithms"),
        ({"r": {"median": 0.3, "cv": 0}}, "`cv` must be above zero"),
        ({"r": {"median": 0.3}}, "either `cv` or `log_sd`"),
        ({"r": {"median": 0.3, "cv": 1, "log_sd": 1}}, "either `cv` or `log_sd`"),
        ({"r": {"cv": 0.3}}, "goes with `median`"),
        ({"r": {"range": [0.1, 0.2], "fixed": 0.3}}, "Keep one"),
        ({"r": {}}, "empty"),
        ({"r": True}, "not yes or no"),
        ({"r": "moderate"}, "'medium'"),
        ({"r": [20, 80]}, "write 0.3 for 30%"),
        ({"r": float("nan")}, "finite"),
        ({"K": "medium"}, "does not apply to this quantity"),
        ({"K": 1e200}, "Check the units"),
        ({"K": {"median": 1, "cv": 1e-9}}, "as narrow as one value"),
        ({"K": {"median": 300, "cv": 0.1, "bounds": [1000, 2000]}}, "rule out nearly all"),
        ({"K": {"uniform": [1, 2], "bounds": [1, 2]}}, "cut a lognormal prior"),
        ({"depletion": {1990: [20, 60]}}, "write 0.4 for 40%"),
        ({"depletion": {1990: 0.4}}, "Use `range`"),
        ({"initial_depletion": 0.001}, "widen `depletion_bounds`"),
        ({"process_sd": 10}, "write 0.2 for 20%"),
        ({"n": 2}, "use `curve: pella_tomlinson`"),
        ({"b_bmsy": {"last": [40, 80]}}, "write 0.8 for 80%"),
        ({"f_fmsy": {1990: [80, 120]}}, "write 0.8 for 80%"),
    ],
)
def test_an_impossible_prior_gets_an_error_that_says_what_to_do(priors, message):
    with pytest.raises(ValidationError, match=message):
        BayesianSettings.model_validate({"priors": priors})


def test_settings_survive_the_journey_to_a_job():
    priors = {
        "r": "low",
        "K": {"uniform": [0, 9]},
        "depletion": {1990: [0.2, 0.5], "last": [0.1, 1]},
    }
    settings = BayesianSettings.model_validate({"priors": priors})
    assert model_settings(settings.model_dump(mode="json")) == settings


_CUT = stats.truncnorm(math.log(0.5 / 2) / 0.8, math.log(3 / 2) / 0.8, math.log(2), 0.8)
CUMULATIVE = [
    ({"median": 2, "log_sd": 0.8}, stats.lognorm(0.8, scale=2).cdf),
    ({"median": 2, "log_sd": 0.8, "bounds": [0.5, 3]}, lambda x: _CUT.cdf(np.log(x))),
    ({"uniform": [0, 3]}, stats.uniform(0, 3).cdf),
    ({"uniform": [1, 3]}, stats.uniform(1, 2).cdf),
    ({"log_uniform": [0.1, 3]}, stats.loguniform(0.1, 3).cdf),
    ({"precision_gamma": [4, 0.01]}, lambda x: stats.gamma(4, scale=100).sf(x**-2)),
]


@pytest.mark.parametrize(("stated", "cumulative"), CUMULATIVE)
def test_quantiles_and_densities_are_scipys(stated, cumulative):
    law = Distribution.of(Prior.model_validate(stated))
    logs = law.quantiles((0.1, 0.5, 0.9))
    slope = (cumulative(np.exp(logs + 1e-5)) - cumulative(np.exp(logs - 1e-5))) / 2e-5
    assert cumulative(np.exp(logs)) == pytest.approx([0.1, 0.5, 0.9])
    assert law.density(logs) == pytest.approx(slope)
    assert float(law.log_value(law.coordinate(logs[1]))) == pytest.approx(logs[1])
