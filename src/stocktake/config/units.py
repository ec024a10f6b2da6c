"""The units of an assessment's data."""

import math

from pydantic import Field

from stocktake.config.base import Settings
from stocktake.config.measures import ratio_of, unit_of


class Units(Settings):
    """Units, as they should appear on axes and in tables. Prices and costs convert to them."""

    catch: str | None = None
    """Of catch and biomass, such as `t` or `1,000 lb`."""
    effort: str | None = None
    """Of effort, such as `days`."""
    index: str | None = None
    """Of the index or survey, such as `kg/hour`."""
    fleets: dict[str, str] = Field(default_factory=dict)
    """Of each fleet's own effort, where it is not `effort`."""
    money: str | None = None
    """Of revenue, cost and rent, such as `million Baht`. The price's currency, if left out."""

    def of_fleet(self, fleet: str) -> str | None:
        return self.fleets.get(fleet, self.effort)

    @property
    def implied_effort(self) -> str | None:
        """Of catch over the index: t over kg/hour is 1,000 hours. None if they do not cancel."""
        try:
            caught, per = ratio_of(self.index or "")
        except ValueError:
            return None
        catch, declared = unit_of(self.catch), unit_of(self.effort)
        if not (catch and per.bases and caught.scale and (factor := catch.over(caught))):
            return None
        implied = per.times(factor)
        agrees = declared and math.isclose(implied.over(declared) or 0, 1)
        return self.effort if agrees else str(implied)
