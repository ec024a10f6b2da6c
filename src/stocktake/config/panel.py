"""Settings of the country-panel models."""

from typing import Literal, Self

from pydantic import model_validator

from stocktake.config.base import Positive, Settings


class PanelSettings(Settings):
    """Fit one Schaefer curve to the catch and effort of several countries (Oishi and others)."""

    method: Literal["panel"] = "panel"
    catchability: Literal["common", "by_country"] = "common"
    """One q for all countries (the papers' model I), or one for each (model II)."""
    benchmark: str | None = None
    """With `by_country`, the country that `beta`, `gamma` and each `d` refer to. It changes no
    fitted value. The country with the largest mean catch, if left out."""
    trend: bool = False
    """Let catchability change by a constant factor each year, the same in every country."""
    capacity_shares: dict[str, Positive] | None = None
    """Each country's carrying capacity, in any unit, such as shelf area: only the proportions
    count. Equal, if left out."""

    @model_validator(mode="after")
    def _benchmark_needs_its_model(self) -> Self:
        if self.benchmark is not None and self.catchability != "by_country":
            raise ValueError(
                "`benchmark` applies only with `catchability: by_country`. Set or remove it"
            )
        return self
