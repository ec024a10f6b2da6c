"""The basis of advice, and the scenarios to project."""

from stocktake.config.base import Settings


class AdviceSettings(Settings):
    """The model and rule on which advice rests."""

    model: str | None = None
    """The model that leads the report. By default, the first dynamic one that does not fail."""


class ProjectionSettings(Settings):
    """The scenarios to project."""
