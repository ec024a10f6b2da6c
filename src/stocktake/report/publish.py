"""The tables that users open: checked against their schemas, and safe in a spreadsheet."""

from pathlib import Path

import pandas as pd

from stocktake.core.files import atomic
from stocktake.core.findings import Findings
from stocktake.core.tables import ColumnType, Schema

_FIT: dict[str, ColumnType] = {"stock": "str", "model": "str"}
_BAND: dict[str, ColumnType] = {"lower": "float64", "upper": "float64"}
ESTIMATES = Schema(
    "estimates",
    1,
    {**_FIT, "quantity": "str", "estimate": "float64", "se": "float64", **_BAND},
    key=("stock", "model", "quantity"),
)
CHECKS = Schema("checks", 1, _FIT | {"check": "str", "verdict": "str", "detail": "str"})
TRAJECTORIES = Schema(
    "trajectories",
    1,
    {**_FIT, "period": "str", "quantity": "str", "estimate": "float64", **_BAND},
    key=("stock", "model", "period", "quantity"),
)
MAIN_TABLES = {schema.name: schema for schema in (ESTIMATES, CHECKS, TRAJECTORIES)}

_FORMULA = r"^(\s*[=+\-@]|[\t\r])"


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    text = {
        name: column.astype("str").str.replace(_FORMULA, r"'\1", regex=True)
        for name, column in table.infer_objects().items()
        if column.dtype.kind not in "fiubM"
    }
    safe = table.copy(deep=False)
    for name, column in text.items():
        safe[name] = column
    header = table.columns.astype("str").str.replace(_FORMULA, r"'\1", regex=True)
    with atomic(path) as partial:
        safe.to_csv(partial, index=False, header=list(header), lineterminator="\n")


def in_reading_order(findings: Findings, models: list[str]) -> Findings:
    """Rows by stock and model, so that chunking leaves no trace.

    It empties `findings` as it goes, since thousands of stocks would not fit in memory twice.
    """
    rank = {model: place for place, model in enumerate(models)}
    ordered = {}
    for name in sorted(findings):
        table = findings.pop(name)
        if name in MAIN_TABLES:
            table = MAIN_TABLES[name].conform(table)
        if {"stock", "model"} <= set(table.columns):
            keys = table[["stock"]].assign(model=table["model"].map(rank).fillna(len(rank)))
            table = table.loc[keys.sort_values(["stock", "model"], kind="stable").index]
        if len(table) or name in MAIN_TABLES:
            ordered[name] = table.reset_index(drop=True)
    return ordered


def publish_tables(folder: Path, findings: Findings) -> None:
    for name, table in findings.items():
        write_csv(folder / f"{name}.csv", table)
