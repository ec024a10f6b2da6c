"""A production curve taken from published parameters. Nothing is estimated."""

from dataclasses import replace

import numpy as np

from stocktake.config.given import CurrentSettings, GivenSettings
from stocktake.core.arrays import floats
from stocktake.core.checks import Check
from stocktake.core.data import StockData
from stocktake.core.fit import Dynamics, Fit, Sample
from stocktake.core.production import SHAPES, bmsy_over_k, reference_points, step
from stocktake.core.wording import number
from stocktake.fit.status import final_status

# Further above K than this, a biomass is more likely to be in another unit.
FULLEST = 1.5

_NO_GROWTH = "MSY and its effort fix no growth rate or biomass. Give `r` as well."
_NO_EFFORT = "Without `q` the curve has no unit of effort."
_NO_STATE = "A projection needs a growth rate, and the latest biomass and catch."


def _curve(settings: GivenSettings) -> dict[str, float]:
    n = settings.shape or SHAPES[settings.curve]
    r, K, q, msy, emsy = (getattr(settings, k) or np.nan for k in ("r", "K", "q", "msy", "emsy"))
    if settings.msy:
        K, q = msy * n / r / float(bmsy_over_k(n)), r / n / emsy
    points = {name: float(value) for name, value in reference_points(r, K, n).items()}
    stated = {"msy": msy, "emsy": emsy} if settings.msy else {"emsy": points["fmsy"] / q}
    return {"r": r, "K": K, "q": q, "n": n} | points | stated


def _in_current_year(curve: dict[str, float], current: CurrentSettings) -> Fit:
    """Catch = q * effort * biomass supplies whichever of catch, effort and q is missing."""
    effort, catch, biomass = np.array([current.effort, current.catch, current.biomass], float)
    q = curve["q"]
    if np.isnan(q) and effort * catch * biomass > 0:
        q = catch / (effort * biomass)
        curve = curve | {"q": q, "emsy": curve["fmsy"] / q}
    if np.isnan(catch):
        catch = q * effort * biomass
    if np.isnan(effort):
        effort = catch / (q * biomass)
    values = {name: floats([value]) for name, value in curve.items()}
    year = Fit(
        periods=(str(current.year),),
        times=floats([current.year]),
        catch=floats([catch]),
        effort=floats([] if np.isnan(effort) else [effort]),
    )
    if np.isnan(biomass + catch):
        status = {"b_bmsy": biomass / values["bmsy"], "f_fmsy": effort / values["emsy"]}
        return replace(year, estimate=Sample(values | status))
    after, _ = step(biomass, catch, curve["r"], curve["K"], curve["n"])
    path = floats([[biomass, after]])
    estimate = Sample(values | final_status(path, catch, values), {"biomass": path[:, :1]})
    return replace(year, estimate=estimate, dynamics=Dynamics())


def _check(result: Fit, current: CurrentSettings | None) -> Check:
    remedy = "Give K, MSY, biomass and catch in one unit."
    if current and current.biomass and current.biomass > FULLEST * result.value("K"):
        detail = f"The stated biomass is {number(current.biomass / result.value('K'))} times K."
        return Check("given", "fail", detail, remedy)
    if result.value("biomass_next") == 0:
        return Check("given", "fail", "The stated catch takes the whole stock.", remedy)
    return Check(
        "given",
        "warn",
        "The curve's parameters were given, not fitted, so nothing here tests them.",
        "Check how their source estimated them.",
    )


def fit(data: StockData, settings: GivenSettings, rng: np.random.Generator) -> Fit:
    curve = _curve(settings)
    if settings.current:
        result = _in_current_year(curve, settings.current)
    else:
        result = Fit(Sample({name: floats([value]) for name, value in curve.items()}))
    reasons = dict.fromkeys(("r", "K", "bmsy", "fmsy"), _NO_GROWTH)
    reasons |= dict.fromkeys(("q", "emsy"), _NO_GROWTH if settings.msy else _NO_EFFORT)
    reasons["b_bmsy"] = "B/Bmsy needs `r`, and the latest `biomass` under `current`."
    reasons["f_fmsy"] = "F/Fmsy needs `effort`, or `catch` and `biomass`, under `current`."
    unavailable = {name: why for name, why in reasons.items() if not result.gives(name)}
    if result.dynamics is None:
        unavailable["projection"] = _NO_STATE
    return replace(result, checks=(_check(result, settings.current),), unavailable=unavailable)
