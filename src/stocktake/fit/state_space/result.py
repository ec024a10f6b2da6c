"""The fit to all the data, as the one result type."""

import math
from dataclasses import replace

import numpy as np

from stocktake.config.scenarios import HockeyStick
from stocktake.config.state_space import StateSpaceSettings
from stocktake.core.arrays import Array, floats
from stocktake.core.data import StockData
from stocktake.core.fit import Dynamics, Fit, Interval, Sample, pool
from stocktake.core.series import Series
from stocktake.core.wording import listing, number
from stocktake.fit.state_space.advice import ADVICE, Forecast
from stocktake.fit.state_space.checks import TOO_NOISY, own_checks
from stocktake.fit.state_space.estimation import Estimate, estimate
from stocktake.fit.state_space.learning import prior_checks
from stocktake.fit.state_space.parameters import lay_out
from stocktake.fit.state_space.quantities import Stock
from stocktake.fit.state_space.records import EFFORT, STEPS_PER_YEAR, read_records
from stocktake.fit.state_space.residuals import residuals
from stocktake.fit.state_space.search import Point
from stocktake.fit.state_space.uncertainty import (
    Uncertainty,
    band,
    density_table,
    interval,
    log_se,
    prior_laws,
)

_NO_ERRORS = "The fit has no standard errors."
_NO_EFFORT = "Each index has its own q, so there is no one unit of effort. Choose `indices`."


def stock_of(series: Series, settings: StateSpaceSettings) -> Stock:
    records = read_records(series, settings)
    return Stock(records, lay_out(records, settings), settings)


def point_fit(stock: Stock, point: Point) -> Fit:
    """The estimates alone. A catch that is unknown takes its fitted value."""
    records, series = stock.records, stock.records.series
    sample = stock.sample(point.values[None], point.mode.states[None])
    fitted = np.exp(point.mode.misfits.totals[0]) * records.model.fished * stock.unit
    return Fit(
        estimate=_with(sample, {"objective": point.objective}),
        periods=series.periods,
        times=series.years,
        catch=np.where(np.isnan(series.catch), fitted[: records.periods], series.catch),
        periods_per_year=records.model.seasons,
    )


# A fit that the data do not fix overflows here and there; its checks say so.
@np.errstate(all="ignore")
def fit(data: StockData, settings: StateSpaceSettings, rng: np.random.Generator) -> Fit:
    stock = stock_of(data.require_series(), settings)
    found = estimate(stock.records.model, stock.parameters)
    result = point_fit(stock, found.point)
    result = replace(
        result,
        estimate=_zeroed(result.estimate, found.vanished),
        effort=_effort(stock, result),
        checks=own_checks(stock, found, result.estimate),
        notes=(*stock.records.notes, *_estimated_catches(stock, result), *_assumptions(stock)),
        tables={"residuals": residuals(stock.records, found.point)},
    )
    if found.covariance is None:
        unknown = Interval(math.nan, math.nan, math.nan)
        result = replace(
            result,
            estimate=_with(result.estimate, dict.fromkeys(ADVICE, math.nan)),
            intervals=dict.fromkeys(("r", "K", "msy", "b_bmsy", "f_fmsy"), unknown),
        )
    else:
        result = _with_uncertainty(result, stock, found, rng)
    return replace(result, unavailable=_unavailable(result, stock, found))


