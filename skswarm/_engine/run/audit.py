"""Keeps a constraint's tolerance from swallowing it.

The first points set each tolerance. In a box far larger than the answer they set it far too high,
and in a window that has since grown, too low. So when the best point violates a constraint at all,
and is of another magnitude than those points, the scales are measured again around it.
"""

import dataclasses
from collections.abc import Callable, Generator

import numpy as np

from skswarm._caller import warn
from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.plan.stages import Evolve, Stage
from skswarm._engine.problem.feasibility import RELATIVE_TOLERANCE, ROUNDING
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.state.status import Status
from skswarm._space.sizes import Sizes
from skswarm._space.variables import Variables
from skswarm._types import Array, Indices

OTHER_MAGNITUDE = 10
NUDGE = 0.25  # a share of each variable's own magnitude
MATERIAL = 1e-8  # a violation, as a share of the scale around the point
STEEPEST_POWER = 4  # with which a constraint's scale is taken to fall with the variables'
# An equality such as x[0] == 0 has no scale where it holds. There rounding in the first points is
# forgiven, but only up to this, as those may have come from limits that stand for none.
MOST_ROUNDING = 1e-8
LARGEST_RESIDUE, RESIDUE_BITS = 1e-12, 5  # of a cancellation


class Audit:
    def __init__(
        self,
        variables: Variables,
        sizes: Sizes,
        evaluator: Evaluator,
        rng: np.random.Generator,
        probe: Callable[[Array], Evolve],
    ) -> None:
        self._variables, self._sizes, self._rng, self._probe = variables, sizes, rng, probe
        self._evaluator, self._ledger, self._feasibility = (
            evaluator,
            evaluator.ledger,
            evaluator.feasibility,
        )
        self.is_needed = bool(self._feasibility.constraints) and self._feasibility.ctol is None
        self._measured: tuple[Array, Array] | None = None  # magnitudes, and the scales there
        self._passed: Outcome | None = None  # the best point, when it last needed no measuring
        self._sampled: tuple[object, Array] | None = (
            None  # the last of the sample, and its magnitudes
        )

    def check(self) -> Generator[Stage, None, bool]:
        """Returns True if the best point has proved infeasible, so that the plan was misled."""
        ledger = self._ledger
        if not (self.is_needed and self._leans()):
            return False
        if self._passed is self._evaluator.best_outcome and ledger.status != Status.TARGET:
            return False
        self._forgive_constants()
        ratios = self._ratios()
        grown, shrunk = (ratios > OTHER_MAGNITUDE).any(), (ratios < 1 / OTHER_MAGNITUDE).any()
        is_stale = grown or (shrunk and ledger.feasible)
        # The target is met only by a point that is still feasible afterwards.
        target, ledger.target = ledger.target, -np.inf
        if was_met := ledger.status == Status.TARGET:
            ledger.status = Status.RUNNING
            ledger.set_limits(ledger.maxfev, ledger.maxiter, ledger.maxtime)
        try:
            if ledger.running and (self._doubts().size if was_met else is_stale):
                yield from self._measure()
            self._passed = self._evaluator.best_outcome if ledger.running and not is_stale else None
            return self._settle()
        finally:
            ledger.target = target
            self._evaluator.judge_again()

    def _forgive_constants(self) -> None:
        """A value that never varies has no scale. It may miss by what 0.1 + 0.2 - 0.3 leaves."""
        feasibility, excess = self._feasibility, self._excess()
        is_residue = (excess == feasibility.limits.deepest) & (excess < LARGEST_RESIDUE)
        is_residue &= np.frexp(excess)[0] * 2**RESIDUE_BITS % 1 == 0
        if (is_residue & (excess > feasibility.rounding)).any() and (
            feasibility.calibrated or not self._best().size
        ):
            is_residue &= np.all(
                [feasibility.violations(o) == excess for _, o in feasibility.sample], axis=0
            )
            feasibility.rounding = np.maximum(feasibility.rounding, excess * is_residue)
            feasibility.tolerate(is_residue, feasibility.limits.tolerance)

    def _settle(self) -> bool:
        """Hold the best point to the scales that were measured around it."""
        if self._measured is None or not self._leans() or (self._ratios() > OTHER_MAGNITUDE).any():
            return False
        feasibility, scales = self._feasibility, self._measured[1]
        excess, tolerance = self._excess(), feasibility.limits.tolerance.copy()
        with np.errstate(under="ignore"):
            fitting = np.fmax(RELATIVE_TOLERANCE * scales, self._forgiven())
            too_loose = (excess <= tolerance) & (excess > np.maximum(MATERIAL * scales, fitting))
        too_tight = (excess > tolerance) & (fitting > OTHER_MAGNITUDE * tolerance)
        feasibility.tolerate(too_loose | too_tight, fitting)
        return self._ledger.feasible and bool((excess > feasibility.limits.tolerance).any())

    def review(self) -> None:
        """At the end of the run, warn of an answer that a tolerance may have let through."""
        feasibility = self._feasibility
        if not (feasibility.constraints and self._leans() and self._ledger.feasible):
            return
        excess = self._excess()
        if feasibility.ctol is None:
            for row in self._doubts()[:1]:
                warn(
                    f"The answer misses {feasibility.name_of(row)} by {excess[row]:.3g}, and the "
                    "run ended before it could tell whether that matters. Narrow the bounds, raise "
                    "maxfev, or give ctol."
                )
            return
        with np.errstate(under="ignore"):
            material = excess > RELATIVE_TOLERANCE / 100 * feasibility.scales
        swallowed = feasibility.ctol >= np.fmin(feasibility.limits.deepest, feasibility.scales)
        for row in np.flatnonzero(material & swallowed)[:1]:
            warn(
                f"ctol={feasibility.ctol:g} is so large beside {feasibility.name_of(row)} that "
                f"it hardly counts: the answer misses it by {excess[row]:.3g}. Drop ctol, so that "
                "each constraint is judged on its own scale, or lower it."
            )

    def _measure(self) -> Generator[Stage, None, None]:
        variables, best = self._variables, self._best()
        steps = self._rng.uniform(NUDGE / 2, NUDGE, (2, len(best))) * np.abs(best)
        steps = np.where(variables.discrete, np.maximum(steps, 1), steps)
        steps *= self._rng.choice([-1, 1], steps.shape)
        points = np.clip(best + np.vstack([steps, -steps]), variables.lower, variables.upper)
        yield dataclasses.replace(self._probe(points), needs_outcomes=True)
        if len(self._evaluator.latest) == len(points):
            self._measured = (
                np.abs(best),
                self._feasibility.typical_distances(self._evaluator.latest),
            )

    def _doubts(self) -> Indices:
        """The values that the best point may violate materially, if the scales are from afar."""
        shrinkage = self._ratios().max(initial=0)
        if not len(self._ratios()) > 0 or shrinkage > 1 / OTHER_MAGNITUDE:
            return np.empty(0, dtype=int)
        scales = self._feasibility.scales if self._measured is None else self._measured[1]
        with np.errstate(under="ignore"):
            least = np.fmax(MATERIAL * scales * shrinkage**STEEPEST_POWER, self._forgiven())
        return np.flatnonzero(self._excess() > least)

    def _forgiven(self) -> Array:
        variables, feasibility = self._variables, self._feasibility
        limits, best = feasibility.limits, self._best()
        near_zero = self._sizes.dwarfs(best) & (variables.lower <= 0) & (variables.upper >= 0)
        rounding = np.minimum(ROUNDING * feasibility.scales, MOST_ROUNDING) * near_zero.any()
        return np.fmax(rounding * (limits.lower == limits.upper), feasibility.rounding)

    def _ratios(self) -> Array:
        """The best point's continuous variables, over those where the scales were measured."""
        if self._measured is None:
            sample = self._feasibility.sample
            if self._sampled is None or self._sampled[0] is not sample[-1]:
                points = self._variables.encode(np.array([x for x, _ in sample]))
                self._sampled = sample[-1], np.median(np.abs(points), axis=0)
            there = self._sampled[1]
        else:
            there = self._measured[0]
        here = np.abs(self._best())
        with np.errstate(all="ignore"):
            return np.where(here == there, 1, here / there)[~self._variables.discrete]

    def _leans(self) -> bool:
        ledger = self._ledger
        return 0 < ledger.maxcv < np.inf and ledger.cost < np.inf and bool(self._feasibility.sample)

    def _best(self) -> Array:
        return self._variables.encode(self._ledger.x)[0]

    def _excess(self) -> Array:
        assert self._evaluator.best_outcome is not None
        return self._feasibility.violations(self._evaluator.best_outcome)
