"""Calls the residuals: in this thread, or by the engine's workers and through a checkpoint."""

import dataclasses
import math
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from typing import TypeAlias

import numpy as np
from scipy.optimize import Bounds

from skswarm._engine.evaluation.evaluator import Diverged
from skswarm._engine.evaluation.paths import open_evaluator
from skswarm._engine.parallel.attempts import Attempt, failure_of
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.posed import read_problem
from skswarm._engine.problem.settings import Settings
from skswarm._engine.state.ledger import Ledger
from skswarm._engine.storage.cache import Cache, keys_of, sample_key
from skswarm._fitting.problem import FitProblem, as_residuals
from skswarm._fitting.quiet import quiet
from skswarm._kernels.seeding import entropy_of
from skswarm._types import Array, Function

Reply: TypeAlias = Array | str  # the residuals, or the text of an exception


class Direct:
    width = 1  # how many points it evaluates at once

    def __init__(self, task: FitProblem, settings: Settings) -> None:
        self._task, self.entropy = task, entropy_of("rng", settings.rng)

    def replies(self, points: Array) -> list[Reply]:
        return [self.reply(x) for x in points]

    def reply(self, x: Array) -> Reply:
        try:
            return as_residuals(self._task.fun(x.copy()))
        except Exception as error:
            return failure_of(error).reason

    def rest_of_leg(self) -> Iterator[tuple[Array, Reply]]:
        """The stored points that a fit which has left their path will never ask for."""
        return iter(())


class _WithCost:
    """The engine takes a fit's residuals where a gradient would be."""

    def __init__(self, fun: Function) -> None:
        self.fun = fun

    def __call__(self, x: Array) -> tuple[float, Array]:
        with quiet():
            residuals = as_residuals(self.fun(x))
            total = float(residuals @ residuals)
        return min(total, sys.float_info.max) if np.isfinite(residuals).all() else total, residuals


class Dispatched(Direct):
    """A resumed fit replays its file, from which it reads each vector only when that is due."""

    def __init__(self, task: FitProblem, settings: Settings, resources: ExitStack) -> None:
        super().__init__(task, settings)
        start, bounds = task.parameters.start, Bounds(task.parameters.lower, task.parameters.upper)
        problem = read_problem(_WithCost(task.fun), start, (), True, bounds, (), settings)
        problem.simulation.outlives_errors = True
        self._evaluator, self.entropy = open_evaluator(
            dataclasses.replace(problem, is_fit=True),
            settings,
            Ledger(len(start), -math.inf),
            resources,
            self.entropy,
            is_seeded=settings.rng is not None,
        )
        self._cache, self._visits = self._evaluator.cache or Cache(), Counter[bytes]()
        self.width = self._evaluator.backend.size() or 1

    def reply(self, x: Array) -> Reply:
        return self.replies(x[None])[0]

    def replies(self, points: Array) -> list[Reply]:
        cache, keys = self._cache, keys_of(points)
        for row, key in enumerate(keys):
            keys[row] = sample_key(key, self._visits[key])
            self._visits[key] += 1
        missing = [row for row, key in enumerate(keys) if key not in cache.stored]
        if missing and (cache.later or len(cache.stored) > len(keys) - len(missing)):
            self._visits.subtract(keys_of(points))
            raise Diverged
        outcomes = {row: cache.stored.pop(k) for row, k in enumerate(keys) if k in cache.stored}

        def deliver(index: int, attempt: Attempt) -> bool:
            if not isinstance(attempt, Outcome):
                attempt = Outcome(math.nan, reason=attempt.reason, seconds=attempt.seconds)
            outcomes[missing[index]] = attempt
            self._evaluator.save([(keys[missing[index]], attempt, "")])
            return False

        if missing:
            cache.begin()
            self._evaluator.backend.run(points[missing], deliver)
        return [_reply_in(outcomes[row]) for row in range(len(keys))]

    def rest_of_leg(self) -> Iterator[tuple[Array, Reply]]:
        for key, outcome in self._cache.stored.items():
            x = self._cache.point_of(key)
            self._visits[x.tobytes()] += 1
            yield x, _reply_in(outcome)
        self._cache.next_leg()


def _reply_in(outcome: Outcome) -> Reply:
    return outcome.reason or np.atleast_1d(
        outcome.cost if outcome.vector is None else outcome.vector
    )
