"""Prices, costs, and the fleet that an optimum needs."""

from stocktake.config.base import Settings


class EconomicsSettings(Settings):
    """Prices and costs."""


class FleetReductionSettings(Settings):
    """The boats to keep."""
