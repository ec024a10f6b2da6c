"""Stocks from fits, and what is said where a pair cannot be planned."""

from dataclasses import replace

import numpy as np
import pytest

from stocktake.config.advice import AdviceSettings
from stocktake.config.load import parse_project
from stocktake.config.recovery import require_pair_stocks
from stocktake.core.arrays import floats
from stocktake.core.checks import Check
from stocktake.core.errors import InputError
from stocktake.core.fit import Dynamics, Fit, Sample
from stocktake.core.production import reference_points
from stocktake.report.document import Callout, Paragraph
from stocktake.report.recovery.page import pair_report
from stocktake.simulate.recovery.stage import plan_recovery

SLOW = {"r": 0.3, "K": 1000, "biomass": 400}
FAST = {"r": 0.5, "K": 1200, "biomass": 150}
FITTED = {"assessment": "a"}
MODELS = {"base": {"method": "observation_error"}, "flat": {"method": "equilibrium"}}


def project(*stocks, models=MODELS, unit="t"):
    assessment = {"data": {"series": "a.csv"}, "models": models, "units": {"catch": unit}}
    return parse_project({"assessments": {"a": assessment}, "recovery": {"p": {"stocks": stocks}}})


def sample(r=0.3, biomass=400.0, n=2.0, process_sd=0.0):
    r, K, n, biomass, sd = floats(np.broadcast_arrays(np.ravel(r), 1000, n, biomass, process_sd))
    values = {"r": r, "K": K, "n": n, "biomass_next": biomass, "process_sd": sd}
    return Sample(values | reference_points(r, K, n))


def fitted(catch=72.0, periods=1, r=0.3, **changes):
    """The stock SLOW, as a fit with so many periods a year."""
    fit = Fit(
        sample(r / periods),
        periods=tuple(f"2020-{at + 1:02}" for at in range(periods)),
        catch=np.full(periods, catch / periods),
        periods_per_year=periods,
        dynamics=Dynamics(periods),
        stock="a",
        model="base",
        method="observation_error",
    )
    return replace(fit, **changes)


def plan(*fits, stocks=(FITTED, FAST), seed=1):
    config = project(*stocks)
    return plan_recovery(config.recovery["p"], config.assessments, {"a": {"a": fits}}, seed)


def strategies(*fits, **options):
    return plan(*fits, **options)["strategies"].set_index("strategy")


def said(findings, check):
    return " ".join(findings["checks"].query("check == @check and verdict != 'pass'")["detail"])


@pytest.mark.parametrize("periods", [1, 12])
def test_a_yearly_or_monthly_fit_plans_as_the_same_stock_given_outright(periods):
    row = strategies(fitted(periods=periods)).loc["alternate"]
    assert (row["outcome"], row["years"]) == ("recovered", 40)
    assert np.isnan(row["p_recovered"])


def test_a_fox_stock_aims_at_k_over_e():
    stocks = plan(fitted(estimate=sample(n=1.0)), stocks=(FITTED, FAST | {"curve": "fox"}))[
        "stocks"
    ]
    assert stocks["bmsy"].tolist() == pytest.approx([1000 / np.e, 1200 / np.e])
    assert stocks["landings"][1] == pytest.approx(0.5 * 150 * np.log(8))


def test_a_fitted_stock_keeps_its_real_landings_unless_told_otherwise():
    found = plan(fitted(catch=200))
    rows = found["strategies"].set_index("strategy")
    assert rows.loc["status_quo", ["outcome", "landings"]].tolist() == ["collapsed", 265.625]
    assert rows.loc["smallest_cut", "cut"] > 1 - 225 / 265.625
    assert "MSYs sum to 225" in said(found, "landings")
    assert set(found["propositions"]["proposition"]) == {""}
    for landings in ("sustainable", 72):
        rows = strategies(fitted(catch=200), stocks=(FITTED | {"landings": landings}, FAST))
        assert rows.loc["alternate", "years"] == 40


