"""Settings of a curve taken from published parameters."""

from typing import Literal

from stocktake.config.base import Settings


class GivenSettings(Settings):
    method: Literal["given"] = "given"
