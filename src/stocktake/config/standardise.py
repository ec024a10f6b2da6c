"""How fleets' effort is standardised against a survey."""

from stocktake.config.base import Settings


class StandardiseSettings(Settings):
    """Effort in survey-vessel units."""
