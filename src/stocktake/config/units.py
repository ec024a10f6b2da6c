"""The units of an assessment's data."""

from stocktake.config.base import Settings


class Units(Settings):
    """Units, as they should appear on axes and in tables."""

    catch: str | None = None
    """Of catch and biomass, such as `t` or `1,000 lb`."""
    effort: str | None = None
    """Of effort, such as `days`."""
    index: str | None = None
    """Of the index, such as `kg/hour`."""
