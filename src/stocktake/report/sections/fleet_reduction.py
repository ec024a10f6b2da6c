"""The boats to keep and remove, and the crew displaced, for each target."""

from typing import Any

import numpy as np
import pandas as pd

from stocktake.core.wording import EMPTY, listing, number, percent
from stocktake.economics.reduction import targets_of
from stocktake.economics.stage import REDUCTION
from stocktake.report.cells import estimate_cell, table
from stocktake.report.context import Report
from stocktake.report.document import Block, Bullets, Cell, Paragraph, Table

TITLE = "Fleet reduction"
PLACE = 460

TARGETS = {
    "mey": "MEY",
    "msy": "MSY",
    "welfare": "the welfare optimum",
    "discounted": "the discounted optimum",
}
_COUNTS = ["boats", "boats_kept", "boats_removed", "crew_displaced"]


def whole(value: float) -> str:
    return f"{value:,.0f}" if np.isfinite(value) else EMPTY


def goal(target: str) -> str:
    return TARGETS.get(target, f"an effort of {target}")


def _summary(totals: pd.DataFrame) -> Table:
    def counted(row: dict[Any, Any], name: str) -> Cell:
        return estimate_cell(row[name], row[f"{name}_lower"], row[f"{name}_upper"], whole)

    banned = (totals["ban"] != "").any()
    rows = [
        [
            row["model"],
            goal(row["target"]),
            *(["yes" if row["ban"] else "no"] if banned else []),
            Cell(number(row["present_effort"]), row["present_period"]),
            row["effort"],
            percent(row["share_kept"]),
            counted(row, "boats_removed"),
            counted(row, "crew_displaced"),
        ]
        for row in totals.to_dict("records")
    ]
    header = ["Model", "Target", *(["Ban"] if banned else []), "Effort now", "Target effort"]
    caption = "Every target."
    if totals["boats_removed_lower"].notna().any():
        caption += " The 95% intervals are those of the target, and take effort now as exact."
    return table(caption, [*header, "Open fleets keep", "Boats removed", "Crew displaced"], rows)


def _by_fleet(rows: pd.DataFrame) -> Table:
    def counts(values: Any) -> list[Cell]:
        return [estimate_cell(values[name], style=whole) for name in _COUNTS]

    boats, kept = rows["boats"].round(), rows["boats_kept"].round()
    rows = rows.assign(boats=boats, boats_kept=kept, boats_removed=boats - kept)
    model, target, ban = rows.iloc[0][["model", "target", "ban"]]
    lines = [[row["fleet"], f"{row['crew']:g}", *counts(row)] for row in rows.to_dict("records")]
    caption = f"{model}: the fleet for {goal(target)}" + (f", with {ban} banned." if ban else ".")
    header = ["Fleet", "Crew a boat", "Boats now", "Kept", "Removed", "Crew displaced"]
    return table(caption, header, [*lines, ["Total", "", *counts(rows[_COUNTS].sum())]])


def _remarks(report: Report, totals: pd.DataFrame, rows: pd.DataFrame) -> list[str]:
    reasons = report.rows("unavailable")
    reasons = reasons[reasons["quantity"] == REDUCTION]
    remarks = [f"{why} ({listing(own['model'])})" for why, own in reasons.groupby("reason")]
    if totals.empty:
        return remarks
    for model, own in totals.groupby("model", sort=False):
        asked = [target for target in targets_of(report.settings) if target in TARGETS]
        if lacking := [goal(str(t)) for t in asked if t not in set(own["target"])]:
            remarks.append(f"Model {model} does not give {listing(lacking, last='or')}.")
    fleets = report.rows("fleet_effort")
    if len(fleets) and len(rows):
        last = fleets[(fleets["year"] == fleets["year"].max()) & (fleets["catch"] > 0)]
        if uncounted := sorted(set(last["fleet"]) - set(rows["fleet"])):
            remarks.append(
                f"The vessels table lacks {listing(uncounted)}. The targets are met only if that "
                "effort is cut too; its boats and crew are not counted here."
            )
    return remarks


def blocks(report: Report) -> list[Block]:
    if report.settings.data.vessels is None:
        return []
    totals, rows = report.rows("fleet_reduction_totals"), report.rows(REDUCTION)
    found: list[Block] = []
    if len(totals):
        text = (
            "Each fleet that stays open is cut in the same proportion, and the boats that are kept "
            "fish as hard as now. Where a target is above present effort, only a ban removes any."
        )
        if report.lead.verdict == "fail":
            text += " The leading model failed, so these figures are not advice."
        found += [Paragraph(text), _summary(totals)]
    if len(rows):
        first = next(fit.model for fit in report.usable if fit.model in set(totals["model"]))
        plans = rows[rows["model"] == first].groupby(["target", "ban"], sort=False)
        found += [_by_fleet(plan) for _, plan in plans]
    remarks = _remarks(report, totals, rows)
    return [*found, Bullets(remarks)] if remarks else found
