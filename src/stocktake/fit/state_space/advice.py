"""Next year's catch by the ICES rule: a hockey stick on B/Bmsy, then a fractile of the catch."""

from statistics import NormalDist

import numpy as np

from stocktake.config.scenarios import HockeyStick
from stocktake.core.arrays import Array
from stocktake.core.production import hockey_stick
from stocktake.fit.state_space.quantities import Stock
from stocktake.fit.state_space.uncertainty import Uncertainty, log_se

ADVICE = ("catch_advice", "catch_advice_no_limit", "catch_advice_fractiles", "catch_at_fmsy")


class Forecast:
    """The catch of the twelve months after the data, and the status at their start."""

    def __init__(self, stock: Stock, uncertainty: Uncertainty) -> None:
        model = stock.records.model
        values, states, noise = uncertainty.nudged(2 * model.steps * model.seasons)
        # The first row is the estimate.
        self.stock = stock
        self.values = np.vstack([uncertainty.values, values])
        self.states = np.vstack([uncertainty.states, states])
        self.noise = np.vstack([0 * noise[0], noise]).reshape(len(self.values), -1, 2)
        sample = stock.sample(self.values, self.states)
        biomass, f = stock.next_year(self.states)
        self.b_bmsy, self.f_fmsy = biomass / sample["bmsy"], f / (sample["fmsy"] * model.seasons)

    def catch(self, f_factor: float) -> Array:
        return self.stock.forecast(self.values, self.states, self.noise, f_factor)

    def advice(self, rule: HockeyStick) -> dict[str, float]:
        """The quantities of ADVICE."""
        b_bmsy, f_fmsy = float(self.b_bmsy[0]), float(self.f_fmsy[0])
        low_b, high_f = (
            _fractile(self.b_bmsy, rule.fractile),
            _fractile(self.f_fmsy, 1 - rule.fractile),
        )
        factors = (
            hockey_stick(b_bmsy, rule.trigger, rule.limit) / f_fmsy,
            hockey_stick(b_bmsy, rule.trigger, 0.0) / f_fmsy,
            hockey_stick(low_b, rule.trigger, 0.0) / high_f,
        )
        catches = [_fractile(self.catch(float(factor)), rule.fractile) for factor in factors]
        return dict(zip(ADVICE, [*catches, float(self.catch(1 / f_fmsy)[0])], strict=True))


def _fractile(rows: Array, level: float) -> float:
    return float(rows[0] * np.exp(NormalDist().inv_cdf(level) * log_se(rows[1:])))
