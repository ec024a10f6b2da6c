from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stocktake.core.fit import Dynamics, Sample
from tests.advice.stocks import findings, made_fit, notes, path, under

# r = 0.4 and K = 1000: Bmsy and MSY of Fox, Pella-Tomlinson and Schaefer curves, worked by hand.
CURVES = [(1.0, 367.879, 147.152), (0.5, 250.0, 200.0), (3.0, 577.350, 76.980), (2.0, 500, 100)]


@pytest.mark.parametrize("steps", [1, 16])
@pytest.mark.parametrize("start", [0.2, 1.6])
@pytest.mark.parametrize(("n", "bmsy", "msy"), CURVES)
def test_fishing_at_fmsy_converges_to_bmsy_and_msy(n, bmsy, msy, start, steps):
    fit = made_fit(start, n=n, draws=0, catch=0.0, dynamics=Dynamics(steps))
    last = path(findings(fit, projections={"years": 120}), "fmsy").iloc[-1]
    assert last["catch"] == pytest.approx(msy, rel=1e-5)
    assert last["b_bmsy"] * fit.value("bmsy") == pytest.approx(bmsy, rel=1e-5)


@pytest.mark.parametrize("scenario", [{"catch": 40}, {"f": 0.1}, {"f_fmsy": 0.5}, {"effort": 50}])
def test_each_control_takes_the_catch_worked_by_hand(scenario):
    # 400 grows by 0.4 * 400 * 0.6 = 96, and gives up 40.
    years, summary = under(scenario, made_fit(q=0.002))
    assert years.loc[2021, ["catch", "f_fmsy"]].tolist() == pytest.approx([40, 0.5])
    assert summary[["b_bmsy_next", "biomass_change"]].tolist() == pytest.approx([456 / 500, 0.14])


def test_status_quo_keeps_the_last_catch_or_the_last_f():
    found = findings(made_fit())
    assert np.allclose(path(found, "status_quo_catch")["catch"], 60)
    assert np.allclose(path(found, "status_quo_f")["f_fmsy"], 60 / 400 / 0.2)


def test_a_monthly_fit_is_projected_in_yearly_rates():
    found = findings(made_fit(1.0, per_year=12, draws=0))
    assert np.allclose(path(found, "fmsy")["catch"], 100)
    assert np.allclose(path(found, "status_quo_f")["f_fmsy"], 60 / 500 / 0.2)


def test_the_mey_effort_leads_to_gordons_optimum():
    # Open access leaves cost / (price q) = 200, so MEY is at (1000 + 200) / 2 = 600.
    economics = {"price": 5, "cost": 2}
    found = findings(made_fit(q=0.002), economics=economics, projections={"years": 80})
    assert path(found, "mey").iloc[-1][["b_bmsy", "catch"]].tolist() == pytest.approx([1.2, 96])


def test_rent_at_msy_is_discounted_as_an_annuity():
    economics = {"price": 5, "cost": 2, "discount_rate": 0.05}
    found = findings(made_fit(1.0, q=0.002), economics=economics)
    rent = found["scenarios"].set_index("scenario")["rent"]
    assert rent["fmsy"] == pytest.approx((5 * 100 - 2 * 100) * 8.107822)
    assert rent["no_fishing"] == 0


def test_a_catch_that_cannot_be_taken_is_a_shortfall():
    found = findings(made_fit(), projections={"scenarios": {"greedy": {"catch": 600}}})
    years = path(found, "greedy")
    assert years["catch"].tolist()[:2] == pytest.approx([496, 0])
    assert years["shortfall"].tolist()[:2] == pytest.approx([104, 600])
    assert years["p_shortfall"].iloc[-1] == years["p_below_limit"].iloc[-1] == 1
    assert years["f_fmsy_lower"].iloc[-1] > 1
    assert "runs out in 2021, and the catch falls short by 5,504 in all" in notes(found)


