import numpy as np
import pytest

from validation import classical
from validation.fitting import assess, published_series

METHODS = ["equilibrium", "process_error", "observation_error"]


def test_all_five_series_match_independent_fits():
    comparisons = classical.compare()
    assert len(comparisons) == 46
    assert [row for row in comparisons if not row.agrees] == []


@pytest.mark.parametrize("curve", ["schaefer", "fox"])
@pytest.mark.parametrize("method", METHODS[1:])
def test_dynamic_fits_to_the_java_trawl_fishery_fail(method, curve):
    fit = assess(published_series("trawl_java"), method=method, curve=curve)
    assert fit.verdict == "fail"
    assert all(check.remedy for check in fit.checks if check.verdict != "pass")


def test_a_negative_growth_rate_is_kept_and_gives_no_msy():
    fit = assess(published_series("trawl_java"), method="process_error")
    assert fit.value("r") < 0
    assert np.isnan(fit.value("msy"))
    assert "positive" in fit.unavailable["msy"]


def test_an_equilibrium_fit_always_warns_and_has_no_growth_rate():
    fit = assess(published_series("hake_namibia"), 200, method="equilibrium")
    assert [c.verdict for c in fit.checks if c.name == "equilibrium"] == ["warn"]
    assert not fit.gives("r")
    assert {"r", "K", "projection"} <= set(fit.unavailable)


@pytest.mark.parametrize("name", ["albacore_south_atlantic", "rock_lobster_nz"])
@pytest.mark.parametrize("curve", ["schaefer", "fox"])
@pytest.mark.parametrize("method", METHODS)
def test_status_does_not_depend_on_units(name, method, curve):
    series = published_series(name)
    quick = {"peels": 0, "hindcasts": 0, "starts": 0, "profiles": False}
    base = assess(series, 100, quick, method=method, curve=curve)
    for catch, index in ((1e-3, 1), (1e6, 1), (1, 1e6)):
        scaled = series.assign(catch=series["catch"] * catch, index=series["index"] * index)
        fit = assess(scaled, 100, quick, method=method, curve=curve)
        for quantity, factor in (
            ("r", 1),
            ("b_bmsy", 1),
            ("f_fmsy", 1),
            ("K", catch),
            ("msy", catch),
        ):
            expected = pytest.approx(base.value(quantity) * factor, rel=1e-6, nan_ok=True)
            assert fit.value(quantity) == expected
        assert fit.intervals["b_bmsy"].upper == pytest.approx(base.intervals["b_bmsy"].upper, 1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_every_estimate_and_trajectory_gets_an_interval(method):
    fit = assess(published_series("hake_namibia"), 200, method=method)
    assert set(fit.intervals) == set(fit.estimate.quantities) - {"objective"}
    assert fit.intervals["msy"].lower < fit.value("msy") < fit.intervals["msy"].upper
    assert all(np.isfinite(fit.bands[name]).all() for name in fit.history(fit.estimate))
