"""Puts the costs on one footing, so that their units do not matter."""

from typing import NamedTuple

import numpy as np

from skswarm._pareto.designs import is_nondominated
from skswarm._types import Array, Indices

# A point that leads in one cost by a rounding error may be far behind in the others. So a gain
# counts only if it is at least this share of what it loses.
LEAST_TRADE = 1e-4
ROUNDS = 3
TIE, ROUNDING = 1e-6, 1e-12  # shares of a cost, and of its usual distance from its least


class Scale(NamedTuple):
    ideal: Array
    span: Array

    def __call__(self, costs: Array) -> Array:
        return (costs - self.ideal) / self.span


def scale_of(costs: Array) -> Scale:
    """From 0 to 1 across the worthwhile points. A cost in which they agree keeps its whole span."""
    scale = _across(costs, np.ones(costs.shape[1]))
    for _ in range(ROUNDS):
        before, scale = scale, _across(costs[is_nondominated(tilted(scale(costs)))], scale.span)
        if (np.abs(np.log2(scale.span / before.span)) < 2).all():
            break
    return scale


def tilted(shares: Array) -> Array:
    return shares + LEAST_TRADE * shares.sum(axis=1, keepdims=True)


def ends_of(shares: Array) -> Indices:
    return tilted(shares).argmin(axis=0)


def exact_ends(costs: Array) -> Indices:
    """The least of each cost, however much it loses in the others. Those only break ties."""
    least, sums = costs.min(axis=0), scale_of(costs)(costs).sum(axis=1, keepdims=True)
    is_tied = costs <= least + TIE * np.abs(least) + ROUNDING * (np.median(costs, axis=0) - least)
    return np.where(is_tied, sums, np.inf).argmin(axis=0)


def _across(costs: Array, otherwise: Array) -> Scale:
    ideal = costs.min(axis=0)
    span = costs.max(axis=0) - ideal
    return Scale(ideal, np.where(span > 0, span, otherwise))
