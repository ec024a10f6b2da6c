"""Priors against the data, for every method that has them."""

from stocktake.config.priors import Prior
from stocktake.core.checks import Check
from stocktake.core.errors import InputError
from stocktake.core.wording import listing, number, percent

UNMOVED = 0.5
"""An interval this wide, as a share of the prior's on the log scale, learnt little."""
CONFLICT = (0.005, 0.995)
"""The levels of a prior between which an estimate agrees with it."""
UNFELT = 10.0
"""A stock whose MSY is this many times the largest catch has never felt the fishing."""


def require_room_for_catch(capacity: Prior, top_catch: float, turnover: float) -> None:
    """`turnover` is the most that a year's catch can be, as a multiple of K."""
    if capacity.reach * turnover < top_catch:
        raise InputError(
            f"`priors.K` reaches only about {number(capacity.reach)}, yet {number(top_catch)} was "
            "caught in one year. State K in the unit of the catch."
        )


def assumed_size(msy: float, top_catch: float) -> Check | None:
    """Unless q has a prior, a stock's size is learnt only from the dent that catches make in it."""
    if not msy > UNFELT * top_catch:
        return None
    detail = (
        f"MSY is {number(msy / top_catch, 2)} times the largest catch. Such catches leave no mark "
        "on the stock, so its size comes from the priors alone."
    )
    remedy = (
        "Check that `priors.K` is in the unit of the catch. For a survey of known q, state that."
    )
    return Check("prior_influence", "fail", detail, remedy)


def influence(ratios: dict[str, float]) -> Check:
    """`ratios` are the widths of the intervals of r and K, where free, over their priors'."""
    name = "prior_influence"
    if not ratios:
        remedy = "Give r and K ranges, so that the intervals carry their uncertainty."
        return Check(name, "warn", "Both r and K are fixed, so MSY is assumed.", remedy)
    widths = listing(f"{percent(ratio)} for {key}" for key, ratio in ratios.items())
    detail = f"On the log scale, the 95% interval's width as a share of the prior's is {widths}."
    if ratios.get("K", ratios.get("r", 0)) < UNMOVED:
        return Check(name, "pass", detail)
    detail += " The data have not halved it, so the stock's yield rests much on the prior."
    return Check(name, "warn", detail, "Fit other priors as further models, and compare them.")


def conflict(estimates: dict[str, tuple[float, float, float]]) -> Check:
    """Each estimate comes with its prior's values at the levels of CONFLICT."""
    found = [
        f"{name} ({number(value)}, against {number(low)} to {number(high)})"
        for name, (value, low, high) in estimates.items()
        if value < low or value > high
    ]
    if not found:
        return Check("prior_conflict", "pass", "Each estimate lies within 99% of its prior.")
    return Check(
        "prior_conflict",
        "warn",
        f"The estimate lies outside 99% of the prior for {listing(found)}. The answer is a "
        "compromise between a prior and data that disagree.",
        "Check that prior's units and source, and fit a wider one as a further model.",
    )
