"""The one reader that every table goes through."""

from pathlib import Path

import numpy as np
import pandas as pd

from stocktake.config.sources import Combination, Source
from stocktake.core.errors import InputError
from stocktake.ingest.account import Account
from stocktake.ingest.spec import Column, TableSpec
from stocktake.ingest.table import Table

__all__ = ["Column", "Table", "TableSpec", "read_table"]


def read_table(source: Source, spec: TableSpec, root: Path, *, defer: bool = False) -> Table:
    """The table that `spec` describes, from the file that `source` names.

    Unreadable cells, blanks, values past a limit and repeated keys are raised together. With
    `defer` they wait in `Table.problems`, so that the caller can add its own with `refuse`;
    unreadable cells are then missing. Finish with `table.record(dataset)`.
    """
    try:
        cells = pd.read_csv(root / source.path, dtype="str", skip_blank_lines=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{source.path} cannot be read: {error}. Check the path.") from error
    cells.index += 2
    cells = cells.dropna(how="all")
    account = Account(spec.name, source.path, source.confidential, facts={"header row": "1"})
    table = Table(pd.DataFrame(index=cells.index), account, group=spec.group)
    headers = {header.strip().lower(): header for header in cells}
    mapping = {h: h for h in cells if spec.column(h)}
    for column in spec.columns:
        found = [headers[n] for n in (column.name, *column.synonyms) if n in headers]
        mapping |= {column.name: found[0]} if found else {}
    for name, origin in sorted(
        (mapping | source.columns).items(), key=lambda m: m[0] != spec.group
    ):
        known = spec.column(name)
        if origin is None or known is None:
            continue
        names = origin.headers if isinstance(origin, Combination) else [origin]
        if set(names) - set(cells):
            raise InputError(f"{source.path} lacks the columns {names}. Correct `columns`.")
        parts = [_typed(table, name, known, cells[header]) for header in names]
        if isinstance(origin, Combination):
            parts = [(np.prod if origin.product else np.sum)(parts, axis=0)]
        table.frame[name] = parts[0]
        account.columns[name] = ", ".join(names)
    for column in spec.columns:
        if column.required and not any(spec.column(name) == column for name in table.frame):
            raise InputError(f"{source.path} has no {column.name} column. Name it in `columns`.")
    if key := [name for name in spec.key if name in table.frame]:
        repeated = table.frame.duplicated(key, keep=False)
        table.refuse(repeated, f"the same {' and '.join(key)} is given twice", "Keep one row.")
    if not defer:
        table.raise_problems()
    return table


def _typed(table: Table, name: str, column: Column, cells: pd.Series) -> pd.Series:
    values = cells.str.strip()
    if column.kind in ("number", "year"):
        values = pd.to_numeric(values, errors="coerce").astype("float64")
    elif column.kind == "date":
        values = pd.to_datetime(values, format="ISO8601", errors="coerce").astype("datetime64[s]")
    elif column.categorical:
        values = values.astype("category")
    unread = values.isna() & cells.notna()
    table.refuse(unread, f"{name} is not a {column.kind}", "Correct the cell.", cells)
    if not column.blanks:
        table.refuse(cells.isna(), f"{name} is blank", "Fill it in, or remove the row.")
    if column.limit:
        low = values <= 0 if column.limit == "positive" else values < 0
        table.refuse(low, f"{name} is too low", "Correct the cell.", values)
    return values
