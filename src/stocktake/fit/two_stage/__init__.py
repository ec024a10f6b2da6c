"""Zhang and Smith's two-stage estimator ("Estimation of a generalized fishery model").

The first stage, in `standardise`, turns a logbook's trips into a stock index. The second fits
logistic growth to that index.
"""

from stocktake.fit.two_stage.estimation import fit, validate
from stocktake.fit.two_stage.resampling import draw

__all__ = ["draw", "fit", "validate"]
