"""Tests what a start says of the variables' sizes, by stepping each and watching the cost.

A start of 1e-12 may be in picoseconds, or may mean "nearly zero". Only the cost can tell: a size is
right when a step of that size changes the cost by a fair share of itself.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skswarm._engine.plan.stages import Evolve, Stage
from skswarm._engine.run.window import GROWTH, VERY_FAR
from skswarm._engine.state.ledger import Ledger
from skswarm._space.sizes import UNKNOWN, Sizes
from skswarm._space.variables import Variables
from skswarm._types import Array, Mask

MOST_COORDINATES = 10**6  # of the steps; beyond it, variables are stepped several at a time
BUDGET_SHARE, USUAL_STEPS = 0.2, 10  # the steps are those of one group
LEAP = 4096  # over sizes at which nothing happens, or far too much
MOST_LEAPS_INWARD = 8
OVERWHELMING = 1e3  # a change in the cost, as a multiple of it
NEAR_ENOUGH = 100  # a start of zero keeps a first guess that is no more times too large
ROUNDING = 16 * float(np.finfo(np.float64).eps)


class Response(NamedTuple):
    """To a step both ways, for each group of variables."""

    change: Array  # as a share of the start's cost or violation; 0 if lost in rounding or noise
    gained: Mask
    felt: Mask  # by the constraints


class _Stopped(Exception):
    pass


class Sizing:
    def __init__(
        self, sizes: Sizes, variables: Variables, ledger: Ledger, probe: Callable[[Array], Evolve]
    ) -> None:
        self._sizes, self._variables, self._ledger, self._probe = sizes, variables, ledger, probe
        self.undecided = np.zeros(len(variables.free), dtype=bool)  # nothing answered their steps

    def measure(
        self, starts: Array, chosen: Mask, far: bool = False
    ) -> Generator[Stage, None, Mask]:
        """Measure the chosen sizes at the first start, and return those that changed.

        A variable that has no effect is stepped up to 1, or with `far` as far as a window can go.
        """
        # Several may be under way at once, each suspended at a probe.
        measurement = _Measurement(self._sizes, self._variables, self._ledger, self._probe)
        changed = yield from measurement.run(starts, chosen, far)
        self.undecided = self.undecided if measurement.undecided is None else measurement.undecided
        return changed


@dataclass
class _Measurement:
    _sizes: Sizes
    _variables: Variables
    _ledger: Ledger
    _probe: Callable[[Array], Evolve]
    undecided: Mask | None = None

    def run(self, starts: Array, chosen: Mask, far: bool) -> Generator[Stage, None, Mask]:
        ledger, before = self._ledger, self._sizes.typical
        allowance = BUDGET_SHARE * (ledger.maxfev - ledger.nfev)
        count = int(
            min(chosen.sum(), max(MOST_COORDINATES / len(chosen), 1), allowance / USUAL_STEPS)
        )
        if not count:
            return np.zeros_like(chosen)
        self._point, self._end = starts[0], ledger.nfev + allowance
        alike = np.flatnonzero(chosen)
        if count < len(alike):
            alike = alike[np.argsort(np.abs(self._point[alike]), kind="stable")]
        self._groups = np.zeros((count, len(chosen)), dtype=bool)
        self._groups[np.arange(len(alike)) * count // len(alike), alike] = True
        self._factors = np.ones(count)  # on the typical sizes
        try:
            yield from self._evaluate_start(starts)
            response = yield from self._respond(np.ones(count, dtype=bool), self._factors)
            is_remote = self._violation > 0 and not (response.felt.any() or far)
            if is_remote and (yield from self._reach_constraints(chosen)):
                return chosen
            response = yield from self._shrink(response)
            yield from self._grow(response, far)
        except _Stopped:
            pass
        factors = np.where(self._factors * NEAR_ENOUGH < 1, self._factors, self._factors.clip(1))
        self._sizes.adopt(chosen, before * self._by_variable(factors))
        return self._sizes.typical != before

    def _shrink(self, response: Response) -> Generator[Stage, None, Response]:
        """From zero, step less while a step is overwhelming, or a far shorter one does as much."""
        factors, kept = self._factors.copy(), response
        active = ~(self._groups & (self._point != 0)).any(axis=1)
        for _ in range(MOST_LEAPS_INWARD):
            active &= response.change > 0
            shorter = yield from self._respond(active, factors / LEAP)
            overwhelming = (response.change > OVERWHELMING) & ~response.gained
            active &= overwhelming | (shorter.change > response.change / 2)
            factors[active] /= LEAP
            response = _merged(active, shorter, response)
        # Where no step was short enough, zero is a minimum or a jump, which has no size.
        found = ~active & (response.change > 0)
        self._factors[found] = factors[found]
        return _merged(found, response, kept)

    def _grow(self, response: Response, far: bool) -> Generator[Stage, None, None]:
        """Step further while the cost changes by less than each group's share of it."""
        factors, change, felt = self._factors.copy(), response.change, response.felt
        largest = np.where(self._groups, self._sizes.typical, 0).max(axis=1)
        room = np.where(self._groups, self._variables.upper - self._variables.lower, 0).max(axis=1)
        active = np.ones(len(factors), dtype=bool)
        while True:
            level = change == 0
            blind = np.where(far & ~felt, VERY_FAR, UNKNOWN / largest)
            limit = np.minimum(np.where(level, blind, VERY_FAR**2 * self._factors), room / largest)
            active &= (change < 1 / len(factors)) & (factors < limit)
            if not active.any():
                break
            growth = np.clip((change * len(factors)) ** -0.5, GROWTH, LEAP)  # enough for a parabola
            longer = np.where(level, np.minimum(factors * LEAP, limit), factors * growth)
            response = yield from self._respond(active, longer)
            active &= level | (response.change >= 2 * change)  # or else the cost has levelled off
            answered = active & ((response.change > 0) | (response.felt & ~felt))
            self._factors[answered] = longer[answered]
            factors, change = np.where(active, [longer, response.change], [factors, change])
            felt = felt | response.felt
        self.undecided = self._by_variable(level & ~felt) > 0

    def _reach_constraints(self, chosen: Mask) -> Generator[Stage, None, bool]:
        """From an infeasible start where no step tells, lengthen all together until one does.

        Small sizes go first, up to 1. Returns whether that succeeded.
        """
        sizes, far = self._sizes.typical, VERY_FAR * np.maximum(self._sizes.typical, UNKNOWN)
        signs = np.array([np.ones(len(sizes)), np.resize([1, -1], len(sizes))]) * chosen
        change = 0.0
        while change <= self._violation / 10:
            limit = np.maximum(sizes, UNKNOWN) if (sizes < UNKNOWN)[chosen].any() else far
            limit = VERY_FAR * far if change else limit
            if (sizes >= limit)[chosen].all():
                return False
            sizes = np.minimum(sizes * (GROWTH if change else LEAP), limit)
            points = self._inside(self._point + 2 * sizes * np.vstack([signs, -signs]))
            change = np.abs((yield from self._evaluate(points))[1] - self._violation).max()
            change *= change > ROUNDING * self._violation
        self._sizes.adopt(chosen, sizes)
        return True

    def _evaluate_start(self, starts: Array) -> Generator[Stage, None, None]:
        twins = self._point * (1 + ROUNDING * np.outer([1, -1, 2], ~self._variables.discrete))
        costs, violations = yield from self._evaluate(np.vstack([starts, self._inside(twins)]))
        self._cost, self._violation = costs[0], violations[0]
        if not math.isfinite(self._cost + self._violation):
            raise _Stopped
        again = costs[len(starts) :]
        if np.abs(again - self._cost).max() > 1e3 * ROUNDING * abs(self._cost):
            # It is noisy, and three draws may all be close by chance.
            again = np.append(again, (yield from self._evaluate(self._inside(twins)))[0])
        noise = np.abs(again[again < np.inf] - self._cost).max(initial=0)
        self._noise = max(ROUNDING * abs(self._cost), 10 * noise)

    def _respond(self, active: Mask, factors: Array) -> Generator[Stage, None, Response]:
        costs, violations = np.tile([[[self._cost]], [[self._violation]]], (1, 2, len(active)))
        if active.any():
            steps = self._groups[active] * (2 * self._sizes.typical * self._by_variable(factors))
            points = self._inside(self._point + np.concatenate([steps, -steps]))
            scores = yield from self._evaluate(points)
            costs[:, active], violations[:, active] = np.reshape(scores, (2, 2, -1))
        with np.errstate(all="ignore"):
            # A step that fails on one side is judged by the other.
            rises = np.where(costs < np.inf, costs, costs[::-1]) - self._cost
            change = np.abs(rises).max(axis=0)
            change = np.where(change > self._noise, change / abs(self._cost), 0)
            gained = rises.min(axis=0) < -self._noise
            shift = np.abs(violations - self._violation).max(axis=0)
            if self._violation > 0:
                moved = np.where(shift > ROUNDING * self._violation, shift / self._violation, 0)
                change = np.where((moved > 0) & (self._cost == 0), moved, np.maximum(change, moved))
                gained &= moved <= OVERWHELMING
        return Response(change, gained, shift > self._violation / 10)

    def _evaluate(self, points: Array) -> Generator[Stage, None, tuple[Array, Array]]:
        if not self._ledger.running or self._ledger.nfev > self._end:
            raise _Stopped
        probe = self._probe(points)
        yield probe
        if not self._ledger.running:
            raise _Stopped
        return probe.rule.members[1:]

    def _by_variable(self, values: Array) -> Array:
        return np.where(self._groups, values[:, None], 0).sum(axis=0)

    def _inside(self, points: Array) -> Array:
        return np.clip(points, self._variables.lower, self._variables.upper)


def _merged(chosen: Mask, first: Response, second: Response) -> Response:
    return Response(*(np.where(chosen, *pair) for pair in zip(first, second, strict=True)))