@settings(max_examples=25)
@given(st.floats(0.05, 3.5), st.floats(0.3, 4), st.floats(0, 900), st.sampled_from([1, 4]))
def test_biomass_is_never_negative_and_catch_and_shortfall_add_up(r, n, catch, steps):
    fit = made_fit(r=r, n=n, draws=50, process_sd=0.3, dynamics=Dynamics(steps))
    years, _ = under({"catch": catch}, fit)
    assert (years["b_bmsy_lower"] >= 0).all()
    assert np.allclose(years["catch"] + years["shortfall"], catch)


def test_every_scenario_meets_the_same_process_noise():
    found = findings(made_fit(process_sd=0.2), projections={"scenarios": {"shut": {"catch": 0}}})
    columns = ["b_bmsy_lower", "b_bmsy_upper"]
    pd.testing.assert_frame_equal(path(found, "shut")[columns], path(found, "no_fishing")[columns])


@pytest.mark.parametrize("mean_preserving", [False, True])
@pytest.mark.parametrize("steps", [1, 16])
def test_a_years_process_noise_has_the_fits_size_whatever_the_step(steps, mean_preserving):
    dynamics = Dynamics(steps, mean_preserving)
    fit = made_fit(1.0, r=1e-6, spread=1e-9, draws=20_000, process_sd=0.3, dynamics=dynamics)
    year = path(findings(fit, projections={"years": 1}), "no_fishing").loc[2022]
    expected = np.array([-1.96, 0, 1.96]) * 0.3 - 0.045 * mean_preserving
    found = np.log(year[["b_bmsy_lower", "b_bmsy", "b_bmsy_upper"]].astype(float))
    assert found.tolist() == pytest.approx(expected, abs=0.015)


def test_a_cap_holds_each_change_in_catch():
    years, summary = under({"catch": 100, "max_change": 0.2}, made_fit(1.5), years=4)
    assert years["catch"].tolist() == pytest.approx([72, 86.4, 100, 100, 100])
    assert summary["catch_variation"] == pytest.approx((28 / 3) / (358.4 / 4))


def test_a_closure_lasts_until_bmsy_and_nothing_rebuilds_sooner():
    # Unfished: 200, 264, 341.7, 431.7, 529.8.
    found = findings(made_fit(0.4, draws=0), projections={"scenarios": {"it": {"closed_until": 1}}})
    assert path(found, "it")["f_fmsy"].tolist() == pytest.approx([0] * 4 + [1] * 7)
    years = found["scenarios"].set_index("scenario")["years_to_rebuild"]
    assert years["it"] == years.min() == 4


def test_under_noise_too_a_closure_rebuilds_as_soon_as_no_fishing():
    asked = {"scenarios": {"it": {"closed_until": 1}}, "rebuild": {"by": 2030, "probability": 0.8}}
    found = findings(made_fit(0.4, process_sd=0.15), projections=asked)
    years = found["scenarios"].set_index("scenario")["years_to_rebuild"]
    assert years["it"] == years["no_fishing"] > 4


def test_after_a_closure_the_stock_is_held_at_its_target():
    years, _ = under({"closed_until": 1.2}, made_fit(0.4, n=1.0, draws=0), years=60)
    assert years["b_bmsy"].iloc[-1] == pytest.approx(1.2)


def test_the_outlook_continues_the_history_from_where_the_fit_ends():
    table = findings(made_fit())["trajectories"]
    biomass = table[table["quantity"] == "biomass"].set_index("period")
    assert list(biomass.index) == [str(year) for year in range(2016, 2031)]
    assert biomass.loc["2021", ["lower", "upper"]].equals(biomass.loc["2020", ["lower", "upper"]])
    assert biomass.loc[["2021", "2022"], "estimate"].tolist() == pytest.approx([400, 436])


def test_a_posteriors_outlook_follows_the_median_as_its_history_does():
    fit = made_fit(spread=0.4)
    medians = {name: np.median(v, keepdims=True) for name, v in fit.draws.quantities.items()}
    first = path(findings(replace(fit, estimate=Sample(medians))), "fmsy").iloc[0]
    assert first["b_bmsy"] == pytest.approx(medians["b_bmsy"][0])


