"""Settings of the three classical estimators."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stocktake.config.base import Curve, Positive, Settings


class _OneIndexSettings(Settings):
    curve: Literal["schaefer", "fox"] = "schaefer"
    """The production curve."""
    index: str | None = None
    """The index to fit, where the series has several."""


class EquilibriumSettings(_OneIndexSettings):
    """Regress catch per unit effort on effort, as if the stock were always in balance."""

    method: Literal["equilibrium"] = "equilibrium"


class ProcessErrorSettings(_OneIndexSettings):
    """Regress the change in the index on the index and the catch."""

    method: Literal["process_error"] = "process_error"


class ObservationErrorSettings(Settings):
    """Fit a deterministic biomass path to indices that are measured with lognormal error."""

    method: Literal["observation_error"] = "observation_error"
    curve: Curve = "schaefer"
    """The production curve."""
    shape: Positive | None = None
    """With `pella_tomlinson`, a fixed n. It is estimated if left out."""
    initial_depletion: Annotated[float, Field(gt=0, le=1.5)] | Literal["estimate"] = 1.0
    """Biomass over K at the start of the first year, or `estimate`."""
    indices: Annotated[list[str], Field(min_length=1)] | None = None
    """The indices to fit. All, if left out."""

    @model_validator(mode="after")
    def _shape_needs_its_curve(self) -> Self:
        if self.shape is not None and self.curve != "pella_tomlinson":
            raise ValueError("`shape` applies only with `curve: pella_tomlinson`. Set or remove it")
        return self
