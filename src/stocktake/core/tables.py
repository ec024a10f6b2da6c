"""Tidy tables on disk: each has a declared schema, and is checked when written and read."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from stocktake.core.files import atomic

ColumnType = Literal["str", "float64", "int64", "bool", "category", "datetime64[s]"]


@dataclass(frozen=True)
class Schema:
    name: str
    version: int
    columns: Mapping[str, ColumnType]
    key: tuple[str, ...] = ()
    """Columns that identify a row."""
    format: Literal["csv", "parquet"] = "csv"

    @property
    def file_name(self) -> str:
        return f"{self.name}.{self.format}"

    def conform(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with this schema's column order and types. A mismatch is a bug."""
        if len(table) and set(table.columns) != set(self.columns):
            raise ValueError(f"{self.name} needs {list(self.columns)}, not {list(table.columns)}")
        table = table.reindex(columns=list(self.columns)).astype(dict(self.columns))
        if self.key and table.duplicated(list(self.key)).any():
            raise ValueError(f"{self.name} repeats a value of {self.key}")
        return table.reset_index(drop=True)

    def write(self, folder: Path, table: pd.DataFrame) -> Path:
        path = folder / self.file_name
        table = self.conform(table)
        with atomic(path) as partial:
            if self.format == "parquet":
                table.to_parquet(partial, index=False)
            else:
                table.to_csv(partial, index=False, lineterminator="\n")
        return path

    def read(self, folder: Path) -> pd.DataFrame:
        path = folder / self.file_name
        if self.format == "parquet":
            return self.conform(pd.read_parquet(path))
        # A stock may be called NA or 007, so only an empty number is missing.
        text = {name: "str" for name, kind in self.columns.items() if kind in ("str", "category")}
        table = pd.read_csv(
            path,
            dtype=text,
            keep_default_na=False,
            na_values={name: [""] for name in self.columns if name not in text},
        )
        return self.conform(table)
