"""How fleets' effort is standardised against a survey."""

from stocktake.config.base import Settings


class StandardiseSettings(Settings):
    """Effort in survey-vessel units."""

    vessel_effects: bool = False
    """For a logbook's yearly index: give each vessel its own catchability."""
