from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit

from benchmarks.panel import our_squares, scipy_squares
from stocktake.config.panel import PanelSettings
from stocktake.core.arrays import quantiles
from stocktake.core.data import StockData
from stocktake.core.errors import CannotFitError, InputError
from stocktake.core.streams import stream
from stocktake.fit import panel
from stocktake.synthetic.panel import example_panel, simulate_panel
from validation.panels import MODEL_II, compare, oecd_panel

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
BOTH = pytest.mark.parametrize("catchability", ["common", "by_country"])


def fit(table, catchability="by_country", **settings):
    settings = PanelSettings(catchability=catchability, **settings)
    return panel.fit(StockData(tables={"panel": table}), settings, stream(1))


def draw(table, replicates, catchability="by_country"):
    data, settings = StockData(tables={"panel": table}), PanelSettings(catchability=catchability)
    return panel.draw(fit(table, catchability), data, settings, replicates, stream(1))


def check(result, name):
    return next(check for check in result.checks if check.name == name)


def lagged(table):
    before = table.assign(year=table["year"] + 1)
    pairs = table.merge(before, on=["country", "year"], suffixes=("", "0"))
    cpue = pairs["catch0"] / pairs["effort0"]
    return pairs, np.column_stack([cpue, cpue**2, pairs["catch0"]]) * pairs[["effort"]].to_numpy()


@pytest.fixture(scope="module")
def example():
    table = example_panel()
    return table.assign(effort=np.sqrt(table["tonnage"] * table["fishers"]))


@pytest.fixture(scope="module")
def oecd(reference):
    return oecd_panel(reference).tables["panel"]


def test_the_generator_reproduces_the_example_file():
    stored = pd.read_csv(Path(__file__).parents[2] / "resources/panel_simulated.csv")
    pd.testing.assert_frame_equal(stored, example_panel())


def test_the_example_has_the_papers_countries_and_observations(example):
    row = fit(example).tables["panel_fit"].iloc[0]
    assert (row["countries"], row["observations"], row["parameters"]) == (22, 155, 24)


def test_the_real_panel_agrees_with_independent_fits(reference, oecd):
    assert [row for row in compare(reference) if not row.agrees] == []
    assert fit(oecd).value("objective") <= MODEL_II["objective"] * 1.0001


def test_model_one_fails_on_the_real_panel_in_spite_of_its_signs_and_r2(oecd):
    result = fit(oecd, "common")
    assert check(result, "signs").verdict == "pass"
    assert result.tables["panel_skill"]["r2"][:2].round(3).tolist() == [0.985, 0.989]
    assert check(result, "skill").verdict == "warn"
    assert check(result, "catchability").verdict == "fail"
    assert "Without Norway, a sign" in check(result, "leave_one_country_out").detail


@BOTH
@pytest.mark.parametrize("trend", [0.0, 0.02, -0.06])
@pytest.mark.parametrize("k_spread", [0.0, 1.0])
def test_a_noise_free_panel_returns_its_parameters(catchability, trend, k_spread):
    q_spread = float(catchability == "by_country")
    truth = simulate_panel(stream(2), 6, 9, q_spread=q_spread, k_spread=k_spread, trend=trend)
    table = truth.table.drop([3, 9, 20, 53]).sample(frac=1, random_state=1)
    shares = {name: K / 7 for name, K in truth.K.items()} if k_spread else None
    result = fit(table, catchability, trend=bool(trend), capacity_shares=shares)

    expected = {"r": truth.r} | {f"K[{name}]": K for name, K in truth.K.items()}
    expected |= {f"q[{name}]" if q_spread else "q": q for name, q in truth.q.items()}
    expected |= {"q_trend": trend} if trend else {}
    assert {k: result.value(k) for k in expected} == pytest.approx(expected, rel=1e-6, abs=0)
    totals = table.assign(K=table["country"].map(truth.K)).groupby("year")[["biomass", "K"]].sum()
    paths = result.estimate.trajectories
    assert paths["biomass"][0] == pytest.approx(totals["biomass"], rel=1e-6)
    assert paths["relative_biomass"][0] == pytest.approx(totals["biomass"] / totals["K"], rel=1e-6)
    assert paths["countries"][0].tolist() == [5, 6, 5, 5, 6, 6, 6, 6, 5]
    assert result.value("msy") == pytest.approx(truth.r * totals["K"].iloc[-1] / 4, rel=1e-6)
    assert result.verdict != "fail"


