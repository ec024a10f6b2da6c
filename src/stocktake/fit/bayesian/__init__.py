"""A Bayesian state-space production model in annual steps: by default, JABBA's.

The sampler takes seconds to load, so it is imported only when there is something to fit.
"""

from importlib.util import find_spec

import numpy as np

from stocktake.config.bayesian import BayesianSettings
from stocktake.core.data import StockData
from stocktake.core.errors import InputError
from stocktake.core.fit import Fit
from stocktake.core.series import Series
from stocktake.core.streams import stream
from stocktake.fit.bayesian.problem import pose


def validate(data: StockData, settings: BayesianSettings) -> None:
    if find_spec("nutpie") is None:
        raise InputError(
            "`method: bayesian` needs the sampler nutpie, which is not installed. Run "
            '`python -m pip install "PATH[bayesian]"`, where PATH is the folder or wheel that '
            "Stocktake was installed from."
        )
    pose(data.require_series(), settings)


def years_needed(settings: BayesianSettings) -> tuple[int, int]:
    """With too few, a posterior falls back on its priors, and its intervals show it."""
    return 0, 12


def fit(data: StockData, settings: BayesianSettings, rng: np.random.Generator) -> Fit:
    from stocktake.fit.bayesian.results import full_fit

    return full_fit(pose(data.require_series(), settings), rng)


def refit(fit: Fit, data: StockData, settings: BayesianSettings, cuts: list[Series]) -> list[Fit]:
    from stocktake.fit.bayesian.results import short_fit

    problem = pose(data.require_series(), settings)
    # A draw of the full fit carries the project's seed into the refits.
    names = (fit.stock, fit.model, f"{fit.draws['b_bmsy'][0]:.6g}")
    return [short_fit(problem, cut, stream(len(cut.years), *names)) for cut in cuts]
