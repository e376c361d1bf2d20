"""Tests whether the cost and the violation are convex, so that there can be only one minimum."""

import numpy as np

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import searches, tuned
from skswarm._methods.auto.state import State, step


@step
def use_convexity(state: State) -> Search[State]:
    """Along chords of all lengths, near the best point and far from it. Half run along one axis."""
    is_of_use = state.dim >= tuned.LEAST_CONVEX_VARIABLES and not state.context.has_limit
    if state.box.discrete.any() or not is_of_use:
        return state
    rng, best, box = state.context.rng, state.best.point, state.box
    for count in tuned.CHORDS:
        is_near, is_axial = np.arange(count)[:, None] % 2 == 0, np.arange(count) % 4 < 2
        spread = state.point_at(rng.random((count, state.dim)))
        starts = best + (spread - best) * tuned.SHORTEST_CHORD ** (is_near * rng.random((count, 1)))
        ways = rng.uniform(box.lower, box.upper, starts.shape) - starts
        ways[is_axial] *= np.arange(state.dim) == rng.integers(state.dim, size=(is_axial.sum(), 1))
        ways *= tuned.SHORTEST_CHORD ** rng.random((count, 1)) ** 2
        points = np.vstack([starts, starts + ways / 2, starts + ways]).clip(box.lower, box.upper)
        scores = (yield from searches.evaluate(state, "probe", points)).members[1:]
        if len(scores[0]) < len(points) or len(np.unique(scores[0])) < tuned.DISTINCT * len(points):
            return state
        first, middle, last = np.reshape(scores, (2, 3, count)).swapaxes(0, 1)
        rounding = tuned.EXACT_SUM * (np.abs(first) + np.abs(last) + [[0], [1]])
        if not (np.isfinite(scores).all() and (2 * middle <= first + last + rounding).all()):
            return state
    return state._replace(convex_sample=spread)
