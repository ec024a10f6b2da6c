import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress, t

from stocktake.core.errors import InputError
from stocktake.core.streams import stream
from stocktake.standardise.fleets_power import yearly_trend
from stocktake.synthetic.fleets import FLEETS, example_fleets, simulate_fleets
from tests.projects import RESOURCES
from validation.thailand import assess

FLEETS_CSV = "year,fleet,catch,effort\n" + "".join(
    f"{year},trawl,{600 + 10 * age},{2000 + 100 * age}\n{year},net,300,50\n{year},other,100,\n"
    for age, year in enumerate(range(2000, 2008))
)
SURVEY_CSV = "year,index\n2001,100\n2003,80\n2006,50\n2007,40\n"
VESSELS_CSV = "fleet,boats,crew\ntrawl,100,5\nnet,200,2\n"
# In 2007: 1,070 t at 40 kg/hour is 26.75 thousand hours.
UNITS = {"catch": "t", "index": "kg/hour", "effort": "hours", "fleets": {"net": "days"}}


@pytest.fixture
def run(tmp_path):
    def run(fleets=FLEETS_CSV, survey=SURVEY_CSV, vessels=VESSELS_CSV, **config):
        tables = {"fleets": fleets, "survey": survey, "vessels": vessels}
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text or "")
        data = {name: f"{name}.csv" for name, text in tables.items() if text}
        return assess({"data": data, "models": {"m": {"method": "equilibrium"}}} | config, tmp_path)

    return run


def now(findings, quantity):
    points = findings["economic_points"].set_index(["point", "quantity"])["estimate"]
    return points["now", quantity]


def test_gaps_are_bridged_and_years_outside_the_survey_are_listed(run):
    _, findings = run()
    totals = findings["fleet_totals"]
    assert list(totals["index"][1:]) == pytest.approx([100, 90, 80, 70, 60, 50, 40])
    marks = totals.groupby("survey_basis")["year"].apply(list)
    assert marks["interpolated"] == [2002, 2004, 2005]
    assert marks["left out"] == [2000]
    assert findings["notices"]["detail"].str.contains("leaves out 2000").any()


def test_a_fleet_without_effort_counts_and_an_assumed_year_is_marked(run):
    _, findings = run(standardise={"survey_values": {2000: 125}})
    first = findings["fleet_effort"].query("year == 2000").set_index("fleet")
    assert first["standard_effort"].to_dict() == {"net": 2.4, "other": 0.8, "trawl": 4.8}
    assert set(first["survey_basis"]) == {"assumed"}
    assert findings["fleet_totals"]["standard_effort"][0] == 8
    assert list(findings["fleet_power"]["fleet"]) == ["net", "trawl"]


def test_an_empty_survey_is_neither_bridged_nor_divided_by(run):
    _, findings = run(survey=SURVEY_CSV + "2004,0\n")
    year = findings["fleet_totals"].set_index("year").loc[2004]
    assert year["survey_basis"] == "left out"
    assert np.isnan(year["standard_effort"])


def test_a_fleet_that_skips_a_year_is_a_warning(run):
    _, findings = run(fleets=FLEETS_CSV.replace("2003,net,300,50\n", ""))
    assert "net (2003)" in findings["notices"].query("verdict == 'warn'")["detail"].item()


def test_dynamic_fits_do_not_observe_filled_values(run):
    tables = {name: table.to_csv(index=False) for name, table in example_fleets().items()}
    fits, _ = run(
        **tables,
        standardise={"survey_values": {1995: 9999}},
        models={"m": {"method": "observation_error"}},
    )
    observed = set(fits["m"].tables["residuals"]["time"])
    assert set(range(1995, 2025)) - observed == {1995, 2004, 2011, 2012, 2020}
    assert fits["m"].value("msy") == pytest.approx(25_000, rel=0.05)


def test_the_simulated_creep_is_recovered(run):
    tables = simulate_fleets(stream(7))
    _, findings = run(**{name: table.to_csv(index=False) for name, table in tables.items()})
    for fleet, trend in findings["fleet_power"].set_index("fleet")["trend"].items():
        assert trend == pytest.approx(FLEETS[fleet].creep, abs=0.005)


def test_the_trend_and_its_interval_are_those_of_a_log_regression():
    years, power = np.arange(2000.0, 2009), stream(3).lognormal(size=9)
    line = linregress(years, np.log(power))
    ends = t.interval(0.95, 7, line.slope, line.stderr)
    assert yearly_trend(years, power) == pytest.approx(np.expm1([line.slope, *ends]))


def test_the_example_files_are_the_simulated_ones():
    for name, table in example_fleets().items():
        shipped = pd.read_csv(RESOURCES / f"{name}_simulated.csv")
        pd.testing.assert_frame_equal(shipped, table.reset_index(drop=True).astype(shipped.dtypes))


