from io import StringIO

import pandas as pd
import pytest
from pydantic import ValidationError

from stocktake.config.data import Data
from stocktake.config.logbook import LogbookSource
from stocktake.core.errors import InputError
from stocktake.ingest.stage import ingest

FLAT = """\
trip,date,vessel,gear,area,crew,days,species,catch
1,2020-01-05,Ana,line,north,2,3,snapper,60
1,2020-01-05,Ana,trap,south,2,3,grouper,10
1,2020-01-05,Ana,trap,south,2,3,shark,30
2,2020-01-09,Bo,line,north,2,1,snapper,5
2,2020-01-09,Bo,line,north,2,1,shark,95
3,2020-02-01,Bo,line,north,11,1,snapper,7
4,2020-02-02,Bo,line,north,1,9,snapper,8
5,2020-02-03,Ana,line,north,1,,snapper,9
6,2020-02-04,Ana,line,north,1,2,snapper,0
7,2020-02-05,Ana,line,north,4,2,Snapper,20
8,,Ana,line,north,4,2,snapper,1
"""
RULES = {
    "target_species": ["snapper", "grouper"],
    "max_crew": 10,
    "max_days": 8,
    "min_gear_trips": 1,
}


def linked(flat):
    rows = pd.read_csv(StringIO(flat), dtype="str")
    return {
        "logbook": rows[["trip", "date", "vessel", "crew", "days"]].drop_duplicates(),
        "gears": rows[["trip", "gear", "area"]].drop_duplicates(),
        "catches": rows[["trip", "species", "catch"]],
    }


def observations(dataset):
    return dataset.tables["logbook"][["gear", "area", "catch", "effort"]].to_numpy().tolist()


def test_a_trip_is_split_evenly_and_its_effort_is_crew_times_days(read):
    assert observations(read(FLAT, **RULES)) == [
        ["line", "north", 35, 3],
        ["trap", "south", 35, 3],
        ["line", "north", 20, 8],
    ]


def test_every_row_is_used_or_set_aside_with_its_reason(read):
    dataset = read(FLAT, **RULES)
    assert dataset.tables["logbook_set_aside"][["row", "reason"]].to_numpy().tolist() == [
        [4, "not a target species"],
        [5, "bycatch trip"],
        [6, "not a target species"],
        [7, "crew above the limit"],
        [8, "days above the limit"],
        [9, "effort missing"],
        [10, "zero catch"],
        [12, "date missing"],
    ]
    counts = dataset.findings["logbook_rows"].set_index("outcome")["rows"]
    assert (counts["used"], counts.sum()) == (3, 11)


def test_bycatch_and_trips_set_aside_still_count_in_removals(read, notices):
    dataset = read(FLAT, **RULES)
    assert dataset.tables["removals"]["catch"].tolist() == [60 + 10 + 5, 7 + 8 + 9 + 20]
    assert "own catch stands for everything" in notices(dataset, "warn")


def test_the_least_share_of_the_targets_is_a_setting(read):
    assert ["line", "north", 5, 2] in observations(read(FLAT, **RULES, min_target_share=0))
    assert len(observations(read(FLAT, **RULES, min_target_share=0.71))) == 1


def test_linked_tables_give_what_the_flat_one_does(read):
    flat, joined = read(FLAT, **RULES), read(**linked(FLAT), **RULES)
    for name in ("logbook", "removals"):
        pd.testing.assert_frame_equal(joined.tables[name], flat.tables[name])
    rows = joined.findings["logbook_rows"].groupby("table")["rows"].sum()
    assert rows.to_dict() == {"logbook": 8, "logbook.catches": 11, "logbook.gears": 9}


def test_rows_that_link_to_nothing_are_listed(read, notices):
    tables = linked(FLAT)
    tables["catches"] = tables["catches"].replace({"trip": {"7": "70"}})
    dataset = read(**tables, **RULES)
    listed = dataset.tables["logbook_set_aside"].to_numpy().tolist()
    assert ["logbook.catches", 11, "no such trip"] in listed
    assert ["logbook", 8, "no catch recorded"] in listed
    assert "1 row of no trip" in notices(dataset, "warn")


def test_effort_may_come_from_the_gear_table(read):
    dataset = read(
        "trip,date,area,catch\n1,2020-01-05,north,12\n",
        gears="trip,gear,effort\n1,line,2\n1,trap,6\n",
    )
    assert observations(dataset) == [["line", "north", 6, 4], ["trap", "north", 6, 4]]


def test_a_trip_number_that_restarts_for_each_vessel_joins_no_trips(read):
    text = "trip,date,vessel,effort,catch\n1,2020-01-05,Ana,2,3\n1,2020-01-05,Bo,2,5\n"
    assert read(text).tables["logbook"]["catch"].tolist() == [3, 5]


def test_a_trip_with_several_dates_is_not_silently_split(read, notices):
    text = "trip,date,effort,catch\n1,2020-01-05,2,3\n1,2020-01-06,2,5\n2,2020-01-06,1,7\n"
    assert "Rows 2 and 3 give one trip several dates" in notices(read(text), "warn")
    assert "several dates" not in notices(
        read(text.replace("1,2020-01-06", "1,2021-01-06")), "warn"
    )


def test_a_workbook_is_read_through_its_column_mapping(tmp_path):
    rows = {"Landed": pd.to_datetime(["2020-01-05"]), "Weight": [9.5], "Crew": [3], "Days": [2]}
    pd.DataFrame(rows).to_excel(tmp_path / "trips.xlsx", sheet_name="Trips", index=False)
    columns = {"date": "Landed", "catch": "Weight", "effort": {"product": ["Crew", "Days"]}}
    source = {"path": "trips.xlsx", "sheet": "Trips", "columns": columns, "max_crew": 10}
    data = Data.model_validate({"logbook": source})
    dataset = ingest("reef", data, tmp_path, allow_unknown_catch=False)
    assert observations(dataset) == [["all", "all", 9.5, 6]]