def test_model_one_has_the_errors_of_statsmodels(example):
    pairs, design = lagged(example)
    scale = design.mean(axis=0)
    model = sm.OLS(pairs["catch"].to_numpy(), design / scale)
    plain = model.fit()
    groups = {"groups": pd.factorize(pairs["country"])[0]}
    clustered = model.fit(cov_type="cluster", cov_kwds=groups, use_t=True)
    result = fit(example, "common")
    table = result.tables["panel_coefficients"]
    assert table["estimate"].to_numpy() * scale == pytest.approx(plain.params)
    assert table["t"].to_numpy() == pytest.approx(plain.tvalues)
    assert table["t_clustered"].to_numpy() == pytest.approx(clustered.tvalues)
    assert table["p_clustered"].to_numpy() == pytest.approx(clustered.pvalues, abs=0, rel=1e-5)
    r2 = np.corrcoef(pairs["catch"], plain.fittedvalues)[0, 1] ** 2
    assert result.tables["panel_fit"]["adjusted_r2"].item() == pytest.approx(
        1 - (1 - r2) * 154 / 152
    )


def test_stars_mark_the_papers_levels(oecd):
    assert fit(oecd, "common").tables["panel_coefficients"]["stars"].tolist() == ["***", "*", ""]


def test_model_two_has_the_errors_of_equation_14_fitted_by_scipy():
    table = simulate_panel(stream(3), 4, 25, q_spread=0.5, trend=0.02, process_sd=0.01).table
    ours = fit(table, benchmark="Country 2", trend=True).tables["panel_coefficients"]
    pairs, _ = lagged(table)

    def equation_14(_, *relative):
        alpha, beta, gamma, trend, *d = np.array(relative) * ours["estimate"]
        factor = 1 + np.insert(d, 1, 0)[pd.factorize(pairs["country"])[0]]
        x = pairs["effort"] * np.exp(trend * (pairs["year"] - 2022))
        u = pairs["catch0"] / pairs["effort0"] / np.exp(trend * (pairs["year"] - 2023))
        return x * (alpha * u + beta / factor * u**2 + gamma * factor * pairs["catch0"])

    found, covariance = curve_fit(equation_14, pairs["year"], pairs["catch"], np.ones(7))
    assert found == pytest.approx(1, rel=1e-4)
    assert ours["t"].abs().to_numpy() == pytest.approx(np.diag(covariance) ** -0.5, rel=1e-3)


def test_the_benchmark_changes_no_fitted_value(example):
    one, other = (fit(example, benchmark=name) for name in ("Country 03", "Country 20"))
    pd.testing.assert_frame_equal(one.tables["panel_biomass"], other.tables["panel_biomass"])
    assert one.value("gamma") == -one.value("q[Country 03]")
    assert (1 + one.value("d[Country 20]")) * (1 + other.value("d[Country 03]")) == pytest.approx(1)


@BOTH
@pytest.mark.parametrize(("catch", "effort"), [(1e-3, 1e6), (1e6, 1e-6)])
def test_units_change_no_answer(example, catchability, catch, effort):
    scaled = example.assign(catch=example["catch"] * catch, effort=example["effort"] * effort)
    before, after = fit(example, catchability), fit(scaled, catchability)
    for name, factor in {"r": 1, "b_bmsy": 1, "f_fmsy": 1, "K": catch, "msy": catch}.items():
        assert after.value(name) == pytest.approx(before.value(name) * factor, rel=1e-6)
    assert [c.verdict for c in after.checks] == [c.verdict for c in before.checks]


@given(st.integers(0, 10_000), st.integers(2, 8), st.integers(4, 9), st.sampled_from([0.02, 0.5]))
def test_model_two_never_fits_worse_than_a_model_one_with_right_signs(seed, countries, years, sd):
    table = simulate_panel(stream(seed), countries, years, q_spread=sd, catch_sd=sd).table
    common, by_country = fit(table, "common"), fit(table)
    if common.value("beta") < 0 and common.value("gamma") < 0:
        assert by_country.value("objective") <= common.value("objective") * (1 + 1e-9)
    for result in (common, by_country):
        assert result.gives("K") or (result.verdict == "fail" and result.unavailable["K"])


@pytest.mark.parametrize("seed", range(4))
def test_no_start_of_a_general_optimiser_beats_model_two(seed):
    table = simulate_panel(stream(seed), 5, 8, q_spread=1.0, process_sd=0.1, catch_sd=0.1).table
    assert our_squares(table) <= min(scipy_squares(table, 6, stream(seed))) * (1 + 1e-9)


