"""Finds out whether the variables have roles of their own, as a date and an angle do.

Then the cost is far more sensitive to some than to others, wherever it is tried. Its basins tend to
line up with the axes, which crossover exploits and CMA-ES does not.
"""

from collections.abc import Generator

import numpy as np

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto.searches import Searches
from skswarm._types import Array

PLACES = 6
FEWEST_VARIABLES, MOST_VARIABLES = 4, 200
STEP = 2e-3  # a share of the range
NO_EFFECT = 1e-4  # beside the largest
UNLIKE = 0.8  # the standard deviation among the variables of their effects' logarithms


def are_unlike(search: Searches, points: Array, costs: Array) -> Generator[Stage, None, bool]:
    """By an analysis of variance, on the slopes at the best few of the points."""
    real, rows = ~search.box.discrete, np.argsort(costs, kind="stable")[:PLACES]
    if real.sum() < FEWEST_VARIABLES or search.dim > MOST_VARIABLES:
        return False
    axes = np.eye(search.dim, dtype=bool)[real]
    shares = search.shares_of(points[rows])
    moved = search.point_at(shares + np.where(shares < 0.5, STEP, -STEP))
    probes = np.where(axes, moved[:, None], points[rows, None]).reshape(-1, search.dim)
    seen = (yield from search.costs_of("probe", probes)).reshape(len(rows), -1)
    with np.errstate(all="ignore"):
        effects = np.abs(seen - costs[rows, None])
        logs = np.log(np.maximum(effects / effects.max(axis=1, keepdims=True), NO_EFFECT))
    logs = logs[np.isfinite(logs).all(axis=1)]  # not where a probe failed, or all was level
    if len(logs) < PLACES / 2:
        return False
    logs -= logs.mean(axis=1, keepdims=True)
    chance = logs.var(axis=0, ddof=1).mean() / len(logs)
    return bool(logs.mean(axis=0).var(ddof=1) - chance > UNLIKE**2)
