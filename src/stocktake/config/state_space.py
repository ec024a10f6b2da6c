"""Settings of the continuous-time state-space model."""

from typing import Literal

from stocktake.config.base import Settings


class StateSpaceSettings(Settings):
    method: Literal["state_space"] = "state_space"
