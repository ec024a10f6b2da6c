"""One published figure beside Stocktake's.

Each topic is a module here with a TITLE, an INTRODUCTION, and `compare(reference)`, which
returns its comparisons. `reference` is the folder that STOCKTAKE_REFERENCE names.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    case: str
    quantity: str
    theirs: float
    ours: float
    tolerance: float
    relative: bool = True

    @property
    def difference(self) -> float:
        gap = abs(self.ours - self.theirs)
        return gap / abs(self.theirs) if self.relative else gap

    @property
    def agrees(self) -> bool:
        return self.difference <= self.tolerance
