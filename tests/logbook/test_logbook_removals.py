"""Removals that do not line up with the logbook are told, or refused."""

import pandas as pd
import pytest

from stocktake.core.errors import InputError


def totals(periods, catch=120):
    return pd.DataFrame({"period": periods, "catch": catch})


YEARS = range(2001, 2005)


@pytest.mark.parametrize(
    ("periods", "last_trip", "warning"),
    [
        ([f"{year}/{year + 1}" for year in YEARS], "2005", "fishing seasons"),
        ([f"{year}-06-30" for year in YEARS], "2005", "fishing seasons"),
        (YEARS, "2004-05", "only the catch so far"),
        (YEARS[:2], "2005", "ends in 2002-12"),
        (YEARS, "2005", ""),
        (range(2001, 2009), "2005", ""),
        ([f"{year}-12-31" for year in YEARS], "2005", ""),
    ],
)
def test_totals_out_of_step_get_a_warning(read, trips, notices, periods, last_trip, warning):
    said = notices(read(trips[trips["date"] < last_trip], totals(periods)), "warn")
    assert warning in said and bool(said) == bool(warning)


def test_a_closed_season_at_the_end_of_the_logbook_takes_no_catch(read, trips, notices):
    dataset = read(trips[trips["date"].dt.month <= 9], totals(YEARS))
    catch = dataset.tables["removals"].set_index("period")["catch"]
    assert catch["2004-01":"2004-09"].sum() == pytest.approx(120)
    assert not notices(dataset, "warn")


def test_a_zero_that_the_logbook_contradicts_is_no_closure(read, trips, notices):
    with pytest.raises(InputError, match="the catch of 2004 is 0, yet the logbook holds some"):
        read(trips, totals(YEARS, [120, 120, 120, 0]))
    months = pd.period_range("2001-01", "2004-12", freq="M")
    dataset = read(trips, totals(months, [10] * 47 + [0]))
    assert "no catch for 2004-12" in notices(dataset, "warn")


def test_year_and_month_may_be_headed_in_another_language(read, trips):
    rows = "".join(f"{year},{month},{month}\n" for year in YEARS for month in range(1, 13))
    removals = read(trips, "Año,Mes,Captura\n" + rows).tables["removals"]
    assert removals.set_index("period")["catch"]["2003-04"] == 4
