"""Parameters that have no slope: whole numbers, those that a model rounds, a step's place."""

import math
from collections.abc import Callable

import numpy as np

from skswarm._fitting.descent import SEARCH_TOL, Descent, End, is_hopeless
from skswarm._fitting.model import Model, Point
from skswarm._fitting.projection import Projection
from skswarm._types import Array

OCTAVES, HALVINGS = (-52, 12), 13  # around a value, in which its plateau's edge is bisected
LEVEL, JUMP = 1e-10, 1e-4  # shares of the cost
NARROWEST, MOST_MOVES = 1e-13, 30  # beside the value, a narrower plateau is mere rounding
STRIDES = np.r_[0:6, 2 ** np.arange(3, 13)]  # in plateaus, beyond the next one


def edges(model: Model, x: Array, j: int, is_within: Callable[[Array], bool]) -> list[float]:
    """The nearest values of one parameter, below and above, that are not within; inf for none."""
    if model.parameters.is_whole[j]:
        return [x[j] - 1, x[j] + 1]
    found, unit = [], np.eye(1, model.size, j)[0] * (abs(x[j]) or 1)
    for sign in (-1, 1):
        (near, far), edge = map(float, OCTAVES), sign * math.inf
        for _ in range(HALVINGS):
            other = x + sign * 2 ** (middle := (near + far) / 2) * unit
            near, far, edge = (middle, far, edge) if is_within(other) else (near, middle, other[j])
        found.append(edge)
    return found


def centred(model: Model, point: Point, j: int, variance: float) -> tuple[Point, float]:
    """The middle of a plateau, and the span in which chi-squared rises by less than 1."""
    x = point.x.copy()
    x[j] = np.mean(edges(model, x, j, lambda x: model.at(x).cost == point.cost))
    if not (np.isfinite(x[j]) and (middle := model.at(x)).cost <= point.cost):
        return point, math.inf
    low, high = edges(model, x, j, lambda x: model.at(x).cost <= point.cost + variance)
    return middle, high - low


def walk(
    model: Model, projection: Projection, descent: Descent, end: End, j: int, blur: float
) -> End:
    """A pattern search from plateau to plateau, with the other parameters fitted on each."""

    def give_up(costs: list[float], _: Point) -> bool:
        return is_hopeless(costs, end.point.cost)

    def cost_at(x: Array) -> float:
        return next(projection.solve(x[None])).cost

    def is_level(x: Array, share: float = LEVEL) -> bool:
        return math.isclose(cost_at(x), level, rel_tol=share)

    last, is_own = end.point.x[j], np.arange(model.size) == j
    for _ in range(MOST_MOVES):
        level = cost_at(x := end.point.x)
        low, high = edges(model, x, j, is_level)
        if not NARROWEST * abs(x[j]) < (width := high - low) < math.inf:
            break
        if model.parameters.is_whole[j]:
            width = 1
        elif all(is_level(np.where(is_own, edge, x), JUMP) for edge in (low, high)):
            break  # it is only a gentle slope
        values = np.r_[low - width * STRIDES, high + width * STRIDES]
        values = values[(model.lower[j] <= values) & (values <= model.upper[j])]
        ahead = np.clip(x[j] + 2 * (x[j] - last), model.lower[j], model.upper[j])
        points = np.tile(x, (len(values) + 1, 1))
        points[:, j] = *values, ahead
        starts = sorted(
            (s for s in projection.solve(points) if s.x[j] != x[j]), key=lambda s: s.cost
        )
        starts = starts[:1] + [s for s in starts[1:] if s.x[j] in (low, high, ahead)]
        best = min([end, *(descent.run(s, give_up, j) for s in starts)], key=lambda e: e.point.cost)
        if not best.point.cost < (1 - SEARCH_TOL) * end.point.cost - blur:
            break
        last, end = x[j], best
    return end
