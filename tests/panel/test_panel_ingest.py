import pytest

from stocktake.config.data import Data
from stocktake.core.errors import InputError
from stocktake.ingest.stage import ingest

HEADER = "country,year,catch,effort\n"
CLEAN = "A,2000,10,5\nA,2001,12,6\nB,2000,30,7\nB,2001,28,8\n"


@pytest.fixture
def read(tmp_path):
    def read(rows, header=HEADER):
        (tmp_path / "panel.csv").write_text(header + rows, encoding="utf-8")
        return ingest("a", Data(panel="panel.csv"), tmp_path, allow_unknown_catch=False)

    return read


def test_effort_is_the_root_of_tonnage_times_fishers(read):
    dataset = read("A,2000,10,400,25\nA,2001,12,450,32\n", "country,year,catch,tonnage,fishers\n")
    assert dataset.tables["panel"]["effort"].tolist() == [100, 120]


def test_effort_that_is_given_is_used_as_it_is(read):
    header = "country,year,catch,tonnage,fishers,effort\n"
    dataset = read("A,2000,10,400,25,7\nA,2001,12,450,0,8\n", header)
    assert dataset.tables["panel"]["effort"].tolist() == [7, 8]


@pytest.mark.parametrize(
    ("rows", "header", "message"),
    [
        (CLEAN + "A,2001,13,6\n", HEADER, r"panel.csv, rows 3 and 6: .*country and year"),
        (CLEAN + "A,2002,13,0\n", HEADER, r"row 6: effort is not positive: 0\. Correct"),
        (CLEAN + "A,2002,13,-2\n", HEADER, r"row 6: effort is .*-2"),
        (CLEAN + "á,2002,13,6\n", HEADER, r'rows 2, 3 and 6: .* spelt .*"A" and "á"'),
        (CLEAN + ",2002,13,6\n", HEADER, r"row 6: country is blank"),
        (CLEAN + "A,2002,-1,2\n", HEADER, r"row 6: catch is"),
        ("A,2000,1,-4,-9\n", "country,year,catch,tonnage,fishers\n", r"row 2: tonnage is"),
        ("A,2000,1,4\n", "country,year,catch,tonnage\n", "nor both tonnage and fishers"),
        ("A,2000,1,4\nA,2002,1,4\n", HEADER, "no country has .* two consecutive years"),
    ],
)
def test_bad_input_is_refused_with_its_place(read, rows, header, message):
    with pytest.raises(InputError, match=message):
        read(rows, header)


def test_a_country_with_one_year_is_listed_and_left_out(read):
    dataset = read(CLEAN + "C,2002,5,5\n")
    assert set(dataset.tables["panel"]["country"]) == {"A", "B"}
    assert dataset.findings["panel_left_out"][["country", "year"]].values.tolist() == [["C", 2002]]
    assert "C (2002)" in dataset.findings["notices"]["detail"].item()


def test_unknown_and_zero_catches_and_unknown_efforts_are_listed_and_left_out(read):
    dataset = read(CLEAN + "A,2002,,5\nA,2003,0,5\nB,2002,4,\n")
    assert len(dataset.tables["panel"]) == 4
    assert dataset.findings["panel_left_out"]["reason"].nunique() == 3


def test_a_break_is_listed_only_between_consecutive_years_of_one_country(read):
    dataset = read("B,2002,28,24\n" + CLEAN + "A,2005,90,90\n")
    assert dataset.findings["panel_breaks"].values.tolist() == [["B", 2002, "effort", 3.0]]
    assert dataset.findings["notices"]["verdict"].tolist() == ["warn"]


def test_descriptive_statistics_are_those_of_the_papers_table(read):
    catch = read(CLEAN).findings["panel_statistics"].iloc[0].tolist()
    assert catch == ["catch", 20, pytest.approx((328 / 3) ** 0.5), 10, 30, 4]
