import shutil
import zipfile

import pytest

from tests.audit import two_years_on
from tests.audit.kept_release import KEPT
from tests.projects import stocktake


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """Run and released as 1989. Tests that change it take `project`, a copy."""
    folder = two_years_on.make(tmp_path_factory.mktemp("audit"))
    stocktake("run", folder, "--cores", 1)
    stocktake("release", folder, "--name", "1989")
    return folder


@pytest.fixture
def released(built):
    return built / "releases/1989.zip"


@pytest.fixture
def project(built, tmp_path):
    return shutil.copytree(built, tmp_path / "project")


@pytest.fixture
def unpacked(tmp_path):
    """The kept release, as a folder."""
    with zipfile.ZipFile(KEPT) as archive:
        archive.extractall(tmp_path / "unpacked")
    return tmp_path / "unpacked"
