"""The advice, in one sentence."""

from stocktake.report.context import Report
from stocktake.report.document import Block, Paragraph

TITLE = "Advice"
PLACE = 0

UNOFFICIAL = (
    "This advice is unofficial: it is the output of a rule, and no advisory body issued it."
)


def blocks(report: Report) -> list[Block]:
    if (advice := report.rows("advice")).empty:
        return []
    found: list[Block] = [Paragraph(advice["sentence"].iloc[0], lead=True)]
    if advice["catch"].isna().all():
        return found
    sentences = [] if report.settings.report.official else [UNOFFICIAL]
    if report.rows("status")["verdict"].iloc[0] == "warn":
        sentences.append("The fit behind it has warnings, which should be read first.")
    plans = [row["sentence"] for row in report.rows("rebuilding").to_dict("records")]
    return [*found, *(Paragraph(text) for text in (" ".join(sentences), *plans) if text)]
