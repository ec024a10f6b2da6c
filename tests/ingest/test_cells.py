"""Numbers, dates, periods and labels, as people write them."""

import datetime

import numpy as np
import pandas as pd
import pytest

from tests.ingest.desk import REMOVALS, TRIPS, facts, notices, values


def catches(*cells, delimiter=","):
    rows = [["year", "catch", "effort"], *([2000 + i, f'"{c}"', 5] for i, c in enumerate(cells))]
    return "\n".join(delimiter.join(map(str, row)) for row in rows)


def trips(*dates):
    return "date,catch\n" + "".join(f'"{date}",1\n' for date in dates)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "5.5"], [1234, 5.5]),
        (["1,234", "5,5"], [1.234, 5.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["1 234", "12\u202f345,5", "1’000"], [1234, 12345.5, 1000]),
        (["12,34,567", "1,000"], [1234567, 1000]),
        (["1.5E+03", "+2", ".5"], [1500, 2, 0.5]),
        (["١٢٣٫٥", "１２"], [123.5, 12]),
        (["1.234", "2.345"], [1.234, 2.345]),
    ],
)
def test_the_column_settles_its_decimal_mark(desk, cells, expected):
    assert list(values(desk.series(catches(*cells)), "catch").values()) == expected


@pytest.mark.parametrize(
    "content",
    [catches("1,234", "987"), catches("1.234", "2.345", delimiter=";"), catches("1.020", "987")],
)
def test_an_unsettled_mark_is_refused_with_the_setting_that_decides(desk, content):
    assert "`decimal" in desk.refusal(content)


@pytest.mark.parametrize(("mark", "expected"), [(".", 1234), (",", 1.234)])
def test_the_decimal_setting_decides(desk, mark, expected):
    assert values(desk.series(catches("1,234", "987"), decimal=mark), "catch")[2000] == expected


def test_two_decimal_marks_in_a_column_are_refused(desk):
    assert "row 4: catch has another decimal mark" in desk.refusal(catches("1.5", "2.5", "3,5"))


@pytest.mark.parametrize("cell", ["1.2.3", "12 34", "inf", "1e999", "12 kg", "<5", "5%", "12²"])
def test_a_cell_that_is_not_a_number_is_quoted_with_its_row(desk, cell):
    assert f'row 3: catch is not a number: "{cell}"' in desk.refusal(catches("1.5", cell, "2"))


@pytest.mark.parametrize("code", ["-9", "-999", "-9999.0"])
def test_a_missing_code_is_refused_until_the_config_names_it(desk, code):
    content = f"year,catch,index\n2000,5,{code}\n2001,6,2\n"
    assert f"`missing: [{float(code):g}]`" in desk.refusal(content)
    assert values(desk.series(content, missing=int(float(code))), "index") == {2001: 2}


def test_fao_cells_are_read_as_fao_means_them_and_listed(desk):
    dataset = desk.series(catches("...", "400 F", "0 0", "-", "1 200 F"))
    assert values(dataset, "catch") == {2001: 400, 2002: 0, 2003: 0, 2004: 1200}
    assert facts(dataset)['flag "F"'] == "an estimate, read as given: 2 in row 3 and 6"
    assert all(f'"{flag}"' in notices(dataset) for flag in ("F", "0 0", "-", "..."))
    assert not notices(dataset, "warn")


def test_a_dash_outside_an_fao_table_is_a_warning_until_the_config_confirms_it(desk):
    assert "`zero" in notices(desk.series(catches("4", "-", "5")), "warn")
    confirmed = desk.series(catches("4", "-", "5"), zero="-")
    assert values(confirmed, "catch")[2001] == 0 and not notices(confirmed, "warn")
    assert "2001 is blank" in desk.refusal(catches("4", "-", "5"), missing="-")


def test_a_dash_for_an_index_is_unknown(desk):
    assert values(desk.series("year,catch,index\n2000,5,-\n2001,6,2\n"), "index") == {2001: 2}


@pytest.mark.parametrize(
    "cell",
    [
        *("2020-03-25", "2020/3/25", "25/03/2020", "3/25/2020", "25.3.2020", "20200325", "43915"),
        *("25-Mar-20", "Wednesday, March 25th, 2020", "25 de marzo de 2020", "25 März 2020"),
        *("2020年3月25日", "25MAR2020", "3/25/20"),
    ],
)
def test_dates_are_read_as_people_write_them(desk, cell):
    assert desk.table(TRIPS, trips(cell)).frame["date"].item() == pd.Timestamp("2020-03-25")


