"""The release that every later Stocktake must still open, verify and diff.

`python -m tests.audit.kept_release` made it, from the Namibian hake series up to 1986. It must
never be made again: what it tests is that it is old. For a new format, keep another beside it.
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from tests.projects import RESOURCES, make_project, stocktake

KEPT = Path(__file__).with_name("hake-1987.zip")
HAKE = pd.read_csv(RESOURCES / "hake_namibia.csv")
SETTINGS = {
    "title": "Namibian hake",
    "data": {
        "series": {"path": "resources/hake.csv", "source": "Polacheck, Hilborn and Punt (1993)"}
    },
    "units": {"catch": "1,000 t"},
    "models": {"base": {"method": "observation_error"}},
    "bootstrap": {"replicates": 50},
    "diagnostics": {"peels": 0, "hindcasts": 0, "starts": 0, "profiles": False},
}

if __name__ == "__main__":
    if KEPT.exists():
        sys.exit(f"{KEPT} exists, and is to stay as it is.")
    with TemporaryDirectory() as scratch:
        files = {"hake.csv": HAKE[HAKE["year"] <= 1986]}
        project = make_project(Path(scratch), {"assessments": {"hake": SETTINGS}}, files)
        stocktake("run", project, "--cores", 1)
        stocktake("release", project, "--name", "1987")
        shutil.copyfile(project / "releases/1987.zip", KEPT)
