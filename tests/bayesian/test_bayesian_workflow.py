import html

import pandas as pd

from tests.projects import RESOURCES, make_project, published, stocktake

CONFIG = """
assessments:
  hake:
    data: {series: resources/catch.csv}
    models:
      base:
        method: bayesian
        chains: 2
        draws: 400
        priors: {r: medium, depletion: {1988: RANGE}}
"""
CATCH = {"catch.csv": pd.read_csv(RESOURCES / "hake_namibia.csv")[["year", "catch"]]}


def test_a_catch_only_report_opens_by_saying_that_the_answer_is_the_priors(tmp_path):
    project = make_project(tmp_path, CONFIG.replace("RANGE", "[0.2, 0.6]"), CATCH)
    stocktake("run", project, "--cores", 1)
    page = html.unescape((project / "results/hake/report.html").read_text())
    assert page.index("The answer is the prior's") < page.index("In 1988 the stock was")
    checks = published(project, "hake", "checks").set_index("check")["verdict"]
    assert {"r_hat", "effective_size", "divergences"} <= set(checks.index)
    assert checks["prior_influence"] == "warn"
    assert published(project, "hake", "trajectories")["period"].max() > 1988


def test_an_impossible_prior_is_named_with_its_place_in_the_config(tmp_path):
    project = make_project(tmp_path, CONFIG.replace("RANGE", "[0.6, 0.2]"), CATCH)
    done = stocktake("check", project, check=False)
    message = " ".join(done.stdout.split())
    assert done.returncode != 0
    assert "priors.depletion.1988" in message
    assert "Put the lower first" in message
