"""How each input file was understood."""

from stocktake.ingest.account import readings
from stocktake.report.cells import table
from stocktake.report.context import Report
from stocktake.report.document import Block

TITLE = "How the files were read"
PLACE = 610


def blocks(report: Report) -> list[Block]:
    return [
        table(
            f"{file}, the {name} table.",
            ["", "As read"],
            [(a[0].upper() + a[1:], b) for a, b in lines],
        )
        for (name, file), lines in readings(report.findings).items()
    ]
