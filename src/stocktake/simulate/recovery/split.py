"""The split of the landings that rebuilds both stocks soonest, and the least cut that allows one.

Growth curves are concave, so the best states that can be reached in a given year lie on one
concave frontier of the second stock's biomass against the first's. A year's growth moves each
point of it. The landings then come wholly from the first stock on one side of the point of
greatest total biomass, wholly from the second on the other, and in any split at that point. The
search carries this frontier forward until it holds a state with both stocks at Bmsy.
"""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from stocktake.core.arrays import Array
from stocktake.simulate.recovery.pair import (
    COLLAPSED,
    OUTCOMES,
    RECOVERED,
    Pair,
    Schedule,
    alternating,
    constant,
    follow,
)

SPLITS = 257
CUT_STEPS = 1000


def _branches(grown: Array, total: float) -> tuple[np.ndarray, Array]:
    """The frontier's points that are worth going on from, and the first stock's catch at each."""
    apex = int(np.argmax(grown.sum(axis=0)))
    splits = np.linspace(max(total - grown[1, apex], 0), min(total, grown[0, apex]), SPLITS)
    parents = np.concatenate([np.arange(grown.shape[1]), np.full(SPLITS, apex)])
    whole = np.where(grown[0] < grown[0, apex], total, 0.0)
    return parents, np.clip(np.concatenate([whole, splits]), 0, total)


def _less(grown: Array, first_catch: Array, total: float) -> Array:
    return grown - np.array([first_catch, total - first_catch])


def _search(pair: Pair, horizon: int) -> Array:
    """The first stock's catch in each year, up to recovery, collapse or the horizon."""
    total, (first_target, second_target) = float(pair.total[0]), pair.bmsy[:, 0]
    frontier, history = pair.biomass, []
    for year in range(1, horizon + 1):
        grown, _ = pair.fish(frontier, 0.0)
        # Were this the last year, the best split would leave both at the same B/Bmsy.
        level = (grown.sum(axis=0) - total) / (first_target + second_target)
        last = np.clip(grown[0] - level * first_target, 0, total)
        ends = _less(grown, last, total)
        best = int(np.argmax((ends / pair.bmsy).min(axis=0)))
        parents, catches = _branches(grown, total)
        frontier = _less(grown[:, parents], catches, total)
        alive = (frontier > 0).all(axis=0)
        if pair.at_target(ends[:, [best]]).all() or not alive.any() or year == horizon:
            break
        frontier = frontier[:, alive]
        history.append((parents[alive], catches[alive]))
    backwards = [last[best]]
    for parents, catches in reversed(history):
        backwards.append(catches[best])
        best = parents[best]
    return np.array(backwards[::-1])


def _rank(pair: Pair, schedule: Schedule) -> tuple[int, float]:
    """Lower is better: an early recovery, then a late collapse."""
    course = follow(pair, schedule)
    outcome, years = course.outcome[0], float(np.nan_to_num(course.years[0]))
    return OUTCOMES.index(outcome), -years if outcome == COLLAPSED else years


def best_split(pair: Pair, horizon: int) -> Schedule:
    """For one case. A draw that is not rebuilt on time goes on with shares in proportion to MSY."""
    first = _search(pair, horizon)[:, None]
    catches = constant(pair.total * pair.msy / pair.msy.sum(), horizon).copy()
    catches[: len(first)] = np.stack([first, pair.total - first], axis=1)
    # The search can slip off an exact balance, or miss a schedule that overshoots K.
    plain = (constant(pair.landings, horizon), *(alternating(pair, horizon, i) for i in (0, 1)))
    return min(map(Schedule, (catches, *plain)), key=lambda schedule: _rank(pair, schedule))


def smallest_cut(pair: Pair, horizon: int) -> tuple[float, Schedule]:
    """The least lasting cut, in steps of 0.1%, with its best split. A closure if none is enough."""

    def schedule(steps: int) -> Schedule:
        return best_split(replace(pair, landings=pair.landings * (1 - steps / CUT_STEPS)), horizon)

    def recovers(steps: int) -> bool:
        return bool(follow(pair, schedule(steps)).outcome[0] == RECOVERED)

    steps = bisect_left(range(CUT_STEPS), True, key=recovers)
    return steps / CUT_STEPS, schedule(steps)
