"""Chooses among parameters that give one curve: swapped terms, flipped signs and aliases."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from skswarm._fitting.minima import is_same_form
from skswarm._fitting.model import Model, Point, Spent
from skswarm._fitting.search import Search
from skswarm._types import Array, Indices

VAST = 1e6
MINUS = 1.5  # a sign unlike the start's is as strange as this many decades from it


def plainest_form(model: Model, search: Search) -> Point:
    """The one that the guess led to, or else one that is no alias and is most like the start."""
    best = search.minima.found[0]
    point, nonlinear = best.point, search.projection.nonlinear
    with contextlib.suppress(Spent):
        if search.evidence.guess_holds:
            return point if is_same_form(best.forms[0], point.x) else model.at(best.forms[0])
        forms = [x for x in best.forms if not search.aliases.is_alias(x)] or best.forms
        chosen = min(forms, key=lambda x: _strangeness(model, x))
        if not is_same_form(chosen, point.x):
            point = model.at(chosen)
        for j in nonlinear:
            if search.aliases.is_alias(point.x):
                for x in search.aliases.folded(point.x, np.array([j])):
                    point = _if_same(model, search, point, x, j)
        for j in nonlinear:
            for x in _mirrored(model, point.x, j, nonlinear):
                other = _if_same(model, search, point, x, j)
                point = min(point, other, key=lambda form: _strangeness(model, form.x))
    return point


def _if_same(model: Model, search: Search, point: Point, x: Array, j: int) -> Point:
    """The point at x with its linear parameters solved for, if that has the same curve."""
    if ((model.lower <= x) & (x <= model.upper)).all():
        (solved,) = search.projection.solve(x[None])
        if solved.cost <= 1.01 * point.cost + search.minima.blur(point):
            other = model.at(solved.x)
            is_rounded = abs(point.x[j]) > VAST * abs(x[j])  # so that the curves differ a little
            if is_rounded or search.minima.find(other) is search.minima.found[0]:
                return other
    return point


def _mirrored(model: Model, x: Array, j: int, nonlinear: Indices) -> Iterator[Array]:
    """With x[j] taken for a phase, a width that is squared, or a frequency beside its phase."""
    is_own = np.arange(len(x)) == j
    if abs(x[j]) > math.pi:
        yield np.where(is_own, math.remainder(x[j], 2 * math.pi), x)
    if x[j] * model.task.start[j] < 0:
        for k in nonlinear[np.abs(nonlinear - j) <= 2]:
            yield np.where(is_own | (np.arange(len(x)) == k), -x, x)


def _strangeness(model: Model, x: Array) -> float:
    start = model.task.start
    decades = np.log10(np.abs(x / start)[(start != 0) & (x != 0)])
    return (x * start < 0).sum() * MINUS + np.abs(decades).sum()