@pytest.mark.parametrize(
    "cell", ["2020-03-25 23:30", "2020-03-25T23:30:00.0-05:00", "25/03/2020 11:30 PM"]
)
def test_a_time_stays_on_the_local_clock(desk, cell):
    assert desk.table(TRIPS, trips(cell)).frame["date"].item() == pd.Timestamp("2020-03-25 23:30")


@pytest.mark.parametrize(
    "dates", [["03/04/2020", "05/06/2020"], ["13/04/2020", "04/13/2020"], ["15/03/20"]]
)
def test_an_unsettled_date_order_is_refused_with_the_setting_that_decides(desk, dates):
    assert "`date_order`" in desk.refusal(trips(*dates), spec=TRIPS)


@pytest.mark.parametrize(("order", "month"), [("dmy", 4), ("mdy", 3)])
def test_the_date_order_setting_decides(desk, order, month):
    table = desk.table(TRIPS, trips("03/04/2020"), date_order=order)
    assert table.frame["date"].item().month == month


@pytest.mark.parametrize("cell", ["2021-02-29", "31/04/2020", "0202-01-01", "2020", "soon"])
def test_an_impossible_date_is_refused_even_in_the_last_row(desk, cell):
    assert "row 3: date is not a date" in desk.refusal(trips("2020-01-01", cell), spec=TRIPS)


def test_dates_that_a_spreadsheet_half_converted_are_refused(desk):
    rows = [["date", "catch"], [datetime.date(2020, 3, 4), 1], ["13/04/2020", 1]]
    assert "exchanged the day and month" in desk.refusal(rows, "trips.xlsx", TRIPS)


def test_a_date_may_be_spread_over_three_columns(desk):
    table = desk.table(TRIPS, "Day,Month,Year,Catch\n3,4,2020,1\n")
    assert table.frame["date"].item() == pd.Timestamp("2020-04-03")


@pytest.mark.parametrize(
    "years",
    [
        ["1999/00", "2000/01"],
        ["1999-2000", "2000–01"],
        ["1999.0", "2000*"],
        ["1,999", "2,000"],
        ["31/12/1999", "31/12/2000"],
    ],
)
def test_seasons_and_other_spellings_give_the_year(desk, years):
    content = "year;catch;effort\n" + "".join(f"{year};4;5\n" for year in years)
    assert list(values(desk.series(content), "catch")) == [1999, 2000]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2011-11", "2011-12"], ["2011-11", "2011-12"]),
        (["2010-11", "2011-12"], ["2010", "2011"]),
        (
            ["Mar-20", "April 2020", "5/2020", "202006"],
            ["2020-03", "2020-04", "2020-05", "2020-06"],
        ),
        (["2020Q1", "Q2 2020"], ["2020-Q1", "2020-Q2"]),
        (["2020-W9", "25/03/2020"], ["2020-W09", "2020-03-25"]),
    ],
)
def test_periods_come_back_in_one_form(desk, cells, expected):
    content = "period,catch\n" + "".join(f"{cell},1\n" for cell in cells)
    assert desk.table(REMOVALS, content).frame["period"].tolist() == expected


def test_a_period_may_be_spread_over_year_and_month(desk):
    table = desk.table(REMOVALS, "Year,Month,Catch\n2020,Jan,1\n2020,2,1\n")
    assert table.frame["period"].tolist() == ["2020-01", "2020-02"]


def test_labels_that_look_the_same_are_the_same(desk):
    names = ["São  José", "Sa\u0303o José\xa0", "\u200bSão José"]
    table = desk.table(TRIPS, "date,catch,vessel\n" + "".join(f"2020-01-01,1,{n}\n" for n in names))
    assert table.frame["vessel"].cat.categories.tolist() == ["São José"]


def test_a_product_is_blank_where_a_factor_is(desk):
    content = "date,catch,Crew,Days\n2020-01-01,1,3,2.5\n2020-01-02,1,,2\n"
    table = desk.table(TRIPS, content, columns={"effort": {"product": ["Crew", "Days"]}})
    np.testing.assert_array_equal(table.frame["effort"], [7.5, np.nan])
    assert table.account.columns["effort"] == "Crew × Days"


def test_two_negative_factors_do_not_pass_as_a_product(desk):
    content = "date,catch,Crew,Days\n2020-01-01,1,-1,-2\n"
    columns = {"effort": {"product": ["Crew", "Days"]}}
    assert "Crew is negative" in desk.refusal(content, spec=TRIPS, columns=columns)
