"""How `Auto` spends its budget. benchmarks/ablation.py measures what each step is worth."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from skswarm._engine.plan.stages import Context, Stage
from skswarm._methods.auto import coupling, ripples
from skswarm._methods.auto.descents import Descents
from skswarm._methods.auto.searches import Found, Searches
from skswarm._methods.auto.survey import Survey
from skswarm._types import Array

# In evaluations per variable.
FULL_CMAES = 1600  # what a large population needs to converge
AMPLE = 300  # with less, one descent may take it all, and L-SHADE cannot converge
SHORT_LINES = 20
RIPPLE_TEST = 30  # must be left, to test for ripples

# In evaluations.
MOST_MODELLED = 100
FAIR_SEARCH = 20_000  # of a cost with many minima, when there is no limit

SURVEY_ROUNDS = 2  # the most that a survey may spend, in first rounds
HOP_PATIENCE = 9  # hops in a row that gain nothing


class Policy:
    def __init__(self, context: Context) -> None:
        self.context, self.ledger, self.dim = context, context.ledger, context.brief.dim
        self.search = Searches(context)
        self.descents = Descents(self.search)
        self.is_separable = self.is_sparse = False  # the variables act alone, or in small groups
        self.is_rippled = False  # so finely that populations must come before descents

    def stages(self) -> Iterator[Stage]:
        search, context = self.search, self.context
        if context.ledger.maxfev <= MOST_MODELLED:
            from skswarm._methods.auto import modelled  # loads SciPy's special functions

            if modelled.suits_a_model(search):
                yield from modelled.modelled_stages(search)
        yield from self.before_widening(self.first_sample())
        yield from self.after_sample()

    def after_sample(self) -> Iterator[Stage]:
        search, context = self.search, self.context
        yield from self.before_widening(self.opening())
        if not (context.has_gradient or self.is_rippled):
            yield from self.descend_early(search.best.point)
        if not (context.is_noisy or self.is_rippled):
            yield from self.descents.allow_for_noise(self.typical_point)
        yield from self.tidy()
        if context.has_limit and self.descents.magnitudes.matter and not search.constrained:
            # The first descent may have ended in a long valley, or in a chart that suits it badly.
            yield from self.descents.descend(search.best.point, search.left, step=1e-3)
        yield from self.descents.try_switches(0.7)
        if not self.is_separable:  # in a sum, no variable can take away another's effect
            yield from self.descents.revive()
        if not context.has_limit and context.brief.tol > 0:
            length = search.length
            search.begin_round(SURVEY_ROUNDS * length)
            if evidence := (yield from Survey(self.descents, self.is_separable).run()):
                context.conclude(evidence)
                return
            search.begin_round(length)
        for rounds in itertools.count(1):
            before, nfev = search.best, search.nfev
            yield from self.round()
            if search.nfev == nfev or search.is_spent:
                return
            if self.has_settled(before, rounds):
                spent = search.nfev - nfev
                context.conclude(f"The last {spent} evaluations found nothing better.")
                return
            search.begin_round(2 * search.length)

    def before_widening(self, stages: Iterator[Stage]) -> Iterator[Stage]:
        """A wider window starts the plan again from the best point, before x0 has had its turn."""
        variables = self.context.variables
        starts_from_x0 = np.array_equal(self.search.box.guesses, variables.encode(variables.x0))
        for stage in stages:
            stage.may_widen = stage.name == "lines" or not starts_from_x0
            yield stage

    def first_sample(self) -> Iterator[Stage]:
        self.points, self.costs, _ = (
            yield from self.search.sample(self.search.box.guesses)
        ).members
        self.typical_point = self.points[
            np.argsort(self.costs, kind="stable")[len(self.costs) // 2]
        ]
        yield from self.descents.magnitudes.sample_decades()
        self.search.begin_round()

    def opening(self) -> Iterator[Stage]:
        search, points, costs = self.search, self.points, self.costs
        if self.context.has_gradient:
            best = search.best
            yield from self.descend_from_guess()
            if not (search.box.guesses == best.point).all(axis=1)[:1].any():
                yield from self.descend_early(best.point)
        if not search.constrained and search.left > 4 * self.dim:
            yield from self.use_structure(*points[np.argsort(costs < np.inf, kind="stable")[-2:]])
        if not self.context.has_gradient:
            if self.may_put_off_descents:
                self.is_rippled = yield from ripples.is_rippled(search, points, costs)
            yield from self.descend_from_guess()

    def round(self) -> Iterator[Stage]:
        search, descents = self.search, self.descents
        has_many_starts = search.constrained or descents.magnitudes.matter
        if not self.is_rippled:
            yield from descents.repeat([descents.restart], 0.1 if has_many_starts else 0.06)
        if search.has_free_slopes:
            share = 0.3 if search.left > AMPLE * self.dim else 0.95
            yield from descents.repeat([descents.hop, descents.hop, descents.restart], share)
        elif descents.has_wide_basins and not search.constrained:  # SLSQP can be slow in any basin
            yield from descents.repeat([descents.hop], 0.95, HOP_PATIENCE)
        yield from descents.try_switches(0.25)
        yield from descents.revive()
        yield from descents.follow_edge()
        yield from descents.follow_crease()
        if search.constrained:
            yield from self.evolve_or_descend()
        elif self.in_groups:
            yield from self.evolve(0.75)
        before = search.best
        yield from self.adapt_globally()
        if descents.cut_short:
            yield from descents.descend(search.best.point, search.left, step=1e-3)
        yield from self.tidy()
        yield from descents.revive()
        # Where no trend leads CMA-ES to a better basin, only many tries can find one.
        share = 0.2 if search.has_beaten(before) else 0.4
        yield from descents.repeat([descents.restart, descents.restart, descents.hop], share)
        if not (self.in_groups or search.constrained):
            yield from self.evolve(0.85)

    def tidy(self) -> Iterator[Stage]:
        yield from self.descents.follow_edge()
        yield from self.descents.follow_crease()
        yield from self.descents.descend_nearer_zero(is_level=len(set(self.costs)) == 1)

    @property
    def in_groups(self) -> bool:
        """Whether crossover should come before CMA-ES, which cannot change an unordered choice."""
        return self.is_sparse or bool(self.context.variables.unordered.any())

    @property
    def may_put_off_descents(self) -> bool:
        """Only a given budget is scarce, and only a plain box suits a population from the start."""
        search, context = self.search, self.context
        is_plain = not (search.constrained or self.descents.magnitudes.matter or context.is_noisy)
        is_plain &= not (self.is_separable or search.box.discrete.any())
        return is_plain and context.has_limit and search.left > RIPPLE_TEST * self.dim

    def use_structure(self, a: Array, b: Array) -> Iterator[Stage]:
        search = self.search
        if (yield from coupling.is_separable(search, a, b)):
            if self.ledger.nfail:  # a region that fails may tie the variables together after all
                yield from search.search_lines(min(0.9 * search.left, SHORT_LINES * self.dim))
                yield from self.descents.descend(search.best.point, search.left / 4)
                if (yield from search.borders_on_failure()):
                    return
            self.is_separable = self.is_sparse = True
            yield from search.search_lines(0.9 * search.left)
        elif search.left > AMPLE * self.dim and not self.context.is_noisy:
            self.is_sparse = yield from coupling.is_sparse(search, a, b)

    def descend_from_guess(self) -> Iterator[Stage]:
        """In steps short enough to stay in its basin."""
        for guess in self.search.box.guesses[:1]:
            knees = self.search.knees_around(guess, self.context.sizes.open)
            with self.search.in_outskirts():
                yield from self.descend_early(guess, step=2e-3, may_quit=True, knees=knees)

    def descend_early(self, start: Array, **manner: Any) -> Iterator[Stage]:
        left = self.search.left
        if left >= 2 * self.dim or self.context.has_gradient:
            yield from self.descents.descend(start, max(left / 4, AMPLE * self.dim), **manner)

    def evolve(self, share: float) -> Iterator[Stage]:
        search, least = self.search, AMPLE * self.dim
        if search.constrained and search.length > 2 * least:
            least //= 3  # slow descents must not crowd out the search that leaves their basin
        if search.left > least:
            yield from self.descents.finish_by_leaping(search.evolve(share * search.left))

    def evolve_or_descend(self) -> Iterator[Stage]:
        """A population seldom keeps to a thin feasible region, which a descent finds at once."""
        descents, before = self.descents, self.search.best
        yield from self.evolve(0.55)
        if not self.search.has_beaten(before):
            kind = descents.hop if descents.has_wide_basins else descents.restart
            yield from descents.repeat([kind], 0.4)

    def adapt_globally(self) -> Iterator[Stage]:
        left = self.search.left
        allowance = min(0.95 * left, max(FULL_CMAES * self.dim, left / 2))
        yield from self.descents.finish(self.search.adapt_covariance(allowance))

    def has_settled(self, before: Found, rounds: int) -> bool:
        """Whether a round changed nothing, and there is no cause to hope for more."""
        tol, descents = self.context.brief.tol, self.descents
        moved = not descents.is_near_best(before.point, tol, floor=tol)
        if tol == 0 or (moved and self.search.has_beaten(before, tol)):
            return False
        one_basin = descents.returns > 0.9 * max(descents.restarts, 3)
        has_tried = rounds > 1 and self.search.nfev > FAIR_SEARCH
        return one_basin or (has_tried and not self.context.has_limit)
