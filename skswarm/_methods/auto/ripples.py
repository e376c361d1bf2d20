"""Finds out whether the cost ripples so finely that a descent would end close to its start."""

from collections.abc import Generator

import numpy as np

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto.searches import Searches
from skswarm._types import Array

LINES = 3
STEP = 2e-3  # a share of the way to another point
TIGHTER = 200  # about that of a sine with three waves on the way, each as high as the whole rise
TRIAL_GRADIENTS, ROOM, DEEP = 10, 20, 0.5  # the trial needs that many times its length to be left


def is_rippled(search: Searches, points: Array, costs: Array) -> Generator[Stage, None, bool]:
    """Whether it bends far more sharply at good sampled points than their differences explain."""
    order = np.argsort(costs, kind="stable")
    good, typical = order[:LINES], order[len(order) // 2 :][:LINES]
    if len(typical) < LINES or not costs[typical[-1]] < np.inf:
        return False
    starts = search.shares_of(points[good])
    steps = STEP * (search.shares_of(points[typical]) - starts)
    probes = search.point_at(np.vstack([starts + steps, starts + 2 * steps]))
    near, far = np.split((yield from search.costs_of("probe", probes)), 2)
    rise, before = costs[typical[0]] - costs[good[0]], search.best
    with np.errstate(all="ignore"):
        bends = np.abs(far - 2 * near + costs[good]) / STEP**2
    if not np.median(bends) > TIGHTER * rise > 0:
        return False
    if search.left < ROOM * TRIAL_GRADIENTS * search.dim:
        return True
    # Deep wells in level ground bend sharply too, but there a descent soon gains much.
    yield from search.descend(before.point, TRIAL_GRADIENTS * (search.dim + 1), 0.25, np.inf)
    return bool(before.cost - search.best.cost < DEEP * rise)
