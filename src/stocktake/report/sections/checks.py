"""Every check on every model, the worst first."""

from stocktake.core.checks import VERDICTS
from stocktake.report.cells import table, verdict_cell
from stocktake.report.context import Report, describe
from stocktake.report.document import Block, Cell

TITLE = "Checks"
PLACE = 500


def blocks(report: Report) -> list[Block]:
    found: list[Block] = []
    acceptance = report.rows("acceptance", report.lead.model)
    if len(acceptance):
        caption = (
            f"The seven-point acceptance list of Mildenberger, Kokkalis and Berg, for "
            f"{report.lead.model}. The checks below give the reasons."
        )
        points = acceptance[["number", "point", "verdict"]].itertuples(index=False)
        rows = [(f"{place}. {point}", verdict_cell(verdict)) for place, point, verdict in points]
        found.append(table(caption, ["Point", "Verdict"], rows))
    header = ["Check", "Verdict", "Finding, and what to try"]
    pooled = report.rows("checks")
    pooled = pooled[~pooled["model"].isin([fit.model for fit in report.fits])]
    if len(pooled):
        lines = pooled[["check", "verdict", "detail"]].itertuples(index=False)
        judged = [(name.replace("_", " "), verdict_cell(v), detail) for name, v, detail in lines]
        found.append(table("Checks on the ensemble.", header, judged))
    for fit in report.fits:
        checks = sorted(fit.checks, key=lambda check: -VERDICTS.index(check.verdict))
        cells = [
            (c.name.replace("_", " "), verdict_cell(c.verdict), Cell(c.detail, c.remedy))
            for c in checks
        ]
        found.append(table(f"Checks on {fit.model} ({describe(fit)}).", header, cells))
    return found