def test_the_chance_of_success_is_the_share_of_usable_draws_that_recover():
    # At r = 0.2 the stock's MSY is 50, and it is asked for 69 a year.
    draws = sample(np.repeat([0.3, 0.2, np.nan], [300, 100, 50]))
    found = plan(fitted(draws=draws))
    chances = found["strategies"].set_index("strategy")[["p_recovered", "p_collapsed"]]
    assert chances.loc["alternate"].tolist() == [0.75, 0.25]
    assert chances.loc["closure"].tolist() == [1, 0]
    assert "Stock 2 has no draws" in said(found, "draws")


def test_a_draw_that_starts_rebuilt_is_no_success_if_the_plan_then_destroys_it():
    fit = fitted(draws=sample(np.full(200, 0.3), biomass=520))
    large = {"r": 0.5, "K": 12_000, "biomass": 7000}
    row = strategies(fit, stocks=(FITTED, large)).loc["alternate"]
    assert row[["outcome", "p_recovered", "p_collapsed"]].tolist() == ["collapsed", 0, 1]


def test_the_best_split_of_a_small_and_a_large_stock_spares_a_draw_that_is_late():
    # Alternation too rebuilds the estimate in a year, but would take a late draw whole.
    fit = fitted(estimate=sample(biomass=450), draws=sample(np.full(200, 0.3), biomass=400))
    rows = strategies(fit, stocks=({"r": 0.5, "K": 12_000, "biomass": 8000}, FITTED))
    assert rows.loc[["alternate", "best_split"], "years"].tolist() == [1, 1]
    assert rows.loc[["alternate", "best_split"], "p_recovered"].tolist() == [0, 1]


def test_process_noise_puts_alternation_at_risk_and_follows_the_seed():
    fit = fitted(draws=sample(np.full(400, 0.3), process_sd=0.1))
    first, again, other = (strategies(fit, seed=seed)["p_collapsed"] for seed in (1, 1, 2))
    assert first["closure"] == 0 and first["alternate"] > 0.2
    assert first.equals(again) and not first.equals(other)


FAILED = fitted(checks=(Check("signs", "fail", "r is negative.", "Add data."),))


@pytest.mark.parametrize(
    ("fit", "reason"),
    [
        (FAILED, "Model base failed. r is negative. Add data."),
        (fitted(dynamics=None, unavailable={"projection": "It has no errors."}), "no errors"),
        (fitted(estimate=sample(biomass=np.nan)), "lacks a growth curve or a present biomass"),
        (fitted(estimate=sample(biomass=0)), "no biomass"),
        (fitted(catch=np.nan), "catch is unknown"),
    ],
)
def test_an_unusable_fit_gives_no_figures_and_the_page_says_why(fit, reason, tmp_path):
    found = plan(fit)
    assert list(found) == ["checks"]
    document = pair_report(tmp_path, "p", project(FITTED, FAST).recovery["p"], found, False)
    ((callout,),) = (section.blocks for section in document.sections)
    assert callout.verdict == "fail" and reason in callout.items[0]


def test_a_sound_fit_stands_in_for_a_failed_one_unless_that_was_named():
    sound = fitted(model="second")
    assert plan(FAILED, sound)["stocks"]["model"][0] == "second"
    assert "strategies" not in plan(FAILED, sound, stocks=(FITTED | {"model": "base"}, FAST))


def test_a_stock_above_bmsy_is_named():
    found = plan(stocks=(SLOW | {"biomass": 700, "name": "Cod"}, FAST))
    assert "Cod is already at or above Bmsy (B/Bmsy is 1.40)" in said(found, "below_bmsy")


