import shutil

import pytest

from tests.projects import RESOURCES, make_project, stocktake

CONFIG = """
assessments:
  hake:
    data: {series: resources/hake.csv}
    models:
      base: {method: observation_error}
      balance: {method: equilibrium}
    bootstrap: {replicates: 600}
    diagnostics: {peels: 0, hindcasts: 0, profiles: false}
jobs: {replicates_per_job: 500}
"""


@pytest.fixture(scope="session")
def new_project():
    return lambda folder: make_project(folder, CONFIG, {"hake.csv": RESOURCES / "hake_namibia.csv"})


@pytest.fixture(scope="session")
def built(new_project, tmp_path_factory):
    """A small project built on one core. Tests that change it take `project`, a copy."""
    folder = new_project(tmp_path_factory.mktemp("built"))
    stocktake("run", folder, "--cores", 1)
    return folder


@pytest.fixture
def project(built, tmp_path):
    return shutil.copytree(built, tmp_path / "a project")
