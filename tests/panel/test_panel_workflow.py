import pytest

from stocktake.report.document import Document, Figure, Table
from tests.projects import RESOURCES, make_project, published, stocktake

FILES = {"panel.csv": RESOURCES / "panel_simulated.csv"}


def config(benchmark):
    models = {
        "one": {"method": "panel", "catchability": "common"},
        "two": {"method": "panel", "catchability": "by_country", "benchmark": benchmark},
    }
    data = {"panel": "resources/panel.csv"}
    return {
        "assessments": {"a": {"data": data, "models": models, "bootstrap": {"replicates": 200}}}
    }


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = make_project(tmp_path_factory.mktemp("panel"), config("Country 05"), FILES)
    stocktake("run", folder, "--cores", "1")
    return folder


def test_the_bands_of_model_two_hold_its_estimates_and_coverage_is_published(project):
    paths = published(project, "a", "trajectories").query("model == 'two'").set_index("quantity")
    assert paths.loc["countries", "estimate"].tolist() == [11, 11, 11, 18, 22, 19, 22, 22, 22, 22]
    for quantity in ("biomass", "relative_biomass", "biomass[Country 07]"):
        assert paths.loc[quantity].dropna().eval("lower < estimate < upper").sum() >= 6


def test_the_report_sets_both_models_side_by_side(project):
    document = Document.read(project / "results/a/report/document.json")
    blocks = next(section for section in document.sections if section.key == "panel").blocks
    table = next(block for block in blocks if isinstance(block, Table))
    rows = {row[0].text: [cell.text for cell in row[1:]] for row in table.rows}
    assert rows["Observations"] == ["155", "155"]
    assert rows["Benchmark"] == ["", "Country 05"]
    assert sum(label.startswith("d[") for label in rows) == 21
    assert [block.path for block in blocks if isinstance(block, Figure)] == [
        f"figures/panel_{name}" for name in ("biomass", "relative_biomass", "catchability")
    ]


def test_an_unknown_benchmark_stops_the_check(tmp_path):
    done = stocktake("check", make_project(tmp_path, config("Atlantis"), FILES), check=False)
    assert done.returncode != 0
    assert '"Atlantis"' in done.stdout
    assert "Traceback" not in done.stdout
