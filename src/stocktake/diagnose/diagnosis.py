"""What one diagnostic finds."""

from dataclasses import dataclass, field

from stocktake.core.checks import Check
from stocktake.core.findings import Findings


@dataclass(frozen=True)
class Diagnosis:
    checks: list[Check] = field(default_factory=list)
    tables: Findings = field(default_factory=dict)
