"""Tests whether the cost and the violation are convex, so that there can be only one minimum."""

from typing import Any

import numpy as np

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import searches, tuned
from skswarm._methods.auto.state import State, step
from skswarm._types import Array


@step
def use_convexity(state: State) -> Search[State]:
    """Along chords of all lengths, near the best point and far from it."""
    is_of_use = state.dim >= tuned.LEAST_CONVEX_VARIABLES and not state.context.has_limit
    longest = state.context.descents.longest
    if state.box.discrete.any() or longest is None or not is_of_use:
        return state
    rng, best, box = state.context.rng, state.best.point, state.box
    inverse = longest.derivatives()[1]
    for count in tuned.CHORDS:
        spread, is_near = state.point_at(rng.random((count, state.dim))), np.arange(count) % 2
        starts = (
            best + (spread - best) * tuned.SHORTEST_CHORD ** (is_near * rng.random(count))[:, None]
        )
        ways = _ways(state, inverse, rng.uniform(box.lower, box.upper, starts.shape) - starts)
        ways *= tuned.SHORTEST_CHORD ** rng.random((count, 1)) ** 2
        room = np.where(ways > 0, box.upper - starts, box.lower - starts) / ways
        ways *= np.fmin.reduce(np.abs(room), axis=1, initial=1)[:, None]
        points = np.vstack([starts, starts + ways / 2, starts + ways]).clip(box.lower, box.upper)
        scores = (yield from searches.evaluate(state, "probe", points)).members[1:]
        if len(scores[0]) < len(points) or len(np.unique(scores[0])) < tuned.DISTINCT * len(points):
            return state
        first, middle, last = np.reshape(scores, (2, 3, count)).swapaxes(0, 1)
        rounding = tuned.EXACT_SUM * (np.abs(first) + np.abs(last) + [[0], [1]])
        if not (np.isfinite(scores).all() and (2 * middle <= first + last + rounding).all()):
            return state
    return state._replace(convex_sample=spread)


def _ways(state: State, inverse_hessian: Any, ways: Array) -> Array:
    """A third stay as drawn, and a third keep to one axis. The rest turn to where the cost curves
    least, since a valley that bends is concave along its inner side.
    """
    width, kinds = state.box.upper - state.box.lower, np.arange(len(ways))[:, None] % 3
    axes = np.arange(state.dim) == state.context.rng.integers(state.dim, size=kinds.shape)
    soft = np.nan_to_num(inverse_hessian @ (ways / width**2).T).T
    soft /= np.abs(soft / width).max(axis=1, keepdims=True).clip(1e-300)
    return np.choose(kinds, [ways, ways * axes, soft])
