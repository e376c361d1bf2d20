"""How `Auto` spends its budget. benchmarks/ablation.py measures what each step is worth."""

import contextlib
import itertools
from collections.abc import Iterator

from skswarm._engine.local.gate import Halt
from skswarm._engine.plan.stages import Context, Stage
from skswarm._engine.state.status import Status
from skswarm._methods.auto.confirmation import confirm_minimum
from skswarm._methods.auto.descents import Descents
from skswarm._methods.auto.opening import Opening
from skswarm._methods.auto.rounds import AMPLE
from skswarm._methods.auto.searches import Found, Searches
from skswarm._methods.auto.survey import Survey

FULL_CMAES = 1600  # evaluations per variable, which a large population needs to converge
MOST_MODELLED = 100  # evaluations
FAIR_SEARCH = 20_000  # evaluations of a cost with many minima, when there is no limit
SURVEY_ROUNDS = 2  # the most that a survey may spend, in first rounds
HOP_PATIENCE = 9  # hops in a row that gain nothing
STALLED = (
    "The search stalled: searches from beside x did not return to it, so it may be no minimum."
)


class Policy:
    def __init__(self, context: Context) -> None:
        self.context, self.ledger, self.dim = context, context.ledger, context.brief.dim
        self.search = Searches(context)
        self.descents = Descents(self.search)
        self.opening = Opening(self.descents)

    def stages(self) -> Iterator[Stage]:
        search, context = self.search, self.context
        if context.ledger.maxfev <= MOST_MODELLED:
            from skswarm._methods.auto import modelled  # loads SciPy's special functions

            if modelled.suits_a_model(search):
                with contextlib.suppress(Halt):
                    yield from modelled.modelled_stages(search)
        yield from self.opening.before_widening(self.opening.sample())
        yield from self.after_sample()

    def after_sample(self) -> Iterator[Stage]:
        search, context, opening = self.search, self.context, self.opening
        yield from opening.probe_and_descend()
        yield from self.tidy()
        if context.has_limit and self.descents.magnitudes.matter and not search.constrained:
            # The first descent may have ended in a long valley, or in a chart that suits it badly.
            yield from self.descents.descend(search.best.point, search.left, step=1e-3)
        yield from self.descents.try_switches(0.7)
        if not opening.is_separable:  # in a sum, no variable can take away another's effect
            yield from self.descents.revive()
        if not context.has_limit and context.brief.tol > 0:
            length = search.length
            search.begin_round(SURVEY_ROUNDS * length)
            if evidence := (yield from Survey(self.descents, opening.is_separable).run()):
                context.conclude(f"The search converged. {evidence}")
                return
            search.begin_round(length)
        for rounds in itertools.count(1):
            before, nfev = search.best, search.nfev
            yield from self.round()
            if search.nfev == nfev or search.is_spent:
                return
            if self.has_settled(before, rounds):
                before, spent = search.best, search.nfev - nfev
                is_minimum = yield from confirm_minimum(self.descents)
                if self.has_settled(before, rounds) and not search.is_spent:
                    evidence = f"The last {spent} evaluations found nothing better."
                    if is_minimum:
                        return context.conclude(f"The search converged. {evidence}")
                    return context.conclude(f"{STALLED} {evidence}", Status.EXHAUSTED)
            search.begin_round(2 * search.length)

    def round(self) -> Iterator[Stage]:
        search, descents, opening = self.search, self.descents, self.opening
        has_many_starts = search.constrained or descents.magnitudes.matter
        if not opening.is_rippled:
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
        else:
            yield from opening.test_for_roles()
            if opening.suits_crossover:
                yield from self.evolve(0.75 if opening.is_sparse else 0.6)
        before = search.best
        yield from self.adapt_globally()
        if descents.cut_short:
            yield from descents.descend(search.best.point, search.left, step=1e-3)
        yield from self.tidy()
        yield from descents.revive()
        # Where no trend leads CMA-ES to a better basin, only many tries can find one.
        share = 0.2 if search.has_beaten(before) else 0.4
        yield from descents.repeat([descents.restart, descents.restart, descents.hop], share)
        if not (opening.suits_crossover or search.constrained):
            yield from self.evolve(0.85)

    def tidy(self) -> Iterator[Stage]:
        yield from self.descents.follow_edge()
        yield from self.descents.follow_crease()
        yield from self.descents.descend_nearer_zero(is_level=len(set(self.opening.costs)) == 1)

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
