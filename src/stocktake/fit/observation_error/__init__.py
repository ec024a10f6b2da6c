"""A deterministic stock, seen through indices with lognormal error.

Polacheck, Hilborn and Punt, "Fitting surplus production models: comparing methods and measuring
uncertainty".
"""

from stocktake.fit.observation_error.estimation import fit, validate
from stocktake.fit.observation_error.refits import profile, refit, restart
from stocktake.fit.observation_error.resampling import draw

__all__ = ["draw", "fit", "profile", "refit", "restart", "validate"]
