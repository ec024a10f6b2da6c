"""Settings of the two-stage estimator."""

from typing import Literal

from stocktake.config.base import Settings


class TwoStageSettings(Settings):
    """Estimate a stock index from a logbook's trips, then fit logistic growth to that index."""

    method: Literal["two_stage"] = "two_stage"
    period: Literal["month", "quarter", "year"] = "month"
    """The time within which all trips are taken to meet the same stock."""
    growth: Literal["filter", "ols", "fgls", "ml"] = "filter"
    """The second stage. Only `filter` allows for the index's sampling noise."""
    production: Literal["general", "schaefer"] = "general"
    """`general` gives each gear its own effort elasticity; `schaefer` holds them all at 1."""
    vessel_effects: bool = False
    """Give each vessel its own catchability, so that a changing fleet does not move the index."""