def test_data_that_end_in_june_are_carried_to_the_new_year():
    found = findings(made_fit(per_year=12, periods=54, draws=0))
    biomass = 400.0
    for _ in range(6):
        biomass += 0.4 / 12 * biomass * (1 - biomass / 1000) - 5
    assert path(found, "fmsy").loc[2021, "b_bmsy"] == pytest.approx(biomass / 500)
    assert "The rest of 2020 is assumed to yield 30.0" in notes(found)


def test_draws_that_cannot_be_projected_are_counted():
    fit = made_fit()
    fit.draws.quantities["K"][:15] = np.nan
    found = findings(replace(fit, draws=replace(fit.draws, failures={"no optimum": 50})))
    assert "Of the 250 draws of base, 65 (26%) failed" in notes(found)
    assert found["projections"].notna().all(axis=None)


def test_draws_that_overshoot_are_kept_and_counted():
    fit = made_fit()
    fit.draws.quantities["r"][:7] = 2.9
    assert "(r above 2) in 7 draws" in notes(findings(fit))


def test_without_draws_there_are_no_chances():
    found = findings(made_fit(draws=0, process_sd=0.2))
    assert found["scenarios"][["p_above_bmsy", "p_below_limit"]].isna().all(axis=None)
    assert "kobe_matrix" not in found
    assert "no allowance for uncertainty" in found["advice"]["sentence"].iloc[0]


def test_units_change_no_ratio():
    small, large = (findings(made_fit(K=1000 * u, catch=60 * u, process_sd=0.1)) for u in (1, 1e6))
    ratios = ["f_fmsy", "b_bmsy_end_lower", "p_above_bmsy", "catch_variation"]
    pd.testing.assert_frame_equal(small["scenarios"][ratios], large["scenarios"][ratios])
    assert np.allclose(small["scenarios"]["catch"] * 1e6, large["scenarios"]["catch"])
    assert small["kobe_matrix"]["p_both"].equals(large["kobe_matrix"]["p_both"])


def share_rebuilt(fit, catch, years):
    r, K, biomass = (fit.draws[name] for name in ("r", "K", "biomass_next"))
    for _ in range(years):
        biomass = np.maximum(biomass + r * biomass * (1 - biomass / K) - catch, 0)
    return np.mean(biomass >= K / 2)


def test_the_kobe_matrix_counts_the_draws_that_a_plain_loop_does():
    fit = made_fit()
    matrix = findings(fit, projections={"catches": [90, 50]})["kobe_matrix"]
    found = matrix[matrix["year"] == 2026]
    assert found["p_above_bmsy"].tolist() == [share_rebuilt(fit, c, 5) for c in (50, 90)]
    assert (matrix["p_both"] <= matrix[["p_above_bmsy", "p_within_fmsy"]].min(axis=1)).all()


def test_the_rebuilding_catch_is_the_highest_that_meets_the_target():
    fit = made_fit(0.5)
    found = findings(fit, projections={"rebuild": {"by": 2028, "probability": 0.7}})
    catch = found["rebuilding"]["catch"].iloc[0]
    assert share_rebuilt(fit, catch, 7) >= 0.7 > share_rebuilt(fit, catch * 1.0001, 7)


@pytest.mark.parametrize(
    ("b_bmsy", "by", "message"),
    [
        (0.2, 2023, "Not even a closure rebuilds"),
        (1.5, 2025, "already above Bmsy"),
        (0.5, 2021, "Set `projections.rebuild.by`"),
    ],
)
def test_a_rebuilding_target_that_is_moot_says_why(b_bmsy, by, message):
    found = findings(made_fit(b_bmsy), projections={"rebuild": {"by": by}})
    assert message in found["rebuilding"]["sentence"].iloc[0]
