"""A stock's status at the end of its series."""

import numpy as np

from stocktake.core.arrays import Array, Real


def final_status(biomass: Array, last_catch: Real, points: dict[str, Array]) -> dict[str, Array]:
    """From paths (draws, periods + 1) of opening biomass. F is catch over opening biomass."""
    with np.errstate(divide="ignore", invalid="ignore"):
        f_last = last_catch / biomass[:, -2]
    return {
        "b_bmsy": biomass[:, -2] / points["bmsy"],
        "f_fmsy": f_last / points["fmsy"],
        "f_last": f_last,
        "biomass_next": biomass[:, -1],
    }
