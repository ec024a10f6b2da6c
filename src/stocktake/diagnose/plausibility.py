"""Whether an estimated production curve is one that a stock could have."""

from stocktake.core.checks import Check
from stocktake.core.fit import Fit
from stocktake.core.production import SHAPES, bmsy_over_k
from stocktake.core.wording import number

PLAUSIBLE_PEAK = (0.1, 0.9)


def shape_checks(fit: Fit) -> list[Check]:
    if not fit.gives("n") or fit.value("n") in SHAPES.values():
        return []
    peak, (low, high) = float(bmsy_over_k(fit.value("n"))), PLAUSIBLE_PEAK
    detail = f"Production peaks at {number(peak, 2)} of K"
    if low <= peak <= high:
        return [Check("production_curve", "pass", f"{detail}.")]
    remedy = "Fix the shape with `curve: schaefer` or `curve: fox`."
    return [Check("production_curve", "fail", f"{detail}, outside {low} to {high}.", remedy)]
