"""Finite differences that stay inside the box, evaluated as a batch."""

from collections.abc import Callable

import numpy as np

from skswarm._types import Array, Indices

EPSILON = float(np.finfo(np.float64).eps)
MOST_BATCH_VALUES = 2**21


def step_sizes(x: Array, scale: Array, central: bool) -> Array:
    """Steps that balance truncation, over a distance of `scale`, against rounding in x."""
    rounding = EPSILON * np.maximum(np.abs(x) / scale, 1.0)
    return scale * (np.cbrt(rounding) if central else np.sqrt(rounding))


def jacobian(
    table: Callable[[Array], Array],
    point: Array,
    here: Array,
    active: Indices,
    steps: Array,
    limits: tuple[Array, Array],
    central: bool,
) -> Array:
    """Derivatives of `table`'s columns, one row for each active variable.

    Where a probe gives no finite value the other side is tried; if that fails too, the slope is 0.
    """
    x, (lower, upper) = point[active], limits
    upward = (x + steps <= upper) | (upper - x >= x - lower)
    ahead = np.clip(x + np.where(upward, steps, -steps), lower, upper)
    behind = 2 * x - ahead
    # Against a wall, a second probe on the same side still gives a second-order formula.
    behind = np.where((behind < lower) | (behind > upper), (x + ahead) / 2, behind)

    def slopes(chosen: Indices, places: Array) -> Array:
        changes = _probe(table, point, active[chosen], places) - here
        return changes / (places - x[chosen])[:, None]

    everything = np.arange(len(active))
    if central:
        both = slopes(np.tile(everything, 2), np.concatenate([ahead, behind]))
        first, second = np.split(both, 2)
        a, b = (ahead - x)[:, None], (behind - x)[:, None]
        result = (first * b - second * a) / (b - a)
        for one_sided in (first, second):
            result = np.where(np.isfinite(result), result, one_sided)
    else:
        result = slopes(everything, ahead)
        failed = np.flatnonzero((~np.isfinite(result) & np.isfinite(here)).any(axis=1))
        if failed.size:
            result[failed] = slopes(failed, behind[failed])
    return np.where(np.isfinite(result), result, 0.0)


def _probe(table: Callable[[Array], Array], point: Array, columns: Indices, places: Array) -> Array:
    block = max(MOST_BATCH_VALUES // len(point), 1)
    parts = []
    for start in range(0, len(columns), block):
        chosen = slice(start, start + block)
        points = np.tile(point, (len(columns[chosen]), 1))
        points[np.arange(len(points)), columns[chosen]] = places[chosen]
        parts.append(table(points))
    return np.concatenate(parts)
