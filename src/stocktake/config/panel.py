"""Settings of the country-panel models."""

from typing import Literal

from stocktake.config.base import Settings


class PanelSettings(Settings):
    method: Literal["panel"] = "panel"