def test_hauls_that_share_a_trip_number_are_not_silently_merged(read, notices):
    text = "trip,date,effort,catch\n1,2020-01-05,2,3\n1,2020-01-05,4,5\n2,2020-01-06,1,7\n"
    assert "columns: {trip: null}" in notices(read(text), "warn")
    assert len(read(text, columns={"trip": None}).tables["logbook"]) == 3


def test_species_rows_without_a_trip_column_are_joined_by_vessel_and_date(read, notices):
    text = "date,vessel,effort,species,catch\n2020-01-05,Ana,2,cod,3\n2020-01-05,Ana,2,ling,5\n"
    dataset = read(text)
    assert observations(dataset) == [["all", "all", 8, 2]]
    assert "taken as one trip" in notices(dataset, "warn")


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("date,catch\n2020-01-05,3\n", {}, "effort"),
        ("date,effort,catch\n", {}, "trips.csv"),
        ("date,effort,catch\n2020-01-05,1,-3\n", {}, "row 2"),
        ("date,effort,catch\n2020-01-05,1,0\n", {}, r"every trip is set aside: zero catch \(1"),
        ("date,effort,catch\n2020-01-05,1,3\n", {"max_crew": 3}, "no crew column"),
        ("date,effort,catch\n2020-01-05,1,3\n", {"target_species": "cod"}, "no species column"),
        (FLAT, {"target_species": "cod"}, 'no row is of "cod".*"grouper"'),
        (FLAT, {"catches": "trip,catch\n1,3\n"}, "rows 2"),
    ],
)
def test_an_unusable_logbook_is_refused_with_its_remedy(read, text, settings, message):
    with pytest.raises(InputError, match=message):
        read(text, **settings)


def test_gzip_and_parquet_give_what_csv_does(read, trips, tmp_path):
    trips = trips.round({"catch": 4, "effort": 2})
    expected = read(trips).tables["logbook"]
    trips.to_csv(tmp_path / "trips.csv.gz", index=False)
    trips.to_parquet(tmp_path / "trips.parquet")
    for name in ("trips.csv.gz", "trips.parquet"):
        data = Data.model_validate({"logbook": name})
        dataset = ingest("reef", data, tmp_path, allow_unknown_catch=False)
        pd.testing.assert_frame_equal(dataset.tables["logbook"], expected)


def test_a_yearly_total_is_spread_as_the_logbook_caught_it(read):
    text = "date,effort,catch\n2020-01-05,1,1\n2020-12-05,1,3\n"
    removals = read(text, "period,catch\n2020,400\n").tables["removals"]
    assert removals["catch"].tolist() == pytest.approx([100, *[0] * 10, 300])


def test_months_before_the_logbook_keep_their_share_of_a_yearly_total(read):
    text = "date,effort,catch\n2020-11-05,1,1\n2020-12-05,1,3\n"
    removals = read(text, "period,catch\n2020,120\n").tables["removals"]
    assert removals["catch"].tolist() == pytest.approx([*[10] * 10, 5, 15])


@pytest.mark.parametrize(
    ("periods", "months"),
    [
        (("2020-Q1", "2020-Q2"), 6),
        (("2020-01", "2020-02"), 2),
        (("2020-01-01", "2021-01-01"), 24),
        (("2020-01-01", "2020-01-02"), 1),
    ],
)
def test_removals_may_be_by_year_quarter_month_or_day(read, periods, months):
    totals = "period,catch\n{},30\n{},60\n".format(*periods)
    removals = read("date,effort,catch\n2020-01-05,1,1\n", totals).tables["removals"]
    assert len(removals) == months
    assert removals["catch"].sum() == pytest.approx(90)


@pytest.mark.parametrize(
    ("removals", "message"),
    [
        ("2001,5\n2002,\n2003,5\n2004,5", "the catch of 2002 is unknown"),
        ("2001,5\n2003,5\n2004,5", "the catch of 2002 is unknown"),
        ("2001,5\n2001,6", "rows 2 and 3"),
        ("2001,5\n2001-03,6", "two rows cover 2001-03"),
        ("1990,5", "between 2001-01 and 2004-12"),
    ],
)
def test_removals_with_holes_or_repeats_are_refused(read, trips, removals, message):
    with pytest.raises(InputError, match=message):
        read(trips, f"period,catch\n{removals}\n")


def test_a_logbook_is_either_read_or_simulated():
    assert LogbookSource.model_validate({"simulate": {}}).files() == {}
    both = LogbookSource.model_validate({"path": "a.csv", "gears": "b.csv", "catches": "c.csv"})
    assert list(both.files()) == ["a.csv", "b.csv", "c.csv"]
    for values in ({}, {"path": "a.csv", "simulate": {}}):
        with pytest.raises(ValidationError, match="either `path` or `simulate`"):
            LogbookSource.model_validate(values)


def test_a_simulated_logbook_is_labelled_and_repeats(tmp_path, notices):
    data = Data.model_validate({"logbook": {"simulate": {"years": 2, "trips": 10}}})
    first, second = (ingest("reef", data, tmp_path, allow_unknown_catch=False) for _ in range(2))
    pd.testing.assert_frame_equal(first.tables["logbook"], second.tables["logbook"])
    assert len(first.tables["logbook"]) == 240
    assert "simulated" in notices(first, "pass")
