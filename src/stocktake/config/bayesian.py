"""Settings of the Bayesian state-space model."""

from typing import Literal

from stocktake.config.base import Settings


class BayesianSettings(Settings):
    method: Literal["bayesian"] = "bayesian"
