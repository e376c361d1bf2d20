"""Decides when the window of an open bound must grow, and how far."""

import math
from collections.abc import Callable, Generator

import numpy as np

from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Evolve, Refine, Stage
from skswarm._engine.run.sizing import Sizing
from skswarm._engine.run.window import GROWTH, Window
from skswarm._engine.state.ledger import Ledger
from skswarm._engine.state.status import Status
from skswarm._space.variables import Variables
from skswarm._types import Array

ROAMING_GRADIENTS = 25
LEVEL_POINTS = 50  # per variable, before a window is taken to be level


class Widening:
    def __init__(
        self,
        window: Window,
        sizing: Sizing,
        variables: Variables,
        ledger: Ledger,
        rng: np.random.Generator,
        probe: Callable[[Array], Evolve],
        may_refine: bool,
    ) -> None:
        self._window, self._variables, self._ledger = window, variables, ledger
        self._rng, self._probe, self._may_refine = rng, probe, may_refine
        self._sizing, self._may_scout = sizing, True

    def after(self, stage: Stage, guesses: Array) -> Generator[Stage, None, bool]:
        """Returns True if the window grew, so that the plan must start again."""
        if self._is_lost(stage, guesses) and (yield from self._scout(guesses[0])):
            return True
        if self._ledger.running and (yield from self._widen()):
            return True
        return (yield from self._revisit_idle_variables())

    def _revisit_idle_variables(self) -> Generator[Stage, None, bool]:
        """A variable that had no effect at the start may have one here, or only far away."""
        idle = self._sizing.undecided
        if not idle.any() or self._ledger.nfev < LEVEL_POINTS * len(idle):
            return False
        best = self._best[None]
        changed = yield from self._sizing.measure(best, idle, far=True)
        self._sizing.undecided = np.zeros_like(idle)
        self._window.surround(best, changed)
        return bool(changed.any())

    @property
    def _best(self) -> Array:
        return self._variables.encode(self._ledger.x)[0]

    def _is_lost(self, stage: Stage, guesses: Array) -> bool:
        """Whether a fair search of the window has shown no way to go from the first guess."""
        ledger = self._ledger
        return (
            self._may_scout
            and ledger.running
            and ledger.nfev >= LEVEL_POINTS * guesses.shape[1]
            and isinstance(stage, Evolve)
            and stage.rule.size > 1
            and np.array_equal(self._best, guesses[0])
            and len(_scores(stage.rule)) == 1
        )

    def _scout(self, start: Array) -> Generator[Stage, None, bool]:
        """Look ever further out until the scores differ. Grow the window if that gained."""
        self._may_scout = False
        for points in self._window.outposts(start, self._rng):
            probe = self._probe(np.vstack([start, points]))
            yield probe
            if not self._ledger.running:
                return False
            if len(_scores(probe.rule)) > 1:
                best = self._best
                self._may_scout = not np.array_equal(best, start)
                if self._may_scout:
                    self._window.cover(points)
                break
        return self._may_scout

    def _widen(self) -> Generator[Stage, None, bool]:
        """Grow the window where the best point presses on it, unless the cost is flat there."""
        best = self._best
        if self._window.at_the_end(best):
            self._ledger.stop(Status.UNBOUNDED)
            return True
        pressed, cost = self._window.pressed(best), self._ledger.cost
        count, is_far = pressed.sum(), True
        # Beyond a few variables, asking about each costs more than a needless restart.
        if 0 < count <= 32 and self._ledger.feasible and cost < math.inf:
            points = np.tile(best, (count, 1))
            points[np.arange(count), pressed] = self._window.beyond(best, self._rng)[pressed]
            probe = self._probe(points)
            yield probe
            if not self._ledger.running:
                return False
            costs, is_far = probe.rule.members[1], self._ledger.cost < cost
            pressed[np.flatnonzero(pressed)] = costs != cost
            if is_far:
                best = yield from self._chase(best, (points - best)[costs < cost].sum(axis=0))
        # A run that ends in mid-chase keeps its window, which shows that it was still pressing on.
        if not (pressed.any() and self._ledger.running):
            return False
        if is_far and self._may_refine and not self._window.at_the_end(best):
            best = yield from self._roam(best)
            pressed |= self._window.pressed(best)
        self._window.grow(best, pressed)
        return True

    def _chase(self, start: Array, step: Array) -> Generator[Stage, None, Array]:
        """Lengthen a step while that gains, which is cheaper than a new plan in every window."""
        cost = math.inf
        while self._ledger.running and self._ledger.cost < cost:
            cost, step = self._ledger.cost, GROWTH * step
            yield self._probe(self._window.within_reach(start + step)[None])
        return self._best

    def _roam(self, start: Array) -> Generator[Stage, None, Array]:
        """A short descent that no window holds back, to show where all the variables are going."""
        allowance = ROAMING_GRADIENTS * (len(start) + 1)
        yield Refine("local", start, self._window.upper - self._window.lower, allowance=allowance)
        return self._best


def _scores(rule: Rule) -> set[tuple[float, float]]:
    return set(zip(*rule.members[1:], strict=True))
