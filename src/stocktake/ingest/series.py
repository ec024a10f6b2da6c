"""The `series` table: catch, with effort or indices, for one stock or many."""

from pathlib import Path

import pandas as pd

from stocktake.config.sources import SeriesSource
from stocktake.core.data import Dataset
from stocktake.core.series import SERIES
from stocktake.ingest.reader import Column, TableSpec, read_table

SPEC = TableSpec(
    "series",
    (
        Column("stock", "text", required=False),
        Column("year", "year", fractional=True),
        Column("catch", blanks=True, limit="non_negative"),
        Column("effort", required=False, blanks=True, limit="non_negative"),
        Column("index", required=False, blanks=True, family=True, limit="non_negative"),
        Column("se", required=False, blanks=True, family=True, limit="non_negative"),
    ),
    key=("stock", "year"),
    group="stock",
)


def add_series(
    dataset: Dataset, assessment: str, source: SeriesSource, root: Path, allow_unknown_catch: bool
) -> None:
    table = read_table(source, SPEC, root, defer=True)
    frame = table.frame
    if not allow_unknown_catch:
        table.refuse(frame["catch"].isna(), "catch is blank", "Enter it; 0 means a closure.")
    table.record(dataset)
    parts = []
    for column in frame:
        variable, _, name = str(column).partition("_")
        if variable in ("catch", "effort", "index"):
            is_index = variable == "index"
            part = {
                "stock": frame.get("stock", assessment),
                "variable": variable,
                "name": (name or "index") if is_index else "",
                "year": frame["year"],
                "value": frame[column],
                "se": frame.get(f"se_{name}" if name else "se") if is_index else None,
                "filled": False,
            }
            parts.append(pd.DataFrame(part)[frame[column].notna() | (variable == "catch")])
    dataset.add(SERIES, pd.concat(parts))
