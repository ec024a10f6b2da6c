"""What a series may hold, for one stock and for many."""

import math

import pytest

from stocktake.core.data import read_dataset
from tests.ingest.desk import notices, values

MANY = """\
stock,year,catch,index
cod,2000,1,1
cod ,2001,2,1
ling,2000,1,1
ling,2001,secret,1
NA,2000,3,1
tusk,2000,1,1
tusk,2002,1,1
wolf,2000,1,
"""


def rows(*cells):
    return "year,catch,index\n" + "".join(f"{2000 + i},{c}\n" for i, c in enumerate(cells))


def test_an_index_may_start_late_and_have_gaps(desk):
    series = desk.series(rows(*["5,"] * 20, "5,2", "5,NA", "5,1")).of("hake").series
    assert len(series.catch) == 23
    assert series.indices[0].years.tolist() == [2020, 2022]


def test_an_index_year_before_the_first_catch_is_left_out_and_listed(desk):
    dataset = desk.series(rows(",9", "5,2", "5,1"))
    assert values(dataset, "index") == {2001: 2, 2002: 1}
    assert "left out in 2000, before the first catch" in notices(dataset)


def test_an_index_after_the_last_catch_is_kept(desk):
    dataset = desk.series(rows("5,2", "5,1", ",3"))
    assert list(values(dataset, "catch")) == [2000, 2001]
    assert values(dataset, "index")[2002] == 3
    assert "catch of 2002 is blank" in notices(dataset)


def test_years_of_zero_catch_are_a_closure(desk):
    dataset = desk.series(rows("5,2", "0,2", "0,2", "0,2", "5,1"))
    assert list(values(dataset, "catch").values()) == [5, 0, 0, 0, 5]
    assert "2001–2003 is zero" in notices(dataset)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (rows("5,2", ",2", "5,1"), "row 3: the catch of 2001 is blank"),
        ("year,catch,index\n2000,5,2\n2002,5,1\n", "there is no row for 2001"),
    ],
)
def test_an_unknown_catch_is_an_error_unless_the_method_estimates_it(desk, content, message):
    assert message in desk.refusal(content)
    assert math.isnan(values(desk.series(content, unknown=True), "catch")[2001])


def test_an_index_of_zero_is_kept_out_of_the_fit_and_listed(desk):
    dataset = desk.series(rows("5,2", "5,0", "5,1"))
    assert values(dataset, "index")[2001] == 0
    assert dataset.of("hake").series.indices[0].observed().years.tolist() == [2000, 2002]
    assert "zero in 2001" in notices(dataset)


def test_the_same_year_twice_names_both_rows(desk):
    assert "rows 2 and 4: the same year" in desk.refusal(rows("5,2", "5,2") + "2000,6,1\n")


def test_catches_that_are_all_zero_are_refused(desk):
    assert "every catch is blank or zero" in desk.refusal(rows("0,2", "0,1"))


def test_a_timed_index_does_not_make_the_catches_sub_annual(desk):
    dataset = desk.series("year,catch,index\n2000,5,\n2000.75,,2\n2001,6,\n2001.75,,1\n")
    assert values(dataset, "catch") == {2000: 5, 2001: 6}
    assert values(dataset, "index") == {2000.75: 2, 2001.75: 1}


def test_months_rounded_to_two_decimals_fall_on_exact_twelfths(desk):
    content = "year,catch,effort\n" + "".join(f"{2000 + m / 12:.2f},5,2\n" for m in range(1, 15))
    years = list(values(desk.series(content), "catch"))
    assert years == pytest.approx([2000 + m / 12 for m in range(1, 15)], abs=1e-9)


def test_an_annual_catch_is_never_taken_for_its_first_quarter(desk):
    content = "year,catch,index\n2000,40,1\n2001,10,1\n2001.25,10,1\n"
    assert "no row for 2000.25, 2000.5 and 2000.75" in desk.refusal(content, unknown=True)


@pytest.mark.parametrize(
    ("header", "cell", "uncertainty", "expected"),
    [
        ("se", 0.5, None, 0.5),
        ("cv", 0.5, "log_se", 0.5),
        ("cv", 0.5, "cv", 0.472381),
        ("CV (%)", 50, "cv_percent", 0.472381),
        ("se", 100, "absolute_se", 0.472381),
    ],
)
def test_uncertainties_become_log_scale(desk, header, cell, uncertainty, expected):
    dataset = desk.series(f"year,catch,index,{header}\n2000,5,200,{cell}", uncertainty=uncertainty)
    assert dataset.of("hake").series.indices[0].se[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("header", "cell"), [("cv", 0.3), ("sd", 0.3), ("se", 40)])
def test_the_config_must_say_what_a_doubtful_uncertainty_is(desk, header, cell):
    assert "`uncertainty`" in desk.refusal(f"year,catch,index,{header}\n2000,5,200,{cell}")


def test_an_uncertainty_of_no_index_is_refused(desk):
    refusal = desk.refusal("year,catch,index_a,index_b,se_c\n2000,5,1,2,0.1")
    assert '"se_c" belong to no index' in refusal


def test_one_stocks_bad_data_stops_no_other(desk):
    dataset = desk.series(MANY)
    rejected = dict(dataset.findings["rejected_stocks"].to_numpy())
    assert set(dataset.tables["series"]["stock"]) == {"NA", "cod", "wolf"}
    assert values(dataset, "catch", stock="cod") == {2000: 1, 2001: 2}
    assert 'row 5: catch is not a number: "secret"' in rejected["ling"]
    assert "no row for 2001" in rejected["tusk"]
    assert set(rejected) == {"ling", "tusk"}


def test_catch_alone_is_read_unless_an_unread_column_may_be_the_index(desk):
    assert values(desk.series("year,catch\n2000,5"), "catch") == {2000: 5}
    content = "year,catch,acoustic\n2000,5,1"
    assert "not read: acoustic" in desk.refusal(content)
    assert values(desk.series(content, columns={"index": None}), "index") == {}


def test_a_row_of_no_stock_or_a_file_with_no_usable_stock_is_an_error(desk):
    assert "row 10: stock is blank" in desk.refusal(MANY + ",2002,1,1\n")
    assert "row 5" in desk.refusal(MANY, where={"stock": "ling"})


def test_findings_hold_no_cell_of_a_confidential_file(desk):
    dataset = desk.series("The secret return\n" + MANY, confidential=True)
    assert "row 6: catch is not a number" in dataset.findings["rejected_stocks"]["detail"][0]
    assert not any("secret" in table.to_csv() for table in dataset.findings.values())


@pytest.mark.parametrize("name", ["ปลาทู", "../../up", "<b>$(x)</b>", "=1+1", "007", "{}"])
def test_a_stocks_name_stays_text(desk, name):
    folder = desk.folder / "with space"
    content = f"stock,year,catch,index_{name}\n{name},2000,1,0\n"
    desk.series(content, "my données.csv").write(folder)
    assert read_dataset(folder).stocks("") == [name]
