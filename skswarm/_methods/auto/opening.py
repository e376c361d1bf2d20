"""The first steps of `Auto`, and what they show about the cost."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto import coupling, ripples, roles
from skswarm._methods.auto.descents import Descents
from skswarm._methods.auto.rounds import AMPLE
from skswarm._types import Array

# In evaluations per variable.
SHORT_LINES = 20
RIPPLE_TEST = 30  # must be left, to test for ripples


class Opening:
    def __init__(self, descents: Descents) -> None:
        self._descents, self._search = descents, descents.search
        self._context, self._dim = descents.search.context, descents.search.dim
        self.is_separable = self.is_sparse = False  # the variables act alone, or in small groups
        self.is_rippled = False  # so finely that populations must come before descents
        self._has_roles: bool | None = None

    @property
    def suits_crossover(self) -> bool:
        """Whether it should come before CMA-ES, which also cannot change an unordered choice."""
        return bool(self.is_sparse or self._has_roles or self._context.variables.unordered.any())

    def sample(self) -> Iterator[Stage]:
        search = self._search
        self._points, self.costs, _ = (yield from search.sample(search.box.guesses)).members
        order = np.argsort(self.costs, kind="stable")
        self.typical_point = self._points[order[len(order) // 2]]
        yield from self._descents.magnitudes.sample_decades()
        search.begin_round()

    def probe_and_descend(self) -> Iterator[Stage]:
        context, search = self._context, self._search
        yield from self.before_widening(self._probe())
        if not (context.has_gradient or self.is_rippled):
            yield from self._descend(search.best.point)
        if not (context.is_noisy or self.is_rippled):
            yield from self._descents.allow_for_noise(self.typical_point)

    def before_widening(self, stages: Iterator[Stage]) -> Iterator[Stage]:
        """A wider window starts the plan again from the best point, before x0 has had its turn."""
        variables = self._context.variables
        starts_from_x0 = np.array_equal(self._search.box.guesses, variables.encode(variables.x0))
        for stage in stages:
            stage.may_widen = stage.name == "lines" or not starts_from_x0
            yield stage

    def test_for_roles(self) -> Iterator[Stage]:
        """Left until the answer is needed, so that an easy problem does not pay for it."""
        is_open = self._has_roles is None and not self.suits_crossover
        if is_open and self._search.left > AMPLE * self._dim:
            self._has_roles = yield from roles.are_unlike(self._search, self._points, self.costs)

    def _probe(self) -> Iterator[Stage]:
        search, points, costs = self._search, self._points, self.costs
        if self._context.has_gradient:
            best = search.best
            yield from self._descend_from_guess()
            if not (search.box.guesses == best.point).all(axis=1)[:1].any():
                yield from self._descend(best.point)
        if not search.constrained and search.left > 4 * self._dim:
            yield from self._use_structure(*points[np.argsort(costs < np.inf, kind="stable")[-2:]])
        if not self._context.has_gradient:
            if self._may_put_off_descents:
                self.is_rippled = yield from ripples.is_rippled(search, points, costs)
            yield from self._descend_from_guess()

    @property
    def _may_put_off_descents(self) -> bool:
        """Only a given budget is scarce, and only a plain box suits a population from the start."""
        search, context = self._search, self._context
        is_plain = not (search.constrained or self._descents.magnitudes.matter or context.is_noisy)
        is_plain &= not (self.is_separable or search.box.discrete.any())
        return is_plain and context.has_limit and search.left > RIPPLE_TEST * self._dim

    def _use_structure(self, a: Array, b: Array) -> Iterator[Stage]:
        search = self._search
        if (yield from coupling.is_separable(search, a, b)):
            if self._context.ledger.nfail:  # a region that fails may tie the variables together
                yield from search.search_lines(min(0.9 * search.left, SHORT_LINES * self._dim))
                yield from self._descents.descend(search.best.point, search.left / 4)
                if (yield from search.borders_on_failure()):
                    return
            self.is_sparse, lines = True, search.lines_stage(0.9 * search.left)
            yield dataclasses.replace(lines, until=min(lines.until, SHORT_LINES * self._dim))
            self.is_separable = lines.over or (yield from coupling.is_separable_at_best(search))
            if self.is_separable and not lines.over:
                yield lines
        elif search.left > AMPLE * self._dim and not self._context.is_noisy:
            self.is_sparse = yield from coupling.is_sparse(search, a, b)

    def _descend_from_guess(self) -> Iterator[Stage]:
        """In steps short enough to stay in its basin."""
        for guess in self._search.box.guesses[:1]:
            knees = self._search.knees_around(guess, self._context.sizes.open)
            with self._search.in_outskirts():
                yield from self._descend(guess, step=2e-3, may_quit=True, knees=knees)

    def _descend(self, start: Array, **manner: Any) -> Iterator[Stage]:
        left = self._search.left
        if left >= 2 * self._dim or self._context.has_gradient:
            yield from self._descents.descend(start, max(left / 4, AMPLE * self._dim), **manner)
