"""How a file was understood, as findings for `stocktake check` and the report."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stocktake.core.data import Dataset
from stocktake.core.findings import Findings, merge
from stocktake.core.wording import listing

NOTICE_COLUMNS = ["stock", "table", "verdict", "detail"]


def spans(numbers: ArrayLike, most: int = 12) -> str:
    """Rows or years in brief, as in "3, 7–12 and 20"."""
    values = np.unique(np.asarray(numbers))
    if not len(values):
        return ""
    breaks = np.flatnonzero(np.diff(values) != 1)
    firsts, lasts = values[np.r_[0, breaks + 1]], values[np.r_[breaks, -1]]
    words = []
    for first, last in zip(firsts[:most], lasts[:most], strict=True):
        ends = [f"{end:.10g}" for end in dict.fromkeys((first, last))]
        words += ["–".join(ends)] if last - first > 1 else ends
    if len(firsts) > most:
        words.append(f"{np.sum(values >= firsts[most]):,} more")
    return listing(words, most=len(words))


def add_findings(dataset: Dataset, findings: Findings) -> None:
    """Append rows to a dataset's findings."""
    dataset.findings = merge([dataset.findings, findings])


def add_notice(dataset: Dataset, table: str, verdict: str, detail: str, stock: str = "") -> None:
    """Tell the reader something about the data. `warn` lowers the verdict of each fit."""
    notice = pd.DataFrame([(stock, table, verdict, detail)], columns=NOTICE_COLUMNS)
    add_findings(dataset, {"notices": notice})


@dataclass
class Account:
    """How one file was read. It holds headers and row numbers, but no confidential cell."""

    table: str
    path: str
    confidential: bool = False
    sheet: str | None = None
    facts: dict[str, str] = field(default_factory=dict)
    """Such as the encoding, the header row and the years."""
    columns: dict[str, str] = field(default_factory=dict)
    """What each column was read from."""
    set_aside: dict[str, np.ndarray] = field(default_factory=dict)
    """Row numbers, by reason."""
    notices: list[str] = field(default_factory=list)
    """What a reader of the report should know of the reading, as sentences."""
    warnings: list[str] = field(default_factory=list)
    """The same, where the reading may be wrong."""

    @property
    def place(self) -> str:
        return self.path if self.sheet is None else f'{self.path}, sheet "{self.sheet}"'

    def put_aside(self, rows: ArrayLike, reason: str) -> None:
        numbers = np.asarray(rows, dtype=np.int64)
        if len(numbers):
            self.set_aside[reason] = np.union1d(self.set_aside.get(reason, numbers), numbers)

    def findings(self) -> Findings:
        def table(columns: list[str], rows: list[tuple]) -> pd.DataFrame:
            labelled = [(self.table, self.path, *row) for row in rows]
            return pd.DataFrame(labelled, columns=["table", "file", *columns])

        aside = [(reason, len(rows), spans(rows)) for reason, rows in self.set_aside.items()]
        said = {"pass": self.notices, "warn": self.warnings}
        notices = [("", self.table, verdict, text) for verdict in said for text in said[verdict]]
        return ({"notices": pd.DataFrame(notices, columns=NOTICE_COLUMNS)} if notices else {}) | {
            "reading_files": table(["property", "value"], list(self.facts.items())),
            "reading_columns": table(["column", "read_from"], list(self.columns.items())),
            "reading_set_aside": table(["reason", "count", "rows"], aside),
        }


def readings(findings: Findings) -> dict[tuple[str, str], list[tuple[str, str]]]:
    """The account of each table and file as labelled lines, the same on screen and in a report."""

    def rows(name: str) -> list[list]:
        return findings[name].to_numpy().tolist() if name in findings else []

    lines: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for table, file, label, text in rows("reading_files"):
        lines.setdefault((table, file), []).append((label, text))
    mapped: dict[tuple[str, str], list[str]] = {}
    for table, file, column, origin in rows("reading_columns"):
        text = column if column == origin else f"{column} from {origin}"
        mapped.setdefault((table, file), []).append(text)
    for key, columns in mapped.items():
        lines.setdefault(key, []).append(("columns read", "; ".join(columns)))
    for table, file, reason, how_many, numbers in rows("reading_set_aside"):
        which = f"row {numbers}" if how_many == 1 else f"{how_many:,} rows: {numbers}"
        lines.setdefault((table, file), []).append(("set aside", f"{reason} ({which})"))
    return lines