@BOTH
def test_leaving_a_country_out_is_a_fit_to_the_others(catchability):
    table = simulate_panel(stream(4), 28, 8, q_spread=0.05, process_sd=0.01).table
    refits = fit(table, catchability).tables["panel_leave_one_out"].set_index("left_out")
    for name in ("Country 01", "Country 28"):
        direct = fit(table[table["country"] != name], catchability)
        assert refits.loc[name, "mean_K"] == pytest.approx(direct.value("K") / 27, rel=1e-7)


def test_skill_is_measured_on_years_left_out_of_the_fit(example):
    pairs, design = lagged(example)
    errors = []
    for _, rows in pairs.groupby("year"):
        others = ~pairs.index.isin(rows.index)
        slopes = np.linalg.lstsq(design[others], pairs["catch"][others], rcond=0)[0]
        errors += list(rows["catch"] - design[~others] @ slopes)
    expected = [np.sqrt(np.mean(np.square(e))) for e in (errors, pairs["catch"] - pairs["catch0"])]
    assert fit(example, "common").tables["panel_skill"]["rmse"][:2].tolist() == pytest.approx(
        expected
    )


def test_the_example_passes_with_model_two_and_model_one_is_told_why_not(example):
    assert fit(example).verdict == "pass"
    assert check(fit(example, "common"), "common_catchability").verdict == "warn"


@pytest.mark.parametrize("seed", range(5))
def test_noise_about_constant_stocks_does_not_pass(example, seed):
    noise = stream(seed).lognormal(0, 0.1, len(example))
    assert fit(example.assign(catch=example["effort"] * noise)).verdict != "pass"


@BOTH
@pytest.mark.parametrize("trend", [False, True])
def test_a_panel_in_which_nothing_changes_fails(example, catchability, trend):
    flat = example[example["country"] < "Country 05"].assign(catch=5.0, effort=2.0)
    assert fit(flat, catchability, trend=trend).verdict == "fail"


def test_a_negative_q_is_kept_and_gives_no_biomass(oecd):
    result = fit(oecd[oecd["country"] != "Norway"], "common")
    assert result.value("q") < 0
    assert np.isnan(result.estimate.trajectories["biomass"]).all()
    assert "q is not positive" in result.unavailable["msy"]


def test_a_last_year_with_few_countries_is_a_warning(example):
    thin = example[(example["year"] < 2007) | (example["country"] > "Country 19")]
    result = check(fit(thin), "coverage")
    assert result.verdict == "warn"
    assert "3 of 22 countries" in result.detail


def test_a_country_with_one_pair_of_years_has_a_rival_q(example):
    short = example[(example["country"] != "Country 10") | (example["year"] > 2005)]
    assert "Country 10" in check(fit(short), "rival_catchability").detail


def test_the_bootstrap_of_model_one_has_the_spread_of_hc3(example):
    pairs, design = lagged(example)
    robust = sm.OLS(pairs["catch"].to_numpy(), design / design.mean(axis=0)).fit(cov_type="HC3")
    spread = draw(example, 2000, "common")["alpha"].std()
    assert spread == pytest.approx(robust.bse[0] / design[:, 0].mean(), rel=0.06)


def test_the_bootstrap_of_model_two_repeats_and_holds_the_truth(example):
    first, second = draw(example, 150), draw(example, 150)
    np.testing.assert_array_equal(first["K"], second["K"])
    lower, upper = quantiles(first["r"])
    assert 0.4 < lower < 0.6 < upper < 0.8
    assert first.trajectories.keys() == fit(example).estimate.trajectories.keys()


def test_biomass_has_no_upper_limit_where_q_may_be_zero(oecd):
    draws = draw(oecd, 100)
    assert quantiles(draws["K"])[1] == np.inf
    assert quantiles(draws["relative_biomass"])[1] < 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"benchmark": "Contry 22"}, r'"Contry 22", which is not .* Did you mean "Country 22"'),
        ({"capacity_shares": {"Country 01": 1, "Mu": 2}}, r"lacks Country 02, .* It has Mu"),
    ],
)
def test_settings_that_do_not_suit_the_panel_are_refused(example, settings, message):
    settings = PanelSettings(catchability="by_country", **settings)
    with pytest.raises(InputError, match=message):
        panel.validate(StockData(tables={"panel": example}), settings)


def test_a_benchmark_needs_model_two():
    with pytest.raises(ValueError, match="applies only with"):
        PanelSettings(benchmark="Norway")


@pytest.mark.parametrize(("countries", "years"), [(1, 10), (5, 2)])
def test_too_small_a_panel_cannot_be_fitted(countries, years):
    with pytest.raises(CannotFitError):
        fit(simulate_panel(stream(1), countries, years).table)
