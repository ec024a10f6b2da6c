"""Agreement with SPiCT 1.3.9."""

import json

import numpy as np
import pandas as pd
import pytest

from stocktake.diagnose.residuals import residual_tests
from validation.fitting import published_series
from validation.spict import CURVES, STOCKS, compare_one, fitted, series_of

HAKE = published_series("hake_namibia")
YEAR = HAKE["year"]


@pytest.fixture(scope="module")
def albacore():
    return fitted(series_of(published_series(STOCKS["albacore"])))[2]


@pytest.fixture(scope="module")
def expected(reference):
    return json.loads((reference / "expected/spict/results.json").read_text())


@pytest.mark.parametrize("variant", CURVES)
@pytest.mark.parametrize("stock", STOCKS)
def test_estimates_advice_and_diagnostics_match_spict(reference, stock, variant):
    assert [row for row in compare_one(reference, stock, variant) if not row.agrees] == []


def test_the_default_fit_of_albacore_is_spicts(albacore):
    assert albacore.value("objective") == pytest.approx(2.06549, abs=1e-4)
    assert albacore.value("msy") == pytest.approx(22.5807, rel=1e-4)
    assert albacore.value("catch_advice") == pytest.approx(19.2844, rel=1e-4)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    {
        "r": "r", "n": "n", "q": "q", "process_sd": "sdb", "f_sd": "sdf", "index_sd": "sdi",
        "catch_sd": "sdc", "initial_depletion": "bkfrac", "bmsy": "Bmsys", "fmsy": "Fmsys",
        "msy_deterministic": "MSYd", "bmsy_deterministic": "Bmsyd", "fmsy_deterministic": "Fmsyd",
        "f_last": "Fl", "catch_at_f_last": "Cp",
    }.items(),
)  # fmt: skip
def test_other_quantities_and_their_intervals_match_spict(albacore, expected, ours, theirs):
    interval, known = albacore.intervals[ours], expected["albacore_default"]["estimates"][theirs]
    found = interval.lower, albacore.value(ours), interval.upper
    assert found == pytest.approx((known["lo"], known["est"], known["hi"]), rel=1e-3)


@pytest.mark.parametrize(("stock", "variant"), [("albacore", "default"), ("lobster", "n2")])
def test_the_variants_of_the_advice_match_spict(expected, stock, variant):
    fit = fitted(series_of(published_series(STOCKS[stock])), curve=CURVES[variant])[2]
    theirs = expected[f"{stock}_{variant}"]["TAC"]
    for ours, name in {
        "catch_advice_no_limit": "catch35_trigger0.5_nolim",
        "catch_advice_fractiles": "all_three_fractiles35_trigger0.5",
        "catch_at_fmsy": "Fmsy_median",
    }.items():
        assert fit.value(ours) == pytest.approx(theirs[name], rel=1e-3)


def test_biomass_and_its_bands_match_spicts_states(albacore, reference):
    states = pd.read_csv(reference / "expected/spict/albacore_default_states.csv")
    states = states.set_index("time").loc[albacore.times]
    for ours, theirs in (("biomass", "logB"), ("b_bmsy", "logBBmsy")):
        ends = states[theirs].to_numpy() + np.outer([-1.96, 1.96], states[f"{theirs}_se"])
        assert albacore.bands[ours] == pytest.approx(np.exp(ends), rel=1e-3)


def test_the_tests_of_bias_and_normality_give_spicts_p_values(albacore, expected):
    table = residual_tests(albacore).tables["residual_tests"]
    tests = {"bias": "bias", "normality": "shapiro"}
    table = table[table["test"].isin(tests)]
    assert len(table) == 4
    for series, test, p_value in table.itertuples(index=False):
        key = f"{tests[test]}{'C' if series == 'catch' else 'I1'}.p"
        assert p_value == pytest.approx(expected["albacore_default"]["osa_p"][key], abs=0.005)


TWO_INDICES = HAKE.drop(columns="index").assign(
    index_a=HAKE["index"].where(YEAR <= 1979),
    index_b=(HAKE["index"] * (1 + 0.05 * (YEAR % 3 - 1))).where(YEAR >= 1973),
)
EFFORT = HAKE.assign(effort=HAKE["catch"] / HAKE["index"]).drop(columns="index")
PRIORS = {"r": {"median": 0.3, "log_sd": 0.3}, "initial_depletion": {"median": 0.9, "log_sd": 0.2}}


@pytest.mark.parametrize(
    ("table", "settings", "objective", "msy", "b_bmsy"),
    [
        (HAKE, {"index_timing": 0.25}, 4.32275, 264.5773, 1.079279),
        (HAKE.assign(se=np.where(YEAR % 2, 0.2, 0.1)), {}, 2.76821, 263.3315, 1.232705),
        (TWO_INDICES, {}, -5.07860, 271.4081, 1.323382),
        (EFFORT, {}, 6.82304, 258.7291, 1.074838),
        (HAKE, {"priors": PRIORS}, 5.38079, 260.0361, 1.413446),
    ],
    ids=["timing", "errors by point", "two indices", "effort", "priors"],
)
def test_each_option_gives_what_it_gives_in_spict(table, settings, objective, msy, b_bmsy):
    fit = fitted(series_of(table), **settings)[2]
    assert fit.value("objective") == pytest.approx(objective, abs=1e-4)
    assert (fit.value("msy"), fit.value("b_bmsy")) == pytest.approx((msy, b_bmsy), rel=1e-4)
