"""A project two years after the kept release, with a confidential logbook outside its folder."""

import copy

from stocktake.config.logbook import LogbookSimulation
from stocktake.synthetic.logbook import example_logbook
from tests.audit.kept_release import HAKE, KEPT, SETTINGS
from tests.projects import make_project

VESSELS = [f"Qz{letter}xwing-{number}" for letter in "ABCD" for number in (71, 72, 73)]
REVISED = HAKE.assign(catch=HAKE["catch"] + 40 * (HAKE["year"] == 1980))


def logbook():
    """Simulated, with a misspelt id and an outlier, both of which an open logbook would list."""
    _, simulated = example_logbook(LogbookSimulation(years=8, trips=25, vessels=len(VESSELS)))
    trips = simulated.logbook.assign(vessel=lambda t: [VESSELS[c] for c in t["vessel"].cat.codes])
    trips.loc[5, "vessel"] = VESSELS[0].upper()
    trips.loc[9, "effort"] = 98765.4321
    return trips


def make(folder):
    outside = folder / "trips.csv"
    logbook().to_csv(outside, index=False)
    hake = copy.deepcopy(SETTINGS)
    hake["models"]["base"]["curve"] = "fox"
    hake["data"]["series"] |= {"owner": "A ministry", "licence": "CC-BY-4.0"}
    source = {"path": str(outside), "confidential": True, "where": {"vessel": VESSELS[:-1]}}
    reef = {
        "simulated": True,
        "data": {"logbook": source},
        "models": {"main": {"method": "two_stage", "period": "quarter", "growth": "ols"}},
        "bootstrap": {"replicates": 0},
    }
    config = {"assessments": {"hake": hake, "reef": reef}, "previous_release": "resources/1987.zip"}
    project = make_project(folder / "project", config, {"hake.csv": REVISED, "1987.zip": KEPT})
    with (project / "config/config.yaml").open("a", encoding="utf-8") as file:
        file.write(f"# {VESSELS[-1]} is left out.\n")
    return project
