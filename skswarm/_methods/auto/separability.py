"""Finds out whether the cost is a sum over single variables, or over groups of them."""

import numpy as np

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import searches, tuned
from skswarm._methods.auto.state import State
from skswarm._types import Array, Mask


def test_between(state: State, a: Array, b: Array) -> Search[State]:
    """Finds `is_separable`, by moving from one point to the other in half of the variables."""
    rng, state = state.context.rng, state._replace(is_separable=True)
    if state.dim == 1:
        return state
    halves = np.array([rng.permutation(state.dim) % 2 == 0 for _ in range(tuned.SPLITS)])
    halves = np.unique(halves == halves[:, :1], axis=0)  # a few variables have few splits
    for tried in filter(len, np.split(halves, [1])):
        state, share = yield from _share_adding_up(state, a, b, tried, ~tried, needed=1)
        if share < 1:
            return state._replace(is_separable=False)
    return state


def test_at_best(state: State) -> Search[State]:
    """A penalty on a total may be zero, or linear, in all the box but where the search ends."""
    best, rng, dim = state.best.point, state.context.rng, state.dim
    for _ in range(tuned.SPLITS if dim > 1 else 0):
        rising = rng.permutation(dim)[None] % 2 == 0  # so that the total moves both ways
        steps = tuned.SEPARABLE_NEARBY * np.where(rising[0], 1, -1) * rng.uniform(0.5, 1, dim)
        nearby = state.point_at((state.shares_of(best) + steps).clip(0, 1))
        state, share = yield from _share_adding_up(state, best, nearby, rising, ~rising, needed=1)
        if share < 1:
            return state._replace(is_separable=False)
    return state


def test_pairs(state: State, a: Array, b: Array) -> Search[State]:
    """Finds `is_sparse`: whether a good share of the pairs of variables do not interact."""
    masks = np.zeros((2, min(tuned.MOST_PARTNERS, state.dim), state.dim), dtype=bool)
    for row in range(masks.shape[1]):
        masks[(0, 1), row, state.context.rng.choice(state.dim, 2, replace=False)] = True
    state, share = yield from _share_adding_up(state, a, b, masks[0], masks[1], tuned.SPARSE)
    return state._replace(is_sparse=share > tuned.SPARSE)


def adds_up_within_noise(state: State) -> Search[bool]:
    """Whether two points that swap variables change in sum by little more than a repeat does."""
    rng, dim, count = state.context.rng, state.dim, tuned.NOISY_PAIRS
    a, b = state.point_at(rng.random((2 * count, dim))).reshape(2, -1, dim)
    swapped = rng.permuted(np.tile(np.arange(dim) % 2 == 0, (count, 1)), axis=1)
    points = np.vstack([a, b, a, b, np.where(swapped, a, b), np.where(swapped, b, a)])
    costs = (yield from searches.costs_of(state, "probe", points)).reshape(3, 2, -1)
    first, repeat, mixed = costs.sum(axis=1) / state.noise.at(costs).max(axis=(0, 1))
    gaps = mixed - (first + repeat) / 2
    return bool(np.mean(gaps**2) < tuned.NOISY_GAP * np.mean((first - repeat) ** 2))


def _share_adding_up(
    state: State, a: Array, b: Array, first: Mask, second: Mask, needed: float
) -> Search[tuple[State, float]]:
    """Of the pairs of rows, in which moving from a to b in both sets gains the sum of each.

    The noise is measured if it may be all that keeps the `needed` share of them from adding up.
    """
    moved = np.concatenate([first, second, first | second])
    costs = yield from searches.costs_of(state, "probe", np.vstack([a, np.where(moved, b, a)]))
    one, other, both = np.split(costs[1:] - costs[0], 3)
    size = np.abs(costs[0]) + np.abs(one) + np.abs(other)
    gaps, changes = np.abs(both - one - other), np.abs(one) + np.abs(other)
    is_exact, is_near = gaps / size < tuned.EXACT_SUM, gaps < tuned.NEARLY_SUM * changes
    if is_exact.mean() < needed <= is_near.mean() and not state.noise.roughness:
        state = yield from searches.measure_noise(state, a)
        state = yield from searches.measure_noise(state, state.best.point)
    blur = tuned.SUM_DEVIATIONS * state.noise.at(size)
    return state, np.mean(is_exact | (gaps < blur) & (blur < tuned.MOST_SUM_BLUR * changes))
