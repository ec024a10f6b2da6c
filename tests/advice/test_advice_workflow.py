import pytest

from tests.projects import RESOURCES, make_project, published, stocktake

CONFIG = """
assessments:
  hake:
    data: {series: resources/hake.csv}
    units: {catch: "1,000 t"}
    models:
      spict: {method: state_space}
      static: {method: equilibrium}
    bootstrap: {replicates: 0}
    diagnostics: {peels: 0, hindcasts: 0, starts: 0, profiles: false}
    advice: {previous: 300}
    projections:
      scenarios: {greedy: {catch: 900}}
      rebuild: {by: 1995}
  static:
    data: {series: resources/hake.csv}
    models:
      only: {method: equilibrium}
    bootstrap: {replicates: 0}
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    files = {"hake.csv": RESOURCES / "hake_namibia.csv"}
    folder = make_project(tmp_path_factory.mktemp("advice"), CONFIG, files)
    stocktake("run", folder, "--cores", 1)
    return folder


def test_the_state_space_advice_and_its_catch_at_fmsy_match_spict(project):
    catches = published(project, "hake", "scenarios").set_index("scenario")["catch"]
    assert published(project, "hake", "advice")["catch"][0] == pytest.approx(278.689, rel=0.005)
    assert catches[["advice", "fmsy"]].tolist() == pytest.approx([278.689, 318.588], rel=0.005)


def test_the_advice_heads_the_report(project):
    page = (project / "results/hake/report.html").read_text(encoding="utf-8")
    assert page.index("in 1989 should be no more than 279 thousand t") < page.index("In 1988")
    for words in ("unofficial", "Change from last advice", "Kobe II", "the stock runs out in"):
        assert words in page


def test_an_equilibrium_fit_gives_no_advice_and_says_why(project):
    page = (project / "results/static/report.html").read_text(encoding="utf-8")
    assert "No advice on catch can be given. Model only cannot be projected. An equilibrium" in page
    assert published(project, "static", "advice")["catch"].isna().all()
