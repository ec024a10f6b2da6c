"""Made-up fits whose futures can be worked out by hand."""

import numpy as np

from stocktake.bootstrap.intervals import with_intervals
from stocktake.config.assessment import Assessment
from stocktake.core.fit import Dynamics, Fit, Sample
from stocktake.core.production import reference_points
from stocktake.simulate.stage import simulate


def made_fit(
    b_bmsy=0.8,
    *,
    r=0.4,
    K=1000.0,
    n=2.0,
    catch=60.0,
    draws=200,
    spread=0.15,
    per_year=1,
    periods=None,
    model="base",
    dynamics=None,
    **quantities,
):
    """Data from 2016, to the end of 2020 unless `periods` says otherwise. Rates are per year."""
    periods = periods or 5 * per_year
    rng = np.random.default_rng(3)

    def sample(size, sd):
        rate, capacity, status = (v * rng.lognormal(0, sd, size) for v in (r, K, b_bmsy))
        points = reference_points(rate / per_year, capacity, n)
        biomass = status * points["bmsy"]
        f = catch / per_year / biomass
        values = {"r": rate / per_year, "K": capacity, "n": np.full(size, n), **points}
        values |= {"b_bmsy": status, "f_fmsy": f / points["fmsy"], "f_last": f}
        values |= {"biomass_next": biomass}
        values |= {name: np.full(size, value) for name, value in quantities.items()}
        if "q" in values:
            values["emsy"] = points["fmsy"] / values["q"]
        return Sample(values, {"biomass": np.tile(biomass[:, None], periods)})

    times = 2016 + np.arange(periods) / per_year
    fit = Fit(
        sample(1, 0.0),
        sample(draws, spread) if draws else Sample(),
        periods=tuple(f"{time:.10g}" for time in times),
        times=times,
        catch=np.full(periods, catch / per_year),
        periods_per_year=per_year,
        dynamics=dynamics or Dynamics(per_year),
        stock="cod",
        model=model,
        method="observation_error",
    )
    return with_intervals(fit)


def settings_for(*fits, **keys):
    models = {fit.model: {"method": fit.method} for fit in fits}
    return Assessment.model_validate({"data": {"series": "cod.csv"}, "models": models, **keys})


def findings(*fits, previous=None, **keys):
    return simulate("cod", list(fits), settings_for(*fits, **keys), 1, previous)


def advice(*fits, **keys):
    return findings(*fits, **keys)["advice"].iloc[0]


def path(found, scenario):
    table = found["projections"]
    return table[table["scenario"] == scenario].set_index("year")


def under(scenario, fit, years=10, **keys):
    """One scenario's yearly rows and its summary."""
    found = findings(fit, projections={"years": years, "scenarios": {"it": scenario}}, **keys)
    return path(found, "it"), found["scenarios"].set_index("scenario").loc["it"]


def notes(found):
    return " ".join(found["advice_notes"]["note"])
