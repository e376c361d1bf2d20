"""Finds out whether the cost is a sum over single variables, or over groups of them."""

from collections.abc import Generator

import numpy as np

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto.searches import Searches
from skswarm._types import Array, Mask

SPLITS = 4
MOST_PARTNERS = 16
SPARSE = 0.25  # the share of the pairs of variables that must not interact
NEARBY = 0.1  # a share of the range
ROUNDING = 1e-13
NEARLY = 1e-4  # a gap this small beside the changes may be noise
NOISY_PAIRS, NOISY_GAP = 16, 3  # the latter is a ratio of variances, which noise alone makes 0.75
DEVIATIONS, MOST_BLUR = 16, 0.1  # of the noise, which excuse a gap; as a share of the changes


def is_separable(searches: Searches, a: Array, b: Array) -> Generator[Stage, None, bool]:
    if searches.dim == 1:
        return True
    rng = searches.context.rng
    halves = np.array([rng.permutation(searches.dim) % 2 == 0 for _ in range(SPLITS)])
    halves = np.unique(halves == halves[:, :1], axis=0)  # a few variables have few splits
    for tried in filter(len, np.split(halves, [1])):
        if not (yield from _add_up(searches, a, b, tried, ~tried, needed=1)).all():
            return False
    return True


def is_separable_at_best(searches: Searches) -> Generator[Stage, None, bool]:
    """A penalty on a total may be zero, or linear, in all the box but where the search ends."""
    best, rng = searches.best.point, searches.context.rng
    for _ in range(SPLITS * (searches.dim > 1)):
        rising = rng.permutation(searches.dim)[None] % 2 == 0  # so that the total moves both ways
        steps = np.where(rising[0], NEARBY, -NEARBY) * rng.uniform(0.5, 1, searches.dim)
        nearby = searches.point_at((searches.shares_of(best) + steps).clip(0, 1))
        if not (yield from _add_up(searches, best, nearby, rising, ~rising, needed=1)).all():
            return False
    return True


def is_sparse(searches: Searches, a: Array, b: Array) -> Generator[Stage, None, bool]:
    """Whether a good share of the pairs of variables do not interact."""
    rng = searches.context.rng
    masks = np.zeros((2, min(MOST_PARTNERS, searches.dim), searches.dim), dtype=bool)
    for row in range(masks.shape[1]):
        masks[(0, 1), row, rng.choice(searches.dim, 2, replace=False)] = True
    return (yield from _add_up(searches, a, b, masks[0], masks[1], needed=SPARSE)).mean() > SPARSE


def adds_up_within_noise(searches: Searches) -> Generator[Stage, None, bool]:
    """Whether two points that swap variables change in sum by little more than a repeat does."""
    rng, dim = searches.context.rng, searches.dim
    a, b = searches.point_at(rng.random((2 * NOISY_PAIRS, dim))).reshape(2, -1, dim)
    swapped = rng.permuted(np.tile(np.arange(dim) % 2 == 0, (NOISY_PAIRS, 1)), axis=1)
    points = np.vstack([a, b, a, b, np.where(swapped, a, b), np.where(swapped, b, a)])
    costs = (yield from searches.costs_of("probe", points)).reshape(3, 2, -1)
    with np.errstate(all="ignore"):
        first, repeat, mixed = costs.sum(axis=1) / searches.noise.at(costs).max(axis=(0, 1))
        gaps = mixed - (first + repeat) / 2
        return bool(np.mean(gaps**2) < NOISY_GAP * np.mean((first - repeat) ** 2))


def _add_up(
    searches: Searches, a: Array, b: Array, first: Mask, second: Mask, needed: float
) -> Generator[Stage, None, Mask]:
    """For each pair of rows: whether moving from a to b in both sets gains the sum of each.

    The noise is measured if it may be all that keeps the `needed` share of them from adding up.
    """
    moved = np.concatenate([first, second, first | second])
    probe = yield from searches.evaluate("probe", np.vstack([a, np.where(moved, b, a)]))
    costs = probe.members[1]
    with np.errstate(all="ignore"):
        one, other, both = np.split(costs[1:] - costs[0], 3)
        size = np.abs(costs[0]) + np.abs(one) + np.abs(other)
        gaps, changes = np.abs(both - one - other), np.abs(one) + np.abs(other)
        is_exact, is_near = gaps / size < ROUNDING, gaps < NEARLY * changes
    if is_exact.mean() < needed <= is_near.mean() and not searches.noise.roughness:
        yield from searches.noise.measure(a)
        yield from searches.noise.measure(searches.best.point)
    blur = DEVIATIONS * searches.noise.at(size)
    return is_exact | (gaps < blur) & (blur < MOST_BLUR * changes)
