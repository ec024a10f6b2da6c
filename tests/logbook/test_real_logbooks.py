import numpy as np
import pytest

from validation.logbooks import (
    CASES,
    SEYCHELLES,
    SOURCES,
    TIMOR,
    compare_case,
    fitted,
    read,
    real_logbook,
)


@pytest.mark.parametrize("case", CASES)
def test_coefficients_index_and_equation_14_match_statsmodels(reference, case):
    assert [row for row in compare_case(case, reference) if not row.agrees] == []


@pytest.mark.parametrize("growth", ["ols", "filter"])
def test_scallops_negative_q_fails_and_has_no_msy(reference, check, growth):
    fit = fitted(real_logbook("ne_scallop", reference), growth=growth)
    assert fit.value("q") < 0
    assert check(fit, "signs").verdict == check(fit, "catchability").verdict == "fail"
    assert not fit.gives("msy")
    assert "positive" in fit.unavailable["msy"]
    assert fit.dynamics is None


def test_timors_linked_tables_give_the_same_as_its_flat_one(reference):
    catches = {
        "path": "timor_peskas/catch_data.csv.gz",
        "columns": {"trip": "landing_id", "species": "catch_taxon", "catch": "weight"},
    }
    source = {**SOURCES["timor"], "columns": {**TIMOR, "trip": "landing_id"}, "catches": catches}
    linked = fitted(read(source, reference / "data" / "logbooks"), growth="ols")
    flat = fitted(real_logbook("timor", reference), growth="ols")
    # The catch table is in grams, and the flat one in kilograms.
    for table, column, factor in (("production", "estimate", 1), ("index", "index", 1000)):
        ours, expected = (fit.tables[f"logbook_{table}"][column] for fit in (linked, flat))
        np.testing.assert_allclose(ours, factor * expected, rtol=1e-8)
    for name in ("r", "q"):
        assert linked.value(name) == pytest.approx(flat.value(name), rel=1e-8)


def test_seychelles_catch_per_day_raises_the_warning(reference, check):
    source = {**SOURCES["seychelles"], "columns": SEYCHELLES}
    fit = fitted(read(source, reference / "data" / "logbooks"), period="year", growth="ols")
    assert check(fit, "effort_elasticity").verdict == "warn"
    assert "catch per day" in check(fit, "effort_elasticity").text
