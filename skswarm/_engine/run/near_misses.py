"""Deals with a point that would be the answer, but for a slight miss of a limit.

It counts as infeasible until its neighbours show that the limit holds there. If they do not, the
nearest feasible point is tried. So no verdict is ever taken back.
"""

from collections.abc import Iterator

import numpy as np

from skswarm._caller import warn
from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.local.restoration import EVALUATIONS
from skswarm._engine.plan.stages import Evolve, Refine, Stage
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.tolerance import NEAR
from skswarm._engine.state.feasibility_order import first_of
from skswarm._space.decoder import Decoder
from skswarm._space.sizes import Sizes
from skswarm._space.variables import Variables
from skswarm._types import Array

LEAST_GAIN = 1e-9  # a share of the cost, for a point whose discrete variables are the answer's
WAIT = 10  # the least before the next one is settled, in multiples of what the last one took
STEP = 1e-2  # for slopes, a share of each variable's size
FAR = 1e-2  # a share of that
NARROWING = 1e-3


class NearMisses:
    def __init__(
        self, variables: Variables, sizes: Sizes, evaluator: Evaluator, descends: bool
    ) -> None:
        self._variables, self._sizes, self._evaluator = variables, sizes, evaluator
        self._ledger, self._feasibility = evaluator.ledger, evaluator.feasibility
        is_constrained = bool(self._feasibility.constraints and len(variables.free))
        self.may_come = is_constrained and self._feasibility.ctol is None
        self._stage: Stage | None = None  # the last of the plan
        self._due = self._looked = 0  # evaluations
        self._far_end = np.empty(0)  # of the last restoration that went a long way
        self._owes_try = not descends  # a descent would end on a feasible point by itself

    def after(self, stage: Stage) -> Iterator[Refine]:
        ledger, evaluator, self._stage = self._ledger, self._evaluator, stage
        if not (self.may_come and ledger.running):
            return
        waiting, nfev = evaluator.near_miss, ledger.nfev
        # The next look may come too late.
        is_late = ledger.maxfev - nfev < 2 * (nfev - self._looked + len(ledger.x) + EVALUATIONS)
        if waiting and (is_late or nfev >= self._due or waiting[1].cost <= ledger.target):
            yield from self._settle(*waiting)
            self._due = ledger.nfev + max(WAIT * (ledger.nfev - nfev), nfev // 2)
        if is_late and self._owes_try and not ledger.feasible:
            self._owes_try = False
            yield from self._restore(ledger.x, ledger.cost)
        self._looked = ledger.nfev

    def at_the_end(self) -> Iterator[Refine]:
        """A population may have gathered just outside, or have found no feasible point at all."""
        ledger, stage, variables = self._ledger, self._stage, self._variables
        if not self.may_come:
            return
        if waiting := self._evaluator.near_miss:
            yield from self._settle(*waiting)
        if isinstance(stage, Evolve) and stage.rule.started and stage.rule.size:
            points, costs, violations = stage.rule.members
            leader = first_of(costs, violations)
            yield from self._restore(Decoder(variables)(points[[leader]])[0], costs[leader])
        if not ledger.feasible:
            yield from self._restore(ledger.x, ledger.cost)

    def _settle(self, x: Array, outcome: Outcome) -> Iterator[Refine]:
        yield from self._restore(x, outcome.cost)
        if self._would_gain(x, outcome.cost):  # such misses must not hide slighter ones
            near, misses = self._feasibility.limits.near, self._feasibility.violations(outcome)
            np.minimum(near, NARROWING * misses, out=near, where=misses > 0)
        self._evaluator.take_near_miss()

    def _restore(self, x: Array, cost: float) -> Iterator[Refine]:
        if self._ledger.running and cost < np.inf and self._would_gain(x, cost):
            point, name = self._variables.encode(x)[0], self._stage.name if self._stage else "probe"
            scale = STEP * np.minimum(self._sizes.own(point), self._sizes.span)
            yield (stage := Refine(name, point, scale, counts_iterations=False, only_restores=True))
            if (np.abs(stage.point - point) > FAR * scale).any():
                self._far_end = stage.point

    @property
    def gave_the_answer(self) -> bool:
        """Whether that was brought in from far outside, so that no search has gathered there."""
        return np.array_equal(self._far_end, self._variables.encode(self._ledger.x)[0])

    def _would_gain(self, x: Array, cost: float) -> bool:
        ledger = self._ledger
        here, best = self._variables.encode(np.array([x, ledger.x]))[:, self._variables.discrete]
        least = LEAST_GAIN * abs(cost) * (cost > ledger.target and (here == best).all())
        return not (ledger.feasible and ledger.cost - cost <= least)

    def warn_of_ctol(self) -> None:
        """If the user's own tolerance has let the answer through a constraint."""
        feasibility, best = self._feasibility, self._evaluator.best_outcome
        if not (
            feasibility.has_ctol.any() and best and self._ledger.feasible and self._ledger.maxcv > 0
        ):
            return
        misses = feasibility.violations(best)
        with np.errstate(under="ignore"):
            material = misses > NEAR / 100 * feasibility.scales
        ctol = feasibility.limits.tolerance
        swallowed = ctol >= np.fmin(feasibility.limits.deepest, feasibility.scales)
        for row in np.flatnonzero(material & swallowed & feasibility.has_ctol)[:1]:
            warn(
                f"ctol={ctol[row]:g} is so large beside {feasibility.name_of(row)} that "
                f"it hardly counts: the answer misses it by {misses[row]:.3g}. Drop ctol, or "
                "lower it."
            )
