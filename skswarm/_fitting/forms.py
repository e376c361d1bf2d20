"""Chooses among parameters that give one curve: swapped terms, flipped signs and aliases."""

import numpy as np

from skswarm._fitting.model import Model, Point
from skswarm._fitting.search import Search
from skswarm._types import Array


def plainest_form(model: Model, search: Search) -> Point:
    """One that is no alias, and then the nearest to the guess, or the one with fewest minuses."""
    best = search.minima.found[0]
    forms = [x for x in best.forms if not search.aliases.is_alias(x)] or best.forms
    chosen = min(forms, key=lambda x: _strangeness(model, x))
    point = best.point if np.allclose(chosen, best.point.x, 0.05, 0) else model.at(chosen)
    for j in search.projection.nonlinear:
        # A width that only appears squared should have the guess's sign, or be positive.
        if point.x[j] * model.task.start[j] < 0 and model.lower[j] <= -point.x[j] <= model.upper[j]:
            flipped = point.x * np.where(np.arange(model.size) == j, -1, 1)
            other = model.at(next(search.projection.solve(flipped[None])).x)
            if search.minima.find(other) is best:
                point = other
    return point


def _strangeness(model: Model, x: Array) -> tuple[int, float]:
    start = model.task.start
    decades = np.log10(np.abs(x / start)[(start != 0) & (x != 0)])
    return int((x * start < 0).sum()), float(np.abs(decades).sum())