def _with_uncertainty(result: Fit, stock: Stock, found: Estimate, rng: np.random.Generator) -> Fit:
    uncertainty = Uncertainty(found)
    laws = prior_laws(stock, uncertainty)
    result = replace(result, checks=(*result.checks, *prior_checks(stock, result, laws)))
    nudged = stock.sample(*uncertainty.nudged()[:2])
    intervals = {
        name: interval(result.value(name), float(log_se(rows)))
        for name, rows in nudged.quantities.items()
    }
    bands = {
        name: band(result.estimate.trajectories[name][0], log_se(rows))
        for name, rows in nudged.trajectories.items()
    }
    forecast = Forecast(stock, uncertainty)
    unchanged = forecast.catch(float(stock.open_share(found.point.values[None])[0]))
    intervals["catch_at_f_last"] = interval(float(unchanged[0]), float(log_se(unchanged[1:])))
    advice = dict.fromkeys(ADVICE, math.nan)
    if result.verdict != "fail":
        advice = forecast.advice(stock.settings.advice)
    catches = {"catch_at_f_last": float(unchanged[0]), **advice}
    draws = pool(uncertainty.draws(stock, rng)) if result.gives("msy") else Sample()
    return replace(
        result,
        estimate=_with(result.estimate, catches),
        draws=_zeroed(draws, found.vanished),
        intervals=intervals,
        bands=bands,
        dynamics=Dynamics(STEPS_PER_YEAR, mean_preserving_noise=True) if len(draws) else None,
        tables={**result.tables, "prior_posterior": density_table(laws)},
    )


def _with(sample: Sample, quantities: dict[str, float]) -> Sample:
    added = {name: floats([value]) for name, value in quantities.items()}
    return replace(sample, quantities=sample.quantities | added)


def _zeroed(sample: Sample, names: tuple[str, ...]) -> Sample:
    """The search holds a vanished standard deviation just off zero; it is reported as zero."""
    zeros = {name: np.zeros(len(sample)) for name in names if len(sample)}
    return replace(sample, quantities=sample.quantities | zeros)


def _effort(stock: Stock, result: Fit) -> Array:
    """In the unit of q: as recorded where effort is fitted, and otherwise what F implies."""
    if stock.effort_q is None:
        return floats([])
    model, names = stock.records.model, stock.parameters.names
    pattern = floats([result.value(name) for name in names[model.first_season :]])
    in_season = pattern[model.season[: stock.records.periods]] if model.seasons > 1 else 1.0
    implied = result.estimate.trajectories["f"][0] * in_season / result.value("q")
    if stock.records.observed[1].kind != EFFORT:
        return implied
    return np.where(np.isnan(stock.records.series.effort), implied, stock.records.series.effort)


def _unavailable(result: Fit, stock: Stock, found: Estimate) -> dict[str, str]:
    reasons = {name: TOO_NOISY for name in result.estimate.quantities if not result.gives(name)}
    if result.verdict == "fail":
        reasons |= dict.fromkeys(ADVICE, "No advice rests on a fit that fails a check.")
    if result.dynamics is None:
        reasons["projection"] = _NO_ERRORS if found.covariance is None else TOO_NOISY
    if stock.effort_q is None:
        reasons |= dict.fromkeys(("q", "emsy"), _NO_EFFORT)
    return reasons


def _estimated_catches(stock: Stock, result: Fit) -> list[str]:
    unknown = np.flatnonzero(np.isnan(stock.records.series.catch))
    each = listing(f"{number(result.catch[at])} in {result.periods[at]}" for at in unknown)
    return [f"The unknown catch is estimated at {each}."] if each else []


def _assumptions(stock: Stock) -> list[str]:
    records, settings = stock.records, stock.settings
    notes = [
        f"Status is for the end of {records.series.periods[-1]}, against "
        f"{settings.reference_points} reference points. Trajectories give biomass at the start of "
        "each period and the mean F within it."
    ]
    if records.model.seasons > 1:
        notes.append("F has a fixed seasonal pattern, which status and its trajectory leave out.")
    if settings.advice.model_dump() != HockeyStick().model_dump():
        notes.append(
            "This model's own `advice` rule sets only its `catch_advice` in estimates.csv. The "
            "report's advice follows the assessment's `advice.rule`."
        )
    stated = {name: prior for name, prior in settings.priors if name != "q" and prior is not None}
    stated |= {f"q of {name}": prior for name, prior in settings.priors.q.items()}
    return notes + [f"Prior on {name}: {prior.text}." for name, prior in stated.items()]
