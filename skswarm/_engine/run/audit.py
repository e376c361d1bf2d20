"""Keeps a constraint's tolerance from swallowing it.

The first points set each tolerance. They set it far too high in a box far larger than the answer,
or where a constraint grows exponentially, and too low in a window that has since grown. So when the
best point first violates a constraint at all, or does so at another magnitude, the scales are
measured again around it.
"""

import dataclasses
from collections.abc import Callable, Generator

import numpy as np

from skswarm._caller import warn
from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.plan.stages import Evolve, Stage
from skswarm._engine.problem.feasibility import RELATIVE_TOLERANCE, ROUNDING
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run import nudges
from skswarm._engine.state.standing import is_ahead
from skswarm._engine.state.status import Status
from skswarm._space.sizes import Sizes
from skswarm._space.variables import Variables
from skswarm._types import Array, Indices, Mask

OTHER_MAGNITUDE = 10
MATERIAL = 1e-8  # a violation, as a share of the scale around the point
GROSS = 1e-6  # the same, where only a constraint's steepness speaks against the first points' scale
SLIGHT = 1e-6  # a loss of cost that needs no warning, as a share of it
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
        self._examined: set[int] = set()  # the values whose scales were measured at their limits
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
        is_new = ledger.feasible and self._unexamined().any()
        is_stale = grown or (shrunk and ledger.feasible) or is_new
        # The target is met only by a point that is still feasible afterwards.
        target, ledger.target = ledger.target, -np.inf
        was_met = self._reopen()
        try:
            if ledger.running and ((is_new or self._doubts().size) if was_met else is_stale):
                yield from self._measure(is_elsewhere=bool(grown or shrunk))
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
        feasibility, (fitting, allowed) = self._feasibility, self._allowances()
        excess, tolerance = self._excess(), feasibility.limits.tolerance
        too_loose = (excess <= tolerance) & (excess > allowed)
        too_tight = (excess > tolerance) & (fitting > OTHER_MAGNITUDE * tolerance)
        feasibility.tolerate(too_loose | too_tight, fitting)
        self._examined.difference_update(np.flatnonzero(too_tight))
        return self._ledger.feasible and bool((excess > feasibility.limits.tolerance).any())

    def review(self, is_estimate: bool) -> None:
        """At the end of the run, deal with an answer that a tolerance may have let through."""
        feasibility = self._feasibility
        if not (feasibility.constraints and self._leans() and self._ledger.feasible):
            return
        if feasibility.ctol is None:
            return self._reject_doubtful(is_estimate)
        excess = self._excess()
        with np.errstate(under="ignore"):
            material = excess > RELATIVE_TOLERANCE / 100 * feasibility.scales
        swallowed = feasibility.ctol >= np.fmin(feasibility.limits.deepest, feasibility.scales)
        for row in np.flatnonzero(material & swallowed)[:1]:
            warn(
                f"ctol={feasibility.ctol:g} is so large beside {feasibility.name_of(row)} that "
                f"it hardly counts: the answer misses it by {excess[row]:.3g}. Drop ctol, so that "
                "each constraint is judged on its own scale, or lower it."
            )

    def _reject_doubtful(self, is_estimate: bool) -> None:
        ledger, evaluator, excess = self._ledger, self._evaluator, self._excess()
        if not len(doubts := self._doubts()):
            return
        cost = ledger.cost
        self._feasibility.tolerate(np.isin(np.arange(len(excess)), doubts), np.zeros(len(excess)))
        if self._reopen() and ledger.running:
            ledger.status = Status.CONVERGED
        if is_estimate:  # the other candidates are single draws
            assert evaluator.best_outcome is not None
            evaluator.overrule(ledger.x, evaluator.best_outcome)
        else:
            evaluator.judge_again()
        if is_ahead(cost, 0, ledger.cost, ledger.breach, SLIGHT):
            warn(
                f"The best point misses {self._feasibility.name_of(doubts[0])} by "
                f"{excess[doubts[0]]:.3g}, and the run ended before it could tell whether that "
                "matters. So that point counts as infeasible. Narrow the bounds, raise maxfev, or "
                "give ctol."
            )

    def _reopen(self) -> bool:
        """Take back the finding that the target is met, if it was."""
        ledger = self._ledger
        if was_met := ledger.status == Status.TARGET:
            ledger.status = Status.RUNNING
            ledger.set_limits(ledger.maxfev, ledger.maxiter, ledger.maxtime)
        return was_met

    def _measure(self, is_elsewhere: bool) -> Generator[Stage, None, None]:
        feasibility, best, excess = self._feasibility, self._best(), self._excess()
        tolerance = feasibility.limits.tolerance
        points = nudges.nudged(best, self._variables, self._sizes.span, self._rng)
        yield dataclasses.replace(self._probe(points), needs_outcomes=True)
        if len(outcomes := self._evaluator.latest) < len(points):
            return
        scales = nudges.scales_from(outcomes, feasibility)
        if not is_elsewhere:
            # A squared residual is flat at its limit, and is slow to meet a narrower tolerance.
            stands = GROSS * scales >= tolerance
            scales[stands] = np.maximum(scales, tolerance / MATERIAL)[stands]
        self._measured = np.abs(best), scales
        # Narrow a loose tolerance now, before a later point uses it up.
        fitting, allowed = self._allowances()
        passes = (excess > 0) & (excess <= tolerance) & ~(excess > allowed)
        feasibility.tolerate(passes & (tolerance > allowed), np.fmax(fitting, excess))
        self._examined.update(np.flatnonzero(passes))

    def _allowances(self) -> tuple[Array, Array]:
        """By the measured scales: each value's tolerance, and the most that is immaterial."""
        assert self._measured is not None
        with np.errstate(under="ignore"):
            fitting = np.fmax(RELATIVE_TOLERANCE * self._measured[1], self._forgiven())
            return fitting, np.maximum(MATERIAL * self._measured[1], fitting)

    def _unexamined(self) -> Mask:
        is_unexamined = self._excess() > self._forgiven()
        is_unexamined[list(self._examined)] = False
        return is_unexamined

    def _doubts(self) -> Indices:
        """The values that the best point may violate materially, if the scales are from afar."""
        feasibility, ratios = self._feasibility, self._ratios()
        # A value that levels off beyond its limit, as a product does at zero, shows its scale so.
        scales = np.minimum(feasibility.least_scales, feasibility.limits.deepest)
        with np.errstate(under="ignore"):
            least = np.where(self._unexamined(), GROSS * scales, np.inf)
            if len(ratios) and ratios.max() <= 1 / OTHER_MAGNITUDE:
                there = feasibility.scales if self._measured is None else self._measured[1]
                least = np.minimum(least, MATERIAL * there * ratios.max() ** STEEPEST_POWER)
        return np.flatnonzero(self._excess() > np.fmax(least, self._forgiven()))

    def _forgiven(self) -> Array:
        variables, feasibility = self._variables, self._feasibility
        limits, best = feasibility.limits, self._best()
        near_zero = self._sizes.dwarfs(best) & (variables.lower <= 0) & (variables.upper >= 0)
        rounding = np.minimum(ROUNDING * feasibility.sure_scales, MOST_ROUNDING) * near_zero.any()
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
