"""Every table of an assessment in one Excel workbook."""

import math
from collections.abc import Iterator
from datetime import datetime
from io import BytesIO
from pathlib import Path

import pandas as pd
import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from stocktake.core.files import write_bytes
from stocktake.core.findings import Findings
from stocktake.report.publish import MAIN_TABLES

# Excel's limits: rows on a sheet, less the header, and characters in its name.
MOST_ROWS = 1_048_575
_LONGEST_NAME = 31
# A fixed date, so that the same tables give the same bytes.
_CREATED = datetime(2000, 1, 1)


def _sheets(findings: Findings) -> Iterator[tuple[str, pd.DataFrame]]:
    """The main tables first. One that is too long for a sheet goes on over the next."""
    taken: set[str] = set()
    for name in sorted(findings, key=lambda name: name not in MAIN_TABLES):
        for first in range(0, max(len(findings[name]), 1), MOST_ROWS):
            title, copy = name[:_LONGEST_NAME], 1
            while title in taken:
                copy += 1
                title = f"{name[: _LONGEST_NAME - 4]} {copy}"
            taken.add(title)
            yield title, findings[name].iloc[first : first + MOST_ROWS]


def _fill(sheet: Worksheet, table: pd.DataFrame, heading: Format) -> None:
    for column, (name, values) in enumerate(table.items()):
        longest = max(len(str(value)[:60]) for value in (name, *values.head(200)))
        sheet.set_column(column, column, 14 if values.dtype.kind == "f" else longest + 4)
        sheet.write_string(0, column, str(name), heading)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    # Each cell is written by its type, so that no text can become a formula or a link.
    for row, cells in enumerate(table.itertuples(index=False, name=None), start=1):
        for column, value in enumerate(cells):
            if isinstance(value, str):
                if value:
                    sheet.write_string(row, column, value)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif math.isfinite(value):
                sheet.write_number(row, column, value)
            elif math.isinf(value):
                sheet.write_string(row, column, str(value))


def write_workbook(path: Path, findings: Findings) -> None:
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        heading = book.add_format({"bold": True, "bottom": 1})
        for title, table in _sheets(findings):
            _fill(book.add_worksheet(title), table, heading)
    write_bytes(path, content.getvalue())