def test_two_stocks_above_bmsy_need_no_plan(tmp_path):
    stocks = (SLOW | {"biomass": 500}, FAST | {"biomass": 900})
    found = plan(stocks=stocks)
    assert set(found["strategies"]["years"]) == {0}
    (section,) = pair_report(tmp_path, "p", project(*stocks).recovery["p"], found, False).sections
    assert section.blocks[0] == Paragraph("Both stocks are already at or above Bmsy.", lead=True)
    assert isinstance(section.blocks[1], Callout)


def test_a_unit_that_cannot_be_checked_is_a_warning():
    assert "No unit is stated for Stock 2" in said(plan(fitted()), "units")
    assert not said(plan(fitted(), stocks=(FITTED, FAST | {"unit": "tonnes"})), "units")
    assert not said(plan(stocks=(SLOW, FAST)), "units")
    pounds = FAST | {"K": 2.6e6, "biomass": 3e5}
    assert "one K is 2,600 times the other" in said(plan(stocks=(SLOW, pounds)), "units")


@pytest.mark.parametrize(
    ("stocks", "message"),
    [
        ([SLOW], "exactly two"),
        ([SLOW, {"r": 0.5, "K": 1200}], "all of `r`, `K` and `biomass`"),
        ([SLOW, FAST | {"biomass": 150_000}], "`biomass` is above K"),
        ([SLOW, FAST | {"shape": 3}], "`shape` goes with"),
        ([SLOW, FAST | {"stock": "cod"}], "use `name`"),
        ([SLOW, FITTED | {"r": 0.5}], "the assessment supplies `r`"),
        ([SLOW, {"assessment": "b"}], "stocks.2: there is no assessment b. Choose from a"),
        ([SLOW, FITTED | {"model": "fox"}], "no model fox. Choose from base or flat"),
        ([SLOW, FITTED | {"model": "flat"}], "equilibrium model.*Set `model` to base"),
        ([SLOW | {"unit": "1,000 t"}, FITTED], "different units, `1,000 t` and `t`"),
        ([SLOW | {"unit": "fish"}, FAST | {"unit": "kg"}], "different units"),
    ],
)
def test_a_pair_that_cannot_work_is_refused_with_the_config(stocks, message):
    with pytest.raises(InputError, match=message):
        project(*stocks)


@pytest.mark.parametrize(
    "model", [{"method": "equilibrium"}, {"method": "given", "msy": 10, "emsy": 5}]
)
def test_an_assessment_with_only_static_models_is_refused(model):
    with pytest.raises(InputError, match="Add a dynamic model"):
        project(FITTED, FAST, models={"only": model})


@pytest.mark.parametrize(
    ("stocks", "held", "message"),
    [
        ([FITTED, FAST], ["cod", "ling"], "several stocks. Set `stock` to cod or ling"),
        ([FITTED | {"stock": "hake"}, FAST], ["cod"], "no stock hake"),
        ([FITTED, FITTED | {"stock": "cod"}], ["cod"], "both stocks are cod"),
    ],
)
def test_a_pair_must_name_two_stocks_of_the_data(stocks, held, message):
    with pytest.raises(InputError, match=message):
        require_pair_stocks(project(*stocks).recovery, {"a": held}, "config.yaml")


def test_the_answer_says_that_the_best_split_first_runs_a_stock_down(tmp_path):
    settings = project(SLOW, FAST).recovery["p"]
    answer = pair_report(tmp_path, "p", settings, plan(stocks=(SLOW, FAST)), False).sections[0]
    assert answer.blocks[1].text.startswith("On the way it takes Stock 1 down from 0.80 to 0.4")


def test_an_ensembles_weightiest_model_gives_the_stock():
    config = project(FITTED, FAST, models={"base": MODELS["base"], "main": MODELS["base"]})
    advice = AdviceSettings(ensemble={"base": 1, "main": 3})
    assessments = {"a": config.assessments["a"].model_copy(update={"advice": advice})}
    fits = {"a": {"a": [fitted(), fitted(model="main")]}}
    assert plan_recovery(config.recovery["p"], assessments, fits, 1)["stocks"]["model"][0] == "main"
