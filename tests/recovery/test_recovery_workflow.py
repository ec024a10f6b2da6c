import pandas as pd

from tests.projects import RESOURCES, make_project, stocktake

OUTRIGHT = """
recovery: {puffers: {stocks: [{r: 0.3, K: 1000, biomass: 400}, {r: 0.5, K: 1200, biomass: 150}]}}
"""
FITTED = """
assessments:
  sea:
    data: {series: resources/sea.csv}
    units: {catch: "1,000 t"}
    models: {base: {method: process_error}}
    bootstrap: {replicates: 200}
recovery:
  sound:
    stocks:
      - {assessment: sea, stock: albacore, name: "<b>tuna</b>"}
      - {assessment: sea, stock: hake}
  unsound:
    stocks: [{assessment: sea, stock: albacore}, {assessment: sea, stock: java}]
"""


def test_a_pair_given_outright_needs_no_assessment(tmp_path):
    stocktake("run", make_project(tmp_path, OUTRIGHT), "--cores", "1")
    folder = tmp_path / "results/recovery/puffers"
    header, first, *_ = (folder / "strategies.csv").read_text().splitlines()
    assert header.startswith("strategy,outcome,years,")
    assert first.startswith("alternate,recovered,40,")
    assert (folder / "report.html").read_text(encoding="utf-8").count("<img") == 4
    make_project(tmp_path, OUTRIGHT.replace("puffers", "renamed"))
    said = stocktake("run", tmp_path, "--cores", "1").stdout
    assert "Recovery of renamed" in said
    assert "Recovery of puffers" not in said


def test_fitted_stocks_get_chances_and_a_failed_fit_stops_nothing(tmp_path):
    files = {"albacore": "albacore_south_atlantic", "hake": "hake_namibia", "java": "trawl_java"}
    tables = [pd.read_csv(RESOURCES / f"{f}.csv").assign(stock=name) for name, f in files.items()]
    sea = pd.concat(t if "index" in t else t.eval("index = catch / effort") for t in tables)
    make_project(tmp_path, FITTED, {"sea.csv": sea[["stock", "year", "catch", "index"]]})
    stocktake("run", tmp_path, "--cores", "1")
    sound, unsound = (tmp_path / "results/recovery" / name for name in ("sound", "unsound"))
    rows = pd.read_csv(sound / "strategies.csv", index_col="strategy")
    assert rows.loc["closure", "p_recovered"] > 0.9 > rows.loc["alternate", "p_recovered"]
    assert "<b>tuna" not in (sound / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(unsound / "strategies.csv").empty
    assert "java cannot be used. Model base failed." in (unsound / "report.html").read_text("utf-8")
