"""How large an input may be. Each limit is far above real use."""

from stocktake.core.errors import InputError

FILE_BYTES = 4_000_000_000
UNPACKED_BYTES = 4_000_000_000
PACKING_RATIO = 250
"""Tables pack about tenfold. The ratio counts only past PACKING_FREE_BYTES."""
PACKING_FREE_BYTES = 100_000_000
ROWS = 50_000_000
COLUMNS = 5_000
CELLS = 500_000_000
SHEET_CELLS = 30_000_000
LINE_BYTES = 1_000_000
YEARS = 1_000
"""From the first year of a series to its last."""


def hold(place: str, amount: int, limit: int, noun: str, remedy: str) -> None:
    if amount > limit:
        raise InputError(f"{place} is over the limit of {limit:,} {noun}. {remedy}")


def hold_unpacked(place: str, packed: int, unpacked: int) -> None:
    limit = min(UNPACKED_BYTES, max(PACKING_FREE_BYTES, PACKING_RATIO * packed))
    remedy = "Check that it is the right file, or give the table as plain CSV."
    hold(place, unpacked, limit, "bytes when unpacked", remedy)


def hold_shape(place: str, rows: int, columns: int, cells: int | None = None) -> None:
    remedy = "Save only the rows and columns that the assessment needs."
    hold(place, rows, ROWS, "rows", remedy)
    hold(place, columns, COLUMNS, "columns", remedy)
    hold(place, rows * columns, cells or CELLS, "cells", remedy)
