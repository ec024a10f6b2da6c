"""The ingest stage: every table of an assessment, read and checked."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

from stocktake.config.data import Data
from stocktake.core.data import Dataset
from stocktake.core.errors import InputError
from stocktake.ingest.series import add_series

# Each topic's module, and the tables that it reads.
_TOPICS = {
    "fleets": ("fleets", "survey", "vessels"),
    "panel": ("panel",),
    "logbook": ("logbook", "removals"),
}


def ingest(assessment: str, data: Data, root: Path, *, allow_unknown_catch: bool) -> Dataset:
    """The checked tables and their findings. The problems of all the files are raised together."""
    dataset = Dataset()
    steps: list[Callable[[], None]] = []
    if data.series is not None:
        steps.append(
            partial(add_series, dataset, assessment, data.series, root, allow_unknown_catch)
        )
    for topic, tables in _TOPICS.items():
        if data.given().keys() & tables:
            add = getattr(import_module(f"stocktake.ingest.{topic}"), f"add_{topic}")
            steps.append(partial(add, dataset, data, root))
    errors = []
    for step in steps:
        try:
            step()
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))
    return dataset
