"""The warning that comes before an answer which no index supports."""

from stocktake.report.context import Report
from stocktake.report.document import Block
from stocktake.report.sections import answer
from stocktake.report.sections.bayesian import catch_only_callout, is_catch_only

TITLE = answer.TITLE
PLACE = answer.PLACE - 1


def blocks(report: Report) -> list[Block]:
    return [catch_only_callout(report.lead)] if is_catch_only(report.lead) else []