@pytest.mark.parametrize(
    ("economics", "cost"),
    [
        ({"price": "2 EUR/kg", "cost": "60 EUR/hour"}, 60 * 26_750),
        ({"price": "€2,000 per tonne", "cost": "1 EUR/minute"}, 60 * 26_750),
        ({"price": 2000, "cost": 60}, 60 * 26_750),
        ({"price": "2 EUR/kg", "cost": "1.5 million EUR/year"}, 1.5e6),
        # The fleet without effort is taken to be as dear, for its catch, as the others.
        (
            {"price": "2 EUR/kg", "cost": {"trawl": "300 EUR/hour", "net": "3,200 EUR/day"}},
            (300 * 2700 + 3200 * 50) * 1070 / 970,
        ),
        (
            {
                "price": "2 EUR/kg",
                "cost": {"trawl": "5 EUR/min", "net": "3200 EUR/day", "other": "9000 EUR/year"},
            },
            300 * 2700 + 3200 * 50 + 9000,
        ),
    ],
)
def test_tonnes_a_survey_in_kilograms_and_any_cost_give_the_right_rent(run, economics, cost):
    _, findings = run(units=UNITS, economics=economics)
    assert now(findings, "rent") == pytest.approx(2 * 1_070_000 - cost)


def test_a_ban_is_weighed_by_standardised_effort(run):
    _, findings = run(units=UNITS, fleet_reduction={"targets": "9,625 hours", "ban": "net"})
    # The nets exert 7,500 of the 26,750 hours.
    kept = findings["fleet_reduction"].query("ban == 'net'")["boats_kept"]
    assert list(kept) == pytest.approx([50, 0])


def prices(cost, price="2 EUR/kg", **units):
    return {"units": UNITS | units, "economics": {"price": price, "cost": cost}}


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"fleets": FLEETS_CSV + "2000,net,1,1\n"}, r"fleets.csv, rows 3 and 26"),
        ({"fleets": FLEETS_CSV.replace("600", "-600")}, r"fleets.csv, row 2: catch .*negative"),
        ({"fleets": FLEETS_CSV.replace(",2100", ",-1")}, r"row 5: effort .*negative"),
        ({"fleets": FLEETS_CSV.replace("2003,net,300", "2003,net,")}, "row 12: catch is blank"),
        ({"survey": SURVEY_CSV.replace("80", "-80")}, r"survey.csv, row 3: index .*negative"),
        ({"survey": "year,index\n1990,1\n2010,2\n"}, "shares no year with fleets.csv"),
        ({"survey": None}, "Add `survey`"),
        ({"vessels": VESSELS_CSV.replace("200", "-2")}, r"vessels.csv, row 3: boats .*negative"),
        ({"vessels": VESSELS_CSV + "seine,1,1\n"}, 'row 4: the fleet is not in .*"seine"'),
        ({"fleet_reduction": {"ban": "seine"}}, "ban: the `fleets` table lacks seine"),
        ({"fleet_reduction": {"targets": "mey"}}, "`mey` needs `economics`"),
        ({"standardise": {"survey_values": {2003: 5}}}, "2003, which the survey measured"),
        ({"standardise": {"survey_values": {1900: 5}}}, "1900, but the fleets cover"),
        (prices({"trawl": "1 EUR/h", "seine": "1 EUR/h"}), "cost: the `fleets` table lacks seine"),
        (prices({"trawl": "1 EUR/h"}), "no cost for net"),
        (prices({"trawl": "1 EUR/h", "net": "1 EUR/h"}), "net is per `h`, but its effort is in"),
        (prices("900 EUR/day"), "`day` cannot be converted .* `1,000 hours`"),
        (prices(900, 2000, effort="kW-days"), "`kW days` cannot be converted"),
        (prices("60 USD/hour"), "not in the currency"),
        (prices("60 EUR/hour", "2 EUR/fish"), "per `fish`, but the catch is in `t`"),
        (prices("60 EUR/hour", index="fish/hour"), "whose unit is unknown"),
    ],
)
def test_bad_input_is_named_before_any_fit(run, fault, message):
    with pytest.raises(InputError, match=message):
        run(**fault)


def test_confidential_fleets_are_used_but_not_published(run):
    data = {name: {"path": f"{name}.csv", "confidential": True} for name in ("fleets", "vessels")}
    config = prices({"trawl": "300 EUR/hour", "net": "3,200 EUR/day"})
    _, findings = run(data=data | {"survey": "survey.csv"}, **config)
    assert now(findings, "rent") == now(run(**config)[1], "rent")
    assert {"fleet_effort", "fleet_reduction"}.isdisjoint(findings)
    assert len(findings["fleet_reduction_totals"])
