"""Biomass, K and status from the coefficients (Oishi and others, equations 15 to 18).

Totals are over the countries covered in each year, and K over the same countries as biomass.
"""

import numpy as np

from stocktake.core.arrays import Array, Mask, where_valid
from stocktake.core.fit import Sample
from stocktake.core.production import SHAPES, bmsy_over_k, reference_points
from stocktake.fit.panel.design import Panel
from stocktake.fit.panel.estimation import Solution, Versions
from stocktake.fit.panel.inference import coefficients

SCHAEFER = SHAPES["schaefer"]
# r / K times the largest catch. Below this, no country's fishing or crowding leaves a trace.
_NO_CROWDING = 1e-7


def unbounded(panel: Panel, solution: Solution) -> Mask:
    """Where model II has run to r / K = 0: it would take a wrong sign if it were allowed one."""
    largest = np.nanmax(panel.catch / panel.shares[:, None])
    return panel.by_country & (solution.crowding * largest < _NO_CROWDING)


def mean_capacity(panel: Panel, solution: Solution) -> Array:
    """K of an average country; NaN unless every sign is as theory has it."""
    right = (solution.alpha > 1) & (solution.beta[:, 0] < 0) & (solution.gamma[:, 0] < 0)
    return (solution.alpha - 1.0) / where_valid(
        right & ~unbounded(panel, solution), solution.crowding
    )


def country_biomass(panel: Panel, solution: Solution) -> Array:
    """Catch over q times effort, of shape (versions, countries, years)."""
    q = where_valid((solution.gamma < 0) & ~unbounded(panel, solution)[:, None], -solution.gamma)
    return panel.catch / (q[..., None] * panel.effective_effort(solution.trend))


def total(values: Array, covered: Mask) -> Array:
    """The sum over the countries covered each year."""
    return np.where(covered, values, 0.0).sum(axis=-2)


def sample(versions: Versions, solution: Solution) -> Sample:
    panel = versions.panel
    r, mean_k = solution.alpha - 1.0, mean_capacity(panel, solution)
    by_country = country_biomass(panel, solution)
    biomass = total(by_country, panel.covered)
    capacity = mean_k[:, None] * total(panel.shares[:, None], panel.covered)
    relative = biomass / capacity
    b_bmsy = relative / bmsy_over_k(SCHAEFER)
    points = reference_points(r, capacity[:, -1], SCHAEFER)
    f_last = total(panel.catch, panel.covered)[-1] / biomass[:, -1]

    quantities = {"r": r, "K": capacity[:, -1], "n": np.full_like(r, SCHAEFER)}
    if not panel.by_country:
        quantities["q"] = -solution.gamma[:, 0]
    quantities |= points | {
        "b_bmsy": b_bmsy[:, -1],
        "f_fmsy": f_last / points["fmsy"],
        "relative_biomass": relative[:, -1],
        "objective": versions.squares(solution),
    }
    quantities |= coefficients(panel, solution)
    countries = list(enumerate(panel.countries))
    if panel.by_country:
        quantities |= {f"q[{name}]": -solution.gamma[:, at] for at, name in countries}
    quantities |= {f"K[{name}]": mean_k * panel.shares[at] for at, name in countries}
    trajectories = {
        "biomass": biomass,
        "K": capacity,
        "relative_biomass": relative,
        "b_bmsy": b_bmsy,
        "countries": np.ones_like(biomass) * panel.covered.sum(axis=0),
    }
    trajectories |= {f"biomass[{name}]": by_country[:, at] for at, name in countries}
    return Sample(quantities, trajectories)
