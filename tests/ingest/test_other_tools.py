"""Other tools' inputs, as they were saved. Expected values come from plain pandas."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest.desk import Desk, facts, notices, values

SARDINE = {"path": "sardine/official_landings_7.csv", "across": "countries"}
PELTIC = "excel/Peltic_timeseries.xlsx"


@pytest.fixture
def saved(reference):
    return Desk(reference / "data/as_saved")


def column(desk, path, name):
    table = pd.read_csv(desk.folder / path, index_col=0)
    return table[name].dropna().to_dict()


def aspic(*series, years=2):
    settings = ["FIT", '"Title"', *["0"] * 9, str(len(series)), *["0"] * 9, f"{years} ## years"]
    return "\n".join([*settings, *series])


def test_aspic_catches_are_added_and_each_series_gives_an_index(desk):
    content = aspic(
        '"Trawl"\nCE\n2000 10 50\n2001 -1 60',
        '"Line"\n"CC"\n2000 1.5d0 5\n2001 2 6',
        '"Survey"\nB0\n2000 -9999\n2001 800',
    )
    dataset = desk.series(content, "a.inp")
    assert values(dataset, "catch") == {2000: 55, 2001: 66}
    assert values(dataset, "index", name="Trawl") == {2000: 5}
    assert values(dataset, "index", name="Line") == {2000: 1.5, 2001: 2}
    assert values(dataset, "index", name="Survey") == {2001: 800}
    assert "relative index" in notices(dataset)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (aspic('"a"\nCE\n2000 1 5'), "the file ends before a year of data"),
        (aspic('"a"\nCE\n2000 1 5\n2001 1 5', years=1), "row 26: there are more years"),
        (aspic('"a"\nXX'), '"XX" is not a type of series'),
        (aspic('"a"\nCE\n2000 1 5\n2001 1 -9\n2002 1 5', years=3), "row 26: the catch of 2001"),
        ("ASPIC-V7\n", "only ASPIC 5"),
    ],
)
def test_a_faulty_aspic_file_is_refused(desk, content, message):
    assert message in desk.refusal(content, "a.inp")


def test_aspics_own_example(saved):
    year, index, catch = np.loadtxt(saved.folder / "aspic/swon.inp", skiprows=24, unpack=True)
    dataset = saved.series(path="aspic/swon.inp")
    assert values(dataset, "catch") == dict(zip(year, catch, strict=True))
    assert values(dataset, "index") == dict(zip(year[index > 0], index[index > 0], strict=True))


def test_jabbas_three_tables(saved):
    catch, cpue, se = (f"jabba/{name}SWO_SA.csv" for name in ("Catch", "cpue", "se"))
    dataset = saved.series(path=catch, indices=cpue, errors=se, uncertainty="log_se")
    assert values(dataset, "catch") == column(saved, catch, "Catch")
    indices = dataset.of("hake").series.indices
    assert len(indices) == 8
    for index in indices:
        errors = column(saved, se, index.name)
        assert values(dataset, "index", name=index.name) == column(saved, cpue, index.name)
        assert index.se.tolist() == [errors[year] for year in index.years]


def test_cmsys_catch_file(saved):
    path = "cmsy/Stocks_Catch_EU_1.csv"
    raw = pd.read_csv(saved.folder / path)
    raw["Stock"] = raw["Stock"].str.strip()
    dataset = saved.series(path=path)
    table, rejected = dataset.tables["series"], dataset.findings["rejected_stocks"]
    assert dataset.stocks("") == sorted(set(raw["Stock"]))
    caught = raw[raw["ct"].notna()].groupby("Stock")["yr"]
    gaps = caught.max() - caught.min() + 1 > caught.size()
    raw = raw[raw["yr"] >= raw["Stock"].map(caught.min())]
    assert set(rejected["stock"]) == set(gaps.index[gaps])
    usable = raw[~raw["Stock"].isin(rejected["stock"])].set_index(["Stock", "yr"])
    for variable, name in (("catch", "ct"), ("index", "bt")):
        read = table[table["variable"] == variable].set_index(["stock", "year"])["value"]
        assert read.to_dict() == usable[name].dropna().to_dict()


@pytest.mark.parametrize("path", ["cmsy/Stocks_ID_EU_8.csv", "sofia/priors.csv", "aspic/FORMAT.md"])
def test_files_that_are_not_input_tables_are_refused(saved, path):
    refusal = saved.refusal(path=path)
    assert path in refusal and "no column is recognised as" in refusal


def test_sofias_species_across_with_a_total(saved):
    dataset = saved.series(path="sofia/catch.csv", across="stocks", effort="sofia/effort.csv")
    assert len(dataset.stocks("")) == 4
    for stock in dataset.stocks(""):
        assert values(dataset, "catch", stock=stock) == column(saved, "sofia/catch.csv", stock)
        assert values(dataset, "effort", stock=stock) == column(saved, "sofia/effort.csv", "All")


def test_sardine_landings_by_country_with_their_index(saved):
    dataset = saved.series(**SARDINE, indices="sardine/Index_core.csv")
    landings = pd.read_csv(saved.folder / SARDINE["path"], index_col=0).sum(axis=1)
    assert values(dataset, "catch") == pytest.approx(landings.to_dict(), rel=1e-12)
    assert values(dataset, "index") == column(saved, "sardine/Index_core.csv", "biomass (t)")


def test_the_survey_workbook_asks_for_a_sheet_and_then_a_range(saved):
    assert "Set `sheet`" in saved.refusal(**SARDINE, indices=PELTIC)
    sheet = {"path": PELTIC, "sheet": "Sheet1"}
    assert "holds several tables" in saved.refusal(**SARDINE, indices=sheet)
    core = sheet | {"range": "A2:E11", "columns": {"index": "biomass", "se": "cv_biomass"}}
    dataset = saved.series(**SARDINE, indices=core, uncertainty="cv")
    expected = column(saved, "sardine/Index_core.csv", "biomass (t)")
    assert values(dataset, "index") == pytest.approx(expected)


def test_the_survey_summary_has_two_indices_under_merged_headers(saved):
    summary = {"path": PELTIC, "sheet": "summary Sardine"}
    dataset = saved.series(**SARDINE, indices=summary, uncertainty="cv")
    core, total = dataset.of("hake").series.indices
    assert (core.name, len(core.years), core.values[0]) == ("Core Area biomass", 9, 48390.8)
    assert (total.name, len(total.years), total.values[0]) == ("Total Area biomass", 5, 174637.2)
    assert total.se[0] == pytest.approx(0.2, abs=0.01)


def test_spicts_catch_by_quarter(saved):
    path = "spict/EBcod catch by Quarter.csv"
    dataset = saved.series(path=path, across="quarters", indices="sardine/Index_core.csv")
    quarters = pd.read_csv(saved.folder / path)[["Q1", "Q2", "Q3", "Q4"]].to_numpy().ravel()
    assert values(dataset, "catch") == {1991 + i / 4: catch for i, catch in enumerate(quarters)}
    assert facts(dataset)["totals not counted"] == "TOT"
