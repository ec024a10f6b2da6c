"""Settings of the continuous-time state-space model."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stocktake.config.base import Curve, Settings
from stocktake.config.priors import (
    SD_IS_A_SHARE,
    Prior,
    SettingsWithPriors,
    require_centre,
    require_shape,
    stated_as,
)
from stocktake.config.scenarios import HockeyStick

Belief = Annotated[Prior, stated_as("range", "median", "fixed", bounds=False)]
GrowthBelief = Annotated[Prior, stated_as("range", "median", "resilience", "fixed", bounds=False)]
TimeOfYear = Annotated[float, Field(ge=0, lt=1)]

# A standard deviation that reaches the smallest has gone to zero.
SMALLEST_SD, LARGEST_SD = 1e-4, 5.0
HIGHEST_DEPLETION = 3.0
HIGHEST_R = 5.0


class StateSpacePriors(Settings):
    """Lognormal priors, or fixed values. What is left out keeps SPiCT's default."""

    r: GrowthBelief | None = None
    """The rate of growth, per year."""
    K: Belief | None = None
    """Carrying capacity, in the unit of the catch."""
    n: Belief | None = None
    """The shape of a `pella_tomlinson` curve. By default, median 2 and log_sd 2."""
    initial_depletion: Belief | None = None
    """Biomass over K at the start of the first year. By default, all but free."""
    q: dict[str, Belief] = Field(default_factory=dict)
    """Catchability, by the name of the index."""
    process_sd: Belief | None = None
    """Log-scale standard deviation of a year's noise in biomass."""
    f_sd: Belief | None = None
    """Log-scale standard deviation of a year's change in F."""
    catch_sd: Belief | None = None
    """Log-scale standard deviation of the error in a catch."""
    index_sd: Belief | None = None
    """The same for an index value with the average standard error. It holds for each index."""
    effort_sd: Belief | None = None
    """The same for effort, where effort is fitted."""
    index_sd_ratio: Belief | None = None
    """`index_sd` over `process_sd` (SPiCT's alpha). By default, median 1 and log_sd 2."""
    catch_sd_ratio: Belief | None = None
    """`catch_sd` over `f_sd` (SPiCT's beta). By default, median 1 and log_sd 2."""


class StateSpaceSettings(SettingsWithPriors):
    """Fit biomass and F as random processes seen through noisy catches and indices, as in SPiCT."""

    method: Literal["state_space"] = "state_space"
    curve: Curve = "pella_tomlinson"
    """The production curve. The shape of `pella_tomlinson` is estimated."""
    priors: StateSpacePriors = Field(default_factory=StateSpacePriors)
    """Priors and fixed values, in natural units."""
    indices: list[str] | None = None
    """The indices to fit. All, if left out."""
    index_timing: TimeOfYear | dict[str, TimeOfYear] = 0.0
    """When in the year an index dated by a whole year was taken: 0.5 is mid-year. One number, or
    one for each index by name."""
    fit_effort: bool | None = None
    """Whether effort is fitted as a measure of F. By default, only where there is no index."""
    reference_points: Literal["stochastic", "deterministic"] = "stochastic"
    """Which of the two kinds `msy`, `bmsy`, `fmsy`, status and advice rest on."""
    advice: HockeyStick = Field(default_factory=HockeyStick)
    """The rule behind the quantity `catch_advice`."""

    @model_validator(mode="after")
    def _priors_are_possible(self) -> Self:
        priors = self.priors
        require_shape(priors.n, self.curve)
        require_centre("r", priors.r, (0, HIGHEST_R), "It is a rate per year: write 0.3 for 30%")
        require_centre(
            "initial_depletion",
            priors.initial_depletion,
            (0, HIGHEST_DEPLETION),
            "It is biomass over K, as a share: write 0.3 for 30%",
        )
        for key, prior in priors:
            if key.endswith("_sd"):
                require_centre(key, prior, (SMALLEST_SD, math.inf), "Raise it")
                require_centre(key, prior, (0, LARGEST_SD), SD_IS_A_SHARE)
        return self
