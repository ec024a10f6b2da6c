"""Settings of the two-stage estimator."""

from typing import Literal

from stocktake.config.base import Settings


class TwoStageSettings(Settings):
    method: Literal["two_stage"] = "two_stage"
