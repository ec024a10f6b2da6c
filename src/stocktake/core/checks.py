"""Verdicts."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "warn", "fail"]
VERDICTS: tuple[Verdict, ...] = ("pass", "warn", "fail")


@dataclass(frozen=True)
class Check:
    """One judgement on a fit. No advice rests on a fit that has a `fail`."""

    name: str
    verdict: Verdict
    detail: str
    """What was found, in whole sentences and with its figures."""
    remedy: str = ""
    """What to try; every `warn` and `fail` has one."""

    @property
    def text(self) -> str:
        return f"{self.detail} {self.remedy}".strip()


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=VERDICTS.index, default="pass")
