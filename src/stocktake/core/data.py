"""What a stage passes on: checked tables for the fits, and findings for the report."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from stocktake.core.files import read_document, write_document
from stocktake.core.findings import Findings, merge, read_findings, write_findings
from stocktake.core.series import SERIES, Series
from stocktake.core.tables import Schema

FORMAT = ("dataset", 1)
CONTENTS = "dataset.json"
FINDINGS = "findings.json"


@dataclass
class Dataset:
    """The checked data of one assessment.

    Findings are published, so they never hold a confidential row or vessel id. Two have a
    fixed form: `notices` (stock, table, verdict, detail), what a reader must know of the data,
    where an empty stock means all and `warn` lowers the verdict of each fit; and
    `rejected_stocks` (stock, detail), those of many stocks whose data cannot be used.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    schemas: dict[str, Schema] = field(default_factory=dict)
    findings: Findings = field(default_factory=dict)

    def add(self, schema: Schema, table: pd.DataFrame) -> None:
        self.tables[schema.name] = schema.conform(table)
        self.schemas[schema.name] = schema

    def stocks(self, assessment: str) -> list[str]:
        """Every stock, rejected ones too, by name; the assessment itself if there is one."""
        named = [self.tables.get(SERIES.name), self.findings.get("rejected_stocks")]
        names = {stock for t in named if t is not None and len(t) for stock in t["stock"].unique()}
        return sorted(names) or [assessment]

    def of(self, stock: str) -> "StockData":
        table = self.tables.get(SERIES.name)
        series = None if table is None else Series.from_table(table[table["stock"] == stock])
        return StockData(series, self.tables)

    def findings_on(self, stock: str, name: str) -> pd.DataFrame:
        """The rows of `notices` or `rejected_stocks` that concern a stock."""
        table = self.findings.get(name)
        if table is None or table.empty:
            return pd.DataFrame(columns=["stock", "verdict", "detail"])
        return table[table["stock"].isin(["", stock])]

    def then(self, later: "Dataset") -> "Dataset":
        """These data with what a later stage made of them."""
        findings = merge([self.findings, later.findings])
        return Dataset(self.tables | later.tables, self.schemas | later.schemas, findings)

    def write(self, folder: Path) -> None:
        for name, schema in self.schemas.items():
            schema.write(folder, self.tables[name])
        write_findings(folder / FINDINGS, self.findings)
        contents = [vars(schema) for schema in self.schemas.values()]
        write_document(folder / CONTENTS, *FORMAT, {"tables": contents})


@dataclass(frozen=True)
class StockData:
    """What a method is given."""

    series: Series | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def require_series(self) -> Series:
        if self.series is None:
            raise ValueError("this method needs a series")
        return self.series


def read_dataset(*folders: Path, only: tuple[str, ...] | None = None) -> Dataset:
    """The data that ingest, and then standardise, wrote. `only` spares reading large tables."""
    dataset = Dataset(findings=read_findings(*(folder / FINDINGS for folder in folders)))
    for folder in folders:
        for entry in read_document(folder / CONTENTS, *FORMAT)["tables"]:
            schema = Schema(**{**entry, "key": tuple(entry["key"])})
            if only is None or schema.name in only:
                dataset.tables[schema.name] = schema.read(folder)
                dataset.schemas[schema.name] = schema
    return dataset
