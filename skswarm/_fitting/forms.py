"""Chooses among parameters that give one curve: swapped terms, flipped signs and aliases."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from skswarm._fitting.descent import is_hopeless
from skswarm._fitting.model import Model, Point, Spent
from skswarm._fitting.search import Search
from skswarm._types import Array, Indices

MINUS = 1.5  # a sign unlike the start's is as strange as this many decades from it
FEW, MOST_SORTED = 4, 24  # nonlinear parameters; a few are fitted anew after a swap


def plainest_form(model: Model, search: Search) -> Point:
    """One that is no alias and is most like the start, with like terms in the start's order."""
    best, nonlinear = search.minima.found[0], search.projection.nonlinear
    point, start, is_guessed = best.point, model.parameters.start, search.evidence.guess_holds

    def strangeness(x: Array) -> float:
        decades = np.log10(np.abs(x / start)[(start != 0) & (x != 0)])
        return (x * start < 0).sum() * MINUS + np.abs(decades).sum()

    def if_same(x: Array, descends: bool) -> Point:
        if ((model.lower <= x) & (x <= model.upper)).all():
            (solved,) = search.projection.solve(x[None])
            if descends or solved.cost <= 1.01 * point.cost + search.slopes.blur(point):
                end = search.descent.run(solved, lambda costs, _: is_hopeless(costs, point.cost))
                return end.point if search.minima.is_best(end.point) else point
        return point

    with contextlib.suppress(Spent):
        chosen = best.forms[0]
        if not is_guessed:
            forms = [x for x in best.forms if not search.aliases.is_alias(x)] or best.forms
            chosen = min(forms, key=strangeness)
        point = point if best.is_same_form(chosen, point.x) else model.at(chosen)
        for j in nonlinear:
            if not is_guessed and search.aliases.is_alias(point.x):
                for x in search.aliases.folded(point.x, np.array([j])):
                    point = if_same(x, descends=True)
        for j in nonlinear:
            for x in _mirrored(point.x, start, j, nonlinear, wraps=not is_guessed):
                point = min(point, if_same(x, False), key=lambda form: strangeness(form.x))
        for terms in _layouts(nonlinear[:MOST_SORTED]):
            terms, x = terms[np.argsort(start[terms[:, 0]], kind="stable")], point.x.copy()
            x[terms] = x[terms[np.argsort(x[terms[:, 0]], kind="stable")]]
            if (x != point.x).any():
                other = if_same(x, descends=len(nonlinear) <= FEW)
                point = other if (np.diff(other.x[terms[:, 0]]) >= 0).all() else point
    return point


def _mirrored(x: Array, start: Array, j: int, nonlinear: Indices, wraps: bool) -> Iterator[Array]:
    """With x[j] taken for a phase, a width that is squared, or a frequency beside its phase."""
    is_own = np.arange(len(x)) == j
    if wraps and abs(x[j]) > math.pi:
        yield np.where(is_own, math.remainder(x[j], 2 * math.pi), x)
    if x[j] * start[j] < 0:
        for k in nonlinear[np.abs(nonlinear - j) <= 2]:
            yield np.where(is_own | (np.arange(len(x)) == k), -x, x)


def _layouts(nonlinear: Indices) -> Iterator[Indices]:
    """Ways to read a run of parameters as like terms, in rows: term by term, or kind by kind."""
    for count, each in itertools.product(range(len(nonlinear), 1, -1), range(1, 5)):
        for first in range(len(nonlinear) - count * each + 1):
            run = nonlinear[first : first + count * each]
            yield from (run.reshape(count, each), run.reshape(each, count).T)[:each]
