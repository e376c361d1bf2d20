"""How `Auto` spends its budget. benchmarks/ablation.py measures what each step is worth."""

import contextlib
import itertools
import math
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from skswarm._engine.plan.stages import Context, Stage
from skswarm._methods.auto import coupling, idle, lattice
from skswarm._methods.auto.magnitudes import Magnitudes
from skswarm._methods.auto.searches import Found, Search, Searches, leader
from skswarm._types import Array

# In evaluations per variable.
OPEN_ROUND = 1000  # the first round, when there is no budget to divide
LONGEST_ROUND = 20_000  # and when there is more than one round can use
FULL_CMAES = 1600  # what a large population needs to converge
EDGE_CMAES = 600  # and a small one, along the edge of a region that fails
AMPLE = 300  # with less, one descent may take it all, and L-SHADE cannot converge
LEAST_DESCENT, SHORT_LINES = 10, 20


class Policy:
    def __init__(self, context: Context) -> None:
        self.context, self.ledger, self.dim = context, context.ledger, context.brief.dim
        self.search = Searches(context)
        self.magnitudes = Magnitudes(self.search)
        self.discrete = bool(context.straight.discrete.any())
        x0 = context.variables.encode(context.variables.x0)
        self.starts_from_x0 = np.array_equal(context.straight.guesses, x0)
        self.sparse = False  # the variables act alone or in small groups
        self.cut_short = False  # the descent to the best point ran out of evaluations
        self.restarts = self.returns = 0  # local ones, and those that ended at the best point
        self.revived = self.followed = Found(np.empty(0), math.inf, math.inf)  # last tried
        self.is_level = False  # the first sample had one cost
        self.length = self.end = math.inf  # of this round, in evaluations

    @property
    def left(self) -> float:
        return max(min(self.end - self.search.nfev, self.ledger.maxfev - self.ledger.nfev), 0)

    def stages(self) -> Iterator[Stage]:
        for stage in self.opening():
            # A wider window starts the plan again from the best point, before x0 has had its turn.
            stage.may_widen = stage.name == "lines" or not self.starts_from_x0
            yield stage
        if not self.context.has_gradient:
            yield from self.descend_early(self.search.best.point)
        yield from self.follow_edge()
        yield from self.descend_nearer_zero()
        yield from self.try_lines()
        yield from self.revive()
        for rounds in itertools.count(1):
            before, nfev = self.search.best, self.search.nfev
            yield from self.round()
            if self.search.nfev == nfev or self.has_settled(before, rounds):
                return
            self.begin_round(2 * self.length)

    def opening(self) -> Iterator[Stage]:
        points, costs, _ = (yield from self.search.sample(self.search.box.guesses)).members
        self.is_level = len(set(costs)) == 1
        yield from self.magnitudes.sample_decades()
        self.begin_round(self.first_length())
        if self.context.has_gradient:
            yield from self.descend_from_guess()
            yield from self.descend_early(self.search.best.point)
        if not self.search.constrained and self.left > 4 * self.dim:
            yield from self.use_structure(*points[np.argsort(costs < np.inf, kind="stable")[-2:]])
        if not self.context.has_gradient:
            yield from self.descend_from_guess()

    def begin_round(self, length: float) -> None:
        self.length, self.end = length, self.search.nfev + length

    def round(self) -> Iterator[Stage]:
        constrained = self.search.constrained
        yield from self.restart_locally(0.1 if constrained or self.magnitudes.matter else 0.06)
        yield from self.revive()
        yield from self.follow_edge()
        if self.in_groups or constrained:
            yield from self.evolve(0.75)
        before = self.search.best
        yield from self.adapt_globally()
        if self.cut_short:
            yield from self.descend(self.search.best.point, self.left, step=1e-3)
        yield from self.descend_nearer_zero()
        yield from self.revive()
        yield from self.follow_edge()
        # Where no trend leads CMA-ES to a better basin, only many tries can find one.
        yield from self.restart_locally(0.3 if self.search.best.beats(before) else 0.6)
        if not (self.in_groups or constrained):
            yield from self.evolve(0.95)
        yield from self.adapt_nearby()

    @property
    def in_groups(self) -> bool:
        """Whether crossover should come before CMA-ES, which cannot change an unordered choice."""
        return self.sparse or bool(self.context.variables.unordered.any())

    def use_structure(self, a: Array, b: Array) -> Iterator[Stage]:
        if (yield from coupling.is_separable(self.search, a, b)):
            self.sparse = True
            if self.ledger.nfail:  # a region that fails may tie the variables together after all
                yield from self.search.search_lines(min(0.9 * self.left, SHORT_LINES * self.dim))
                yield from self.descend(self.search.best.point, self.left / 4)
                if (yield from self.search.borders_on_failure()):
                    self.sparse = False
                    return
            yield from self.search.search_lines(0.9 * self.left)
        elif self.left > AMPLE * self.dim:
            self.sparse = yield from coupling.is_sparse(self.search, a, b)

    def descend_from_guess(self) -> Iterator[Stage]:
        """In steps short enough to stay in its basin."""
        for guess in self.search.box.guesses[:1]:
            knees = self.search.knees_around(guess, self.context.sizes.open)
            with self.search.in_outskirts():
                yield from self.descend_early(guess, step=2e-3, may_quit=True, knees=knees)

    def descend_early(self, start: Array, **manner: Any) -> Iterator[Stage]:
        if self.left >= 2 * self.dim or self.context.has_gradient:
            yield from self.descend(start, max(self.left / 2, AMPLE * self.dim), **manner)

    def descend_nearer_zero(self) -> Iterator[Stage]:
        self.magnitudes.choose_chart()
        if self.left > LEAST_DESCENT * self.dim:
            for start in (yield from self.magnitudes.starts_near_zero(self.is_level)):
                yield from self.descend(start, self.left / 2, may_quit=True)

    def revive(self) -> Iterator[Stage]:
        """At each new best point, seek a use for the variables that have none."""
        while self.magnitudes.matter and self.search.best.beats(self.revived):
            self.revived = self.search.best
            start = yield from idle.redraw(
                self.search, self.magnitudes.logarithmic, 0.15 * self.left
            )
            if start is not None:
                yield from self.descend(start, self.left / 2, step=0.03)

    def follow_edge(self) -> Iterator[Stage]:
        """A descent stops where it meets points that fail. CMA-ES learns to slide along them."""
        if self.ledger.nfail and self.search.best.beats(self.followed):
            if (yield from self.search.borders_on_failure()):
                near, allowance = (
                    self.search.best.point,
                    min(0.8 * self.left, EDGE_CMAES * self.dim),
                )
                yield from self.finish(self.search.adapt_covariance(allowance, near, sliding=True))
            self.followed = self.search.best

    def try_lines(self) -> Iterator[Stage]:
        """A short look along each axis, which pays where the variables are nearly separable."""
        if not self.search.constrained and self.left > AMPLE * self.dim:
            yield from self.finish(self.search.search_lines(0.02 * self.left))

    def restart_locally(self, share: float) -> Iterator[Stage]:
        end, nfev = self.search.nfev + share * self.left, -1
        while nfev < self.search.nfev < end - LEAST_DESCENT * self.dim:
            nfev = self.search.nfev  # with a cache, a small space runs out of new points
            yield from self.restart_once()
        self.magnitudes.choose_chart()

    def restart_once(self) -> Iterator[Stage]:
        with self.search.in_outskirts() if self.restarts % 2 else contextlib.nullcontext():
            start, knees = yield from self.magnitudes.restart(self.restarts)
            found = yield from self.descend(start, self.left / 2, may_quit=True, knees=knees)
        self.restarts += 1
        self.returns += yield from self.shares_best_basin(found)

    def evolve(self, share: float) -> Iterator[Stage]:
        if self.left > AMPLE * self.dim:
            yield from self.finish(self.search.evolve(share * self.left))

    def adapt_globally(self) -> Iterator[Stage]:
        allowance = min(0.95 * self.left, max(FULL_CMAES * self.dim, self.left / 2))
        yield from self.finish(self.search.adapt_covariance(allowance))

    def adapt_nearby(self) -> Iterator[Stage]:
        near = self.search.best.point
        yield from self.finish(self.search.adapt_covariance(0.9 * self.left, near))

    def finish(self, search: Search) -> Iterator[Stage]:
        """Run a search, and descend from what it found."""
        before = self.search.best
        found = yield from search
        gained = self.search.best.beats(before)
        start = self.search.best if gained else found
        yield from self.descend(start.point, self.left, step=1e-3, may_quit=not gained)
        if gained:
            yield from self.refit()

    def descend(
        self,
        start: Array,
        allowance: float,
        step: float = 0.25,
        may_quit: bool = False,
        knees: Array | None = None,
    ) -> Search:
        before, nfev = self.search.best, self.search.nfev
        found = Found(start, math.inf, math.inf)
        rival = self.search.rival if may_quit else math.inf
        if self.discrete:
            found = yield from self.walk(start, allowance / 2)
        if self.search.can_descend:
            found = yield from self.search.descend(found.point, allowance, step, rival, knees)
        if self.search.best.beats(before):
            self.cut_short = self.search.nfev - nfev > allowance - 2 * self.dim
            yield from self.refit()
        return found

    def walk(self, start: Array, allowance: float) -> Search:
        return lattice.walk(self.search, start, allowance)

    def refit(self) -> Iterator[Stage]:
        if self.discrete and self.search.can_descend:
            share = 0.5 if self.context.variables.unordered.any() else 0.25  # far more neighbours
            yield from lattice.walk_and_refit(
                self.search, self.search.best.point, share * self.left
            )

    def first_length(self) -> float:
        ledger, budget = self.ledger, self.ledger.maxfev
        if budget == ledger.maxiter == math.inf and ledger.maxtime < math.inf:
            budget = ledger.nfev * ledger.maxtime / max(ledger.elapsed, 1e-9)
        if self.context.has_limit and budget < math.inf:
            return min(budget, LONGEST_ROUND * self.dim)
        return max(OPEN_ROUND * min(max(self.dim, 4), 100), 20 * self.dim)

    def has_settled(self, before: Found, rounds: int) -> bool:
        """Whether a round changed nothing, and there is no cause to hope for more."""
        tol = self.context.brief.tol
        moved = not self.is_near_best(before.point, tol, floor=tol)
        if tol == 0 or (moved and self.search.best.beats(before, tol)):
            return False
        one_basin = self.returns > 0.9 * max(self.restarts, 3)
        return one_basin or (rounds > 1 and not self.context.has_limit)

    def shares_best_basin(self, found: Found) -> Generator[Stage, None, bool]:
        if self.is_near_best(found.point, 1e-4, floor=0):
            return True
        if not self.is_near_best(found.point, 1e-4, floor=0.1):
            return False
        # Both are near zero for their range, which may be vast. Only a hill between can tell.
        between = 0.6 * self.search.best.point + 0.4 * found.point
        probe = yield from self.search.evaluate("probe", between[None])
        return not found.beats(leader(probe))

    def is_near_best(self, point: Array, share: float, floor: float) -> bool:
        best = self.search.best.point
        return bool((np.abs(point - best) <= share * self.context.sizes.at(best, floor)).all())
