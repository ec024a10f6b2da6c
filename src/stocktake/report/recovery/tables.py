"""The files that are published for a pair."""

from pathlib import Path

import pandas as pd

from stocktake.core.findings import Findings
from stocktake.core.tables import ColumnType, Schema
from stocktake.report.publish import write_csv


def _numbers(*names: str) -> dict[str, ColumnType]:
    return dict.fromkeys(names, "float64")


_STRATEGY: dict[str, ColumnType] = {"strategy": "str"}
_COLUMNS: dict[str, dict[str, ColumnType]] = {
    "strategies": {
        **_STRATEGY,
        "outcome": "str",
        **_numbers("years", "landings", "cut", "lowest_b_bmsy", "p_recovered", "p_collapsed"),
    },
    "paths": {
        **_STRATEGY,
        "year": "int64",
        **_numbers("biomass_1", "biomass_2", "catch_1", "catch_2"),
    },
    "conditions": {
        **_STRATEGY,
        "condition": "str",
        "holds": "bool",
        **_numbers("value", "threshold"),
    },
    "propositions": {**_STRATEGY, "proposition": "str", "detail": "str"},
    "checks": {"check": "str", "verdict": "str", "detail": "str"},
}
PAIR_TABLES = {name: Schema(name, 1, columns) for name, columns in _COLUMNS.items()}


def publish_pair(folder: Path, findings: Findings) -> None:
    """Every table is written, with no rows where a fit could not be used."""
    for name, schema in PAIR_TABLES.items():
        table = schema.conform(findings.get(name, pd.DataFrame()))
        if "years" in table:
            table = table.astype({"years": "Int64"})
        write_csv(folder / schema.file_name, table)
