"""Numbers and words as table cells and in sentences. Rounding happens here and nowhere earlier."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral, Real

from stocktake.core.checks import VERDICTS
from stocktake.core.wording import EMPTY, number
from stocktake.report.document import Cell, Table

Style = Callable[[float], str]


def estimate_cell(
    value: float, lower: float = math.nan, upper: float = math.nan, style: Style = number
) -> Cell:
    """An estimate over its interval, where it has one of any width."""
    interval = f"{style(lower)} to {style(upper)}" if lower < upper else ""
    return Cell(style(value), interval, order=float(value) if math.isfinite(value) else None)


def verdict_cell(verdict: str) -> Cell:
    if verdict not in VERDICTS:
        return Cell(verdict)
    return Cell(verdict, order=VERDICTS.index(verdict), verdict=verdict)


def _cell(value: object) -> Cell:
    if isinstance(value, Cell):
        return value
    if isinstance(value, Integral):
        return Cell(f"{int(value):,}", order=int(value))
    return estimate_cell(float(value)) if isinstance(value, Real) else Cell(str(value))


def table(
    caption: str, header: Sequence[str], rows: Iterable[Iterable[object]], sortable: bool = False
) -> Table:
    """A table from numbers, text and ready cells. Give a year as text, or it gets a comma."""
    cells = [[_cell(value) for value in row] for row in rows]

    def is_number(cell: Cell) -> bool:
        figure = cell.order is not None or re.fullmatch(r"[-+<>]?[\d,.]+%?\**", cell.text)
        return not cell.verdict and bool(figure or cell.text in ("", EMPTY))

    numeric = [at > 0 and all(is_number(row[at]) for row in cells) for at in range(len(header))]
    return Table(caption, list(header), cells, numeric, sortable)
