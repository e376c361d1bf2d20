"""Chooses the points that cover a front best."""

import moocore
import numpy as np

from skswarm._pareto.designs import is_nondominated
from skswarm._pareto.normalization import exact_ends, scale_of, tilted
from skswarm._pareto.thinning import thinned
from skswarm._types import Array, Indices

REFERENCE = 1.1
MOST_EXACT_COSTS, MOST_EXACT_POINTS = 3, 500  # beyond them, hypervolumes take too long
GRIDDED, THINNED = 10, 2  # multiples of the count, left by the first two steps
SMALL_COUNT = 30  # a smaller one gets as many points to choose from
SWEEPS = 200  # over the chosen points, times their number


def select_subset(costs: Array, count: int) -> Indices:
    """Rows of a front: its ends, and those that add most to the hypervolume."""
    if len(costs) <= count:
        return np.arange(len(costs))
    shares, is_end = scale_of(costs)(costs), np.zeros(len(costs), dtype=bool)
    is_end[exact_ends(costs)] = count >= costs.shape[1]
    is_worthwhile = is_nondominated(tilted(shares)) | is_end
    rows = np.flatnonzero(is_worthwhile)
    if len(rows) <= count:
        return np.lexsort((shares.sum(axis=1), ~is_worthwhile))[:count]
    shares = shares.clip(None, REFERENCE)  # an end may lie far out
    rows = rows[_one_in_each_cell(shares[rows], GRIDDED * max(count, SMALL_COUNT))]
    rows = pool = np.union1d(rows, np.flatnonzero(is_end))
    is_exact = costs.shape[1] <= MOST_EXACT_COSTS and count <= MOST_EXACT_POINTS
    most = THINNED * max(count, SMALL_COUNT) if is_exact else count
    rows = rows[thinned(shares[rows], most, np.flatnonzero(is_end[rows]))]
    while len(rows) > count:
        gains = moocore.hv_contributions(shares[rows], ref=np.full(costs.shape[1], REFERENCE))
        rows = np.delete(rows, np.argmin(gains + 2 * is_end[rows]))
    if is_exact and costs.shape[1] == 2:
        return _evened(shares, pool[np.argsort(costs[pool, 0])], rows)
    return rows


def _evened(shares: Array, pool: Indices, rows: Indices) -> Indices:
    """For two costs: each inner point moves to the best place between its neighbours."""
    (first, second), places = shares[pool].T, np.flatnonzero(np.isin(pool, rows)).tolist()
    for _ in range(max(SWEEPS // len(places), 1)):
        for k in range(1, len(places) - 1):
            left, right = places[k - 1] + 1, places[k + 1]
            areas = (first[right] - first[left:right]) * (second[left - 1] - second[left:right])
            places[k] = left + int(areas.argmax())
    return pool[places]


def _one_in_each_cell(shares: Array, most: int) -> Indices:
    """The lowest in sum, on ever coarser grids until few enough are left."""
    rows, cells = np.argsort(shares.sum(axis=1), kind="stable"), float(most)
    mixers = np.random.default_rng(0).integers(2**62, size=shares.shape[1])
    while len(rows) > most:
        keys = (cells * shares[rows]).astype(np.int64) @ mixers
        fewer = rows[np.sort(np.unique(keys, return_index=True)[1])]
        if len(fewer) < most / 4:
            return rows[np.linspace(0, len(rows) - 1, most).astype(int)]
        rows, cells = fewer, cells / 1.3
    return rows
