"""Tells a kink from a smooth minimum, and follows a cusp like that of sqrt(abs(h(x))).

Any straight step leaves a cusp's floor and loses, so descents and populations stall far from its
lowest point. Here each step is brought back to the floor by an exact search across the valley.
"""

import math
from collections.abc import Generator

import numpy as np

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto.searches import Searches
from skswarm._types import Array

# Steps are shares of the variables' sizes.
LONG_PROBE, SHORT_PROBE, FIRST_STEP = 1e-3, 1e-6, 0.03
SHARPER = 4  # a cusp's rise at the short probe, over that of a straight slope
ROUNDING = 1e-12  # a share of the cost
REGAINED = 0.9  # of a step's loss by the search across, or else this is a pit and not a valley
SMOOTH = 0.01  # of that loss: the most by which the floor may bend, or else the cost is just rough
MOST_MISSES = 4  # in a row, each with a step a quarter as long
MOST_VARIABLES = 200
GOLDEN = (math.sqrt(5) - 1) / 2
CROSSING = 70  # evaluations, by which golden sections come down to rounding


def can_follow(search: Searches, allowance: float) -> bool:
    count = np.count_nonzero(_units(search))
    is_plain = not (search.constrained or search.context.is_noisy)
    return bool(
        is_plain
        and count > 1
        and search.dim <= MOST_VARIABLES
        and allowance > 2 * _one_step(search)
    )


def follow(search: Searches, allowance: float) -> Generator[Stage, None, None]:
    end = search.nfev + allowance - _one_step(search)
    if not (yield from _lies_in_crease(search)):
        return
    step, misses = FIRST_STEP, 0
    while misses < MOST_MISSES and search.nfev < end:
        before = search.best
        share = yield from _step_along(search, step)
        misses = 0 if search.has_beaten(before) else misses + 1
        step *= 0.25 if misses else np.clip(share, 0.25, 2)


def lies_on_kink(search: Searches) -> Generator[Stage, None, bool]:
    """Whether short steps lose on both sides by far more than they would in a smooth bowl."""
    is_inside = np.abs(search.shares_of(search.best.point) - 0.5) < 0.5 - SHORT_PROBE
    way = search.context.rng.normal(size=search.dim) * _units(search) * is_inside
    blur = _blur(search, search.best.cost)
    far, near = (yield from _rises(search, way)).min(axis=1)
    return bool(near > max(SHORT_PROBE / LONG_PROBE / SHARPER * far, blur))


def _rises(search: Searches, way: Array) -> Generator[Stage, None, Array]:
    """Both ways from the best point: a row for the long probes, and one for the short."""
    best, moves = search.best, np.outer([LONG_PROBE, -LONG_PROBE, SHORT_PROBE, -SHORT_PROBE], way)
    costs = yield from _costs(search, best.point + moves)
    with np.errstate(invalid="ignore"):
        return costs.reshape(2, 2) - best.cost


def _blur(search: Searches, cost: float) -> float:
    """A rise that rounding or noise explains. The best point is itself a lucky draw."""
    return max(ROUNDING * abs(cost), 3 * search.noise.luck(cost))


def _one_step(search: Searches) -> int:
    return 2 * int((~search.box.discrete).sum()) * CROSSING


def _lies_in_crease(search: Searches) -> Generator[Stage, None, bool]:
    best = search.best
    way = search.context.rng.normal(size=search.dim) * _units(search)
    rises, move = (yield from _rises(search, way)), LONG_PROBE * way
    if not np.isfinite(rises).all():
        return False
    far, near = rises.min(axis=1)  # CMA-ES does better where one side is a cliff
    if near <= max(SHARPER * SHORT_PROBE / LONG_PROBE * abs(far), _blur(search, best.cost)):
        return False
    across = yield from _across(search)
    (first,) = yield from _floors(search, best.point, move[None], across)
    if not first - best.cost < (1 - REGAINED) * rises[0, 0]:
        return False
    second, third = yield from _floors(search, best.point, np.outer([2, 3], move), across)
    return bool(abs(first - 2 * second + third) < SMOOTH * rises[0, 0])


def _step_along(search: Searches, step: float) -> Generator[Stage, None, float]:
    """Both ways on each other axis, and then to the parabolas' least. Returns the steps taken."""
    across, best, units = (yield from _across(search)), search.best, _units(search)
    moves = step * np.diag(units)[(units > 0) & (np.arange(search.dim) != across)]
    floors = yield from _floors(search, best.point, np.vstack([moves, -moves]), across)
    ahead, behind = np.split(floors - best.cost, 2)
    with np.errstate(all="ignore"):
        slopes = behind - ahead
        shares = slopes / np.maximum(2 * (ahead + behind), np.abs(slopes).max() / 4)
    shares = np.where(np.isfinite(shares), shares, 0)
    yield from _floors(search, best.point, (shares @ moves)[None], across)
    return float(np.abs(shares).max())


def _across(search: Searches) -> Generator[Stage, None, int]:
    """The axis that leaves the floor most steeply."""
    point, moves = search.best.point, SHORT_PROBE * np.diag(_units(search))
    costs = yield from _costs(search, point + np.vstack([moves, -moves]))
    return int(np.argmax(costs) % search.dim)


def _floors(
    search: Searches, start: Array, moves: Array, across: int
) -> Generator[Stage, None, Array]:
    """The least cost across the valley after each move, by golden sections side by side."""
    points, units = start + moves, _units(search)
    reach = 2 * np.abs(moves[:, units > 0] / units[units > 0]).sum(axis=1) * units[across]
    # The inner point lies nearer to the near end, and the next trial nearer to the far one.
    near = np.maximum(start[across] - reach, search.box.lower[across])
    far = np.minimum(start[across] + reach, search.box.upper[across])
    points[:, across] = inner = far + GOLDEN * (near - far)
    least = yield from _costs(search, points)
    for _ in range(CROSSING - 1):
        points[:, across] = trial = inner + (1 - GOLDEN) * (far - inner)
        if (trial == inner).all():
            break
        costs = yield from _costs(search, points)
        gains = costs < least
        near, far = np.where(gains, inner, trial), np.where(gains, far, near)
        inner, least = np.where(gains, trial, inner), np.minimum(costs, least)
    return least


def _units(search: Searches) -> Array:
    return search.sizes.at(search.best.point, 0.1) * ~search.box.discrete


def _costs(search: Searches, points: Array) -> Generator[Stage, None, Array]:
    return search.costs_of("lines", points.clip(search.box.lower, search.box.upper))
