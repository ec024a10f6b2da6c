"""`stocktake check`: read and validate, and fit nothing."""

from pathlib import Path

from stocktake.cli.console import out
from stocktake.config.load import load_project
from stocktake.config.project import CONFIG_FILE
from stocktake.core.wording import count
from stocktake.workflow.preflight import preflight


def check_project(directory: Path) -> None:
    project = load_project(directory)
    for name, assessment in project.assessments.items():
        dataset = preflight(name, assessment, directory, CONFIG_FILE)
        out.print(f"{name}: {count(len(dataset.stocks(name)), 'stock')}")
    out.print("The config and the data can be used.")
