"""Settings of the continuous-time state-space model."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from stocktake.config.base import Curve, Settings
from stocktake.config.priors import Prior, refuse_misplaced_priors, stated_as
from stocktake.config.scenarios import HockeyStick

Belief = Annotated[Prior, stated_as("range", "median", "fixed", bounds=False)]
GrowthBelief = Annotated[Prior, stated_as("range", "median", "resilience", "fixed", bounds=False)]
TimeOfYear = Annotated[float, Field(ge=0, lt=1)]

SHAPE_LIMITS = (0.01, 100.0)
# A standard deviation that reaches the smallest has gone to zero.
SMALLEST_SD, LARGEST_SD = 1e-4, 5.0
HIGHEST_DEPLETION = 3.0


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

    @model_validator(mode="after")
    def _possible(self) -> Self:
        limits = {name: (SMALLEST_SD, LARGEST_SD) for name, _ in self if name.endswith("_sd")}
        limits |= {"n": SHAPE_LIMITS, "initial_depletion": (0.0, HIGHEST_DEPLETION)}
        for name, (low, high) in limits.items():
            prior = getattr(self, name)
            if prior is not None and not low <= prior.centre <= high:
                raise ValueError(
                    f"`{name}` is centred on {prior.centre:g}, outside {low:g} to {high:g}. "
                    "State it as a plain number, such as 0.3 for 30%"
                )
        return self


class StateSpaceSettings(Settings):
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

    @model_validator(mode="before")
    @classmethod
    def _misplaced_priors(cls, value: Any) -> Any:
        return refuse_misplaced_priors(value)

    @model_validator(mode="after")
    def _shape_needs_its_curve(self) -> Self:
        if self.priors.n is not None and self.curve != "pella_tomlinson":
            raise ValueError(
                f"`curve: {self.curve}` fixes n. Remove `priors.n`, or use `curve: pella_tomlinson`"
            )
        return self
