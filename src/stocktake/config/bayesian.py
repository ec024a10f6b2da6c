"""Settings of the Bayesian state-space model. The defaults are JABBA's."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stocktake.config.base import Curve, NonNegative, Positive, Settings
from stocktake.config.priors import (
    SD_IS_A_SHARE,
    LognormalPrior,
    Prior,
    SettingsWithPriors,
    require_centre,
    require_shape,
    stated_as,
)

_FORMS = ("range", "median", "fixed", "uniform", "log_uniform")
AnyPrior = Annotated[Prior, stated_as(*_FORMS)]
ErrorPrior = Annotated[Prior, stated_as(*_FORMS, "precision_gamma")]
ByYear = dict[int | Literal["last"], LognormalPrior]

# A model in annual steps overshoots K by more each year once r passes 2.
HIGHEST_R = 2.0
# Beyond these, a ratio can only be a percentage.
HIGHEST_STATUS = {"b_bmsy": 10.0, "f_fmsy": 20.0}


class BayesianPriors(Settings):
    """What is believed before the index is seen."""

    r: Annotated[Prior, stated_as(*_FORMS, "resilience")] = Prior(median=0.2, log_sd=0.5)
    """The intrinsic rate of growth, per year."""
    K: AnyPrior | None = None
    """Carrying capacity, in the unit of catch. If left out: median 8 times the top catch, CV 1."""
    n: AnyPrior | None = None
    """With `pella_tomlinson`, the curve's shape. If left out, it is fixed by `bmsy_over_k`."""
    initial_depletion: AnyPrior = Prior(median=0.9, cv=0.25)
    """Biomass over K at the start of the first year."""
    depletion: ByYear = Field(default_factory=dict)
    """Biomass over K at the start of any year, by year or `last`."""
    b_bmsy: ByYear = Field(default_factory=dict)
    """B/Bmsy at the start of any year, by year or `last`."""
    f_fmsy: ByYear = Field(default_factory=dict)
    """F/Fmsy in any year, by year or `last`."""
    q: dict[str, AnyPrior] = Field(default_factory=dict)
    """Index over biomass, by the index's name. If left out, every value has equal weight."""
    process_sd: ErrorPrior = Prior(precision_gamma=(4, 0.01))
    """The log-scale standard deviation of a year's process noise."""
    index_sd: ErrorPrior = Prior(precision_gamma=(0.001, 0.001))
    """The estimated part of each index's log-scale error."""

    def on_status(self) -> dict[str, dict[int | Literal["last"], Prior]]:
        return {"depletion": self.depletion, "b_bmsy": self.b_bmsy, "f_fmsy": self.f_fmsy}


class BayesianSettings(SettingsWithPriors):
    """Sample a state-space production model in annual steps, under priors."""

    method: Literal["bayesian"] = "bayesian"
    curve: Curve = "schaefer"
    """The production curve."""
    bmsy_over_k: Annotated[float, Field(ge=0.1, le=0.9)] | None = None
    """With `pella_tomlinson`, where the curve peaks: 0.4 unless this or `priors.n` is given."""
    priors: BayesianPriors = Field(default_factory=BayesianPriors)
    """The priors."""
    indices: list[str] | None = None
    """The indices to fit. All, if left out; `[]` gives a catch-only assessment."""
    fixed_index_sd: Annotated[NonNegative, Field(le=2)] | None = None
    """Log-scale error added to each index value's own: 0.1 where it has none, else 0.001."""
    estimate_index_sd: bool = True
    """Whether each index has an estimated error on top of the given ones."""
    catch_sd: Annotated[NonNegative, Field(le=1)] = 0.1
    """The log-scale error of each year's catch. 0 takes the catch as exact."""
    process_error_from: Literal["first_year", "first_index"] = "first_year"
    """With `first_index`, process noise is held at 0.01 until an index begins."""
    depletion_bounds: tuple[Positive, Positive] = (0.02, 1.3)
    """Soft limits on biomass over K."""
    chains: Annotated[int, Field(ge=2, le=16)] = 4
    """How many chains to run."""
    draws: Annotated[int, Field(ge=100, le=50_000)] = 2000
    """The draws kept from each chain."""

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        require_shape(self.priors.n, self.curve)
        if self.bmsy_over_k is not None and self.curve != "pella_tomlinson":
            raise ValueError(
                "`bmsy_over_k` applies only with `curve: pella_tomlinson`. Set that, or remove it"
            )
        if self.bmsy_over_k is not None and self.priors.n is not None:
            raise ValueError("`bmsy_over_k` and `priors.n` both set the curve's shape. Keep one")
        return self

    @model_validator(mode="after")
    def _priors_are_possible(self) -> Self:
        low, high = self.depletion_bounds
        if not low < 1 <= high:
            raise ValueError("`depletion_bounds` must enclose 1, an unfished stock. Widen them")
        priors = self.priors
        depletions = {f"depletion.{year}": prior for year, prior in priors.depletion.items()}
        for key, prior in {"initial_depletion": priors.initial_depletion, **depletions}.items():
            require_centre(
                key,
                prior,
                (low, high),
                "It is biomass over K, as a share: write 0.4 for 40%, or widen `depletion_bounds`",
            )
        require_centre(
            "r",
            priors.r,
            (0, HIGHEST_R),
            "Annual steps cannot follow such growth: write 0.3 for 30%, "
            "or use `method: state_space`",
        )
        for key, highest in HIGHEST_STATUS.items():
            for year, prior in priors.on_status()[key].items():
                require_centre(
                    f"{key}.{year}", prior, (0, highest), "It is a ratio: write 0.8 for 80%"
                )
        for key in ("process_sd", "index_sd"):
            prior = getattr(priors, key)
            if prior.form != "precision_gamma":
                require_centre(key, prior, (1e-4, math.inf), "Raise it")
                require_centre(key, prior, (0, 2), SD_IS_A_SHARE)
        return self
