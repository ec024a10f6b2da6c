"""Wide tables, and tables in several files."""

import pytest

from tests.ingest.desk import FLEETS, REMOVALS, facts, notices, values

FAO = """\
"Country (Name)","ASFIS species (Name)","Unit (Name)","[2000]","S","[2001]","S","[2002]","S"
"Chile","Hake","Tonnes - live weight",100,"",400,"E",0,"N"
"Peru","Hake","Tonnes - live weight",10,"",0,"-",30,""
"Peru","Squid","Tonnes - live weight",0,"...",7,"",8,""
"Totals - Tonnes - live weight","","",110,"",407,"",38,""
"FAO. 2023. Fishery and Aquaculture Statistics."
"""


@pytest.fixture
def index(desk):
    return desk.put("year,index\n2000,3\n2001,2\n2002,1\n", "index.csv")


@pytest.mark.parametrize("total", ["Total", "TOTAL (t)", "All gears", "National"])
def test_a_total_column_is_not_counted_twice(desk, index, total):
    content = f"Year,Trawl,Line,{total}\n2000,10,1,11\n2001,20,2,22\n2002,30,3,33\n"
    dataset = desk.series(content, across="fleets", indices=index)
    assert values(dataset, "catch") == {2000: 11, 2001: 22, 2002: 33}
    assert facts(dataset)["totals not counted"] == total


def test_a_total_that_is_not_the_sum_is_pointed_out(desk, index):
    content = "Year,Trawl,Line,Total\n2000,10,1,11\n2001,20,2,29\n2002,30,3,33\n"
    assert "in row 3" in notices(desk.series(content, across="fleets", indices=index))


def test_areas_named_like_errors_are_still_added_up(desk, index):
    dataset = desk.series("Year,NE,SE,SD 24\n2000,1,2,4\n", across="fleets", indices=index)
    assert values(dataset, "catch") == {2000: 7}


def test_a_wide_table_is_not_guessed_to_be_fleets_or_stocks(desk, index):
    assert "`across" in desk.refusal("Year,Hake,Sole\n2000,10,1\n", indices=index)


def test_species_across_become_stocks_that_may_share_an_effort(desk):
    effort = desk.put("Year,All\n2000,5\n2001,6\n", "effort.csv")
    dataset = desk.series("Year,Hake,Sole\n2000,10,1\n2001,20,2\n", across="stocks", effort=effort)
    assert values(dataset, "catch", stock="Sole") == {2000: 1, 2001: 2}
    assert values(dataset, "effort", stock="Hake") == {2000: 5, 2001: 6}


def test_a_blank_part_of_a_catch_is_not_zero_unless_the_config_says_so(desk, index):
    content = "Year,Trawl,Line\n2000,10,\n2001,20,2\n"
    assert "`zero" in desk.refusal(content, across="fleets", indices=index)
    dataset = desk.series(content, across="fleets", indices=index, zero="")
    assert values(dataset, "catch") == {2000: 10, 2001: 22}


def test_an_fao_export_is_read_with_its_flags(desk, index):
    settings = {"columns": {"stock": "ASFIS species"}, "indices": index}
    assert "`sum_over`" in desk.series(FAO, **settings).findings["rejected_stocks"]["detail"][0]
    dataset = desk.series(FAO, sum_over="Country", **settings)
    assert values(dataset, "catch", stock="Hake") == {2000: 110, 2001: 400, 2002: 30}
    assert values(dataset, "catch", stock="Squid") == {2001: 7, 2002: 8}
    assert dataset.stocks("") == ["Hake", "Squid"]
    assert '"E" (an estimate' in notices(dataset)


def test_tonnes_are_not_added_to_numbers(desk, index):
    content = "Gear,Unit,2000,2001,2002\nNet,t,1,2,3\nHarpoon,number,4,5,6\n"
    assert "different units" in desk.refusal(content, sum_over="Gear", indices=index)


def test_subtotal_rows_are_not_added_in(desk, index):
    content = "year,gear,catch\n2000,Net,1\n2000,Line,2\n2000,Total,3\n2000 Total,,3\n"
    assert values(desk.series(content, sum_over="gear", indices=index), "catch") == {2000: 3}


def test_efforts_of_different_gears_are_not_added(desk):
    content = "year,gear,catch,effort\n2000,Net,1,5\n2000,Line,2,900\n"
    assert "effort differs" in desk.refusal(content, sum_over="gear")


def test_a_table_on_its_side_reports_the_row_of_each_variable(desk):
    refusal = desk.refusal("Year,2000,2001,2002\nCatch,1,2,3\nEffort,4,x,6\n")
    assert "row 3: effort is not a number" in refusal


def test_quarters_across_become_decimal_years(desk, index):
    dataset = desk.series(",Q1,Q2,Q3,Q4,TOT\n2000,1,2,3,4,10\n", across="quarters", indices=index)
    assert values(dataset, "catch") == {2000: 1, 2000.25: 2, 2000.5: 3, 2000.75: 4}


def test_months_across_become_periods(desk):
    content = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n2020" + ",5" * 12
    periods = desk.table(REMOVALS, content, across="months").frame["period"]
    assert periods.tolist() == [f"2020-{month:02}" for month in range(1, 13)]


@pytest.mark.parametrize(
    ("content", "effort"),
    [
        ("Year,Trawl,Line\n2000,1,2\n2001,3,\n", "Year,Line,Trawl\n2000,20,10\n2001,,30\n"),
        ("Year,Trawl catch,Trawl effort,catch_Line,effort_Line\n2000,1,10,2,20\n2001,3,30,,\n", ""),
    ],
)
def test_fleets_across_give_a_row_for_each_fleet_and_year(desk, content, effort):
    other = effort and {"path": desk.put(effort, "effort.csv"), "across": "fleets"}
    table = desk.table(FLEETS, content, across="fleets", effort=other or None)
    assert table.frame.to_numpy().tolist() == [
        [2000, "Trawl", 1, 10],
        [2000, "Line", 2, 20],
        [2001, "Trawl", 3, 30],
    ]


@pytest.mark.parametrize(
    "content",
    [
        "Year,Spring,Autumn\n2000,1,\n2001,2,3\n",
        "Year,index_Spring,index_Autumn,hauls\n2000,1,,9\n2001,2,3,9\n",
        "name,year,index\nSpring,2000,1\nSpring,2001,2\nAutumn,2001,3\n",
    ],
)
def test_indices_may_be_in_a_file_of_their_own(desk, content):
    dataset = desk.series("year,catch\n2000,5\n2001,6\n", indices=desk.put(content, "i.csv"))
    indices = dataset.of("hake").series.indices
    assert {i.name: i.values.tolist() for i in indices} == {"Spring": [1, 2], "Autumn": [3]}


def test_indices_may_stand_beside_the_catch_under_their_own_names(desk):
    dataset = desk.series("Year,Catch,Spring,Autumn\n2000,5,1,2\n", across="indices")
    assert values(dataset, "index", name="Autumn") == {2000: 2}
