"""The simulate stage: one stock's history, status and future, from all its fits."""

from stocktake.config.assessment import Assessment
from stocktake.core.findings import Findings, merge
from stocktake.core.fit import Fit
from stocktake.diagnose.lead import lead_fit
from stocktake.simulate.history import fit_findings
from stocktake.simulate.status import status_row


def simulate(assessment: str, fits: list[Fit], settings: Assessment, seed: int) -> Findings:
    lead = lead_fit(fits, settings.advice.model)
    return merge([*(fit_findings(fit) for fit in fits), {"status": status_row(lead)}])
