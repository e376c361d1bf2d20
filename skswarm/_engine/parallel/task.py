"""What a worker does with some rows of a batch."""

import time
from typing import Any

import numpy as np

from skswarm._engine.parallel.attempts import Attempt, all_at_once, point_by_point
from skswarm._engine.parallel.remote_error import RemoteError
from skswarm._engine.parallel.shipping import Label
from skswarm._engine.parallel.user_modules import digests, user_modules
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.compiled_rows import costs_within
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.simulation import Simulation
from skswarm._types import Array

# Points that were expected to be quick may not be. After this long a task hands the rest back.
LONGEST_SECONDS = 0.1


class Reply:
    def __init__(self, rows: range) -> None:
        self.rows = rows
        self.outcomes: list[Attempt] = []  # of the leading rows
        self.seconds = 0.0
        self.opened = False  # whether the worker had the simulation and could load it
        self.failure: RemoteError | None = None
        self.digests: dict[str, str] = {}  # of the globals of the user's modules, if asked for


class Task:
    def __init__(
        self, label: Label, rows: range, points: Array, vectorized: bool, deadline: float
    ) -> None:
        self.label, self.rows, self.vectorized = label, rows, vectorized
        self.points, self.is_noisy, self.wants_digests = points, False, False
        self.deadline = deadline  # by time.time(), the one clock that machines share
        # Workers treat floating-point errors as the caller does, but lack its handler.
        self.errors: dict[str, Any] = {
            kind: mode for kind, mode in np.geterr().items() if mode not in ("call", "log")
        }

    def evaluate(self, simulation: Simulation, outcomes: list[Attempt], seconds: float) -> None:
        self.points = np.require(self.points, requirements="A")  # Dask unpickles without aligning
        if self.vectorized:
            outcomes += all_at_once(simulation, self.points)
        elif isinstance(simulation.fun, CompiledFunction) and simulation.cost_only:
            start, costs = time.perf_counter(), costs_within(simulation.fun, self.points, seconds)
            each = (time.perf_counter() - start) / len(costs)
            outcomes += (Outcome(cost, seconds=each) for cost in costs)
        else:
            end, caller = (
                time.perf_counter() + seconds,
                point_by_point(simulation, self.points.shape[1]),
            )
            for x in self.points:
                outcomes.append(caller(x))
                if time.perf_counter() >= end:
                    break


def perform(task: Task) -> Reply:
    reply = Reply(task.rows)
    try:
        cargo = task.label.open(task.is_noisy)
        reply.opened = cargo is not None
        seconds = min(task.deadline - time.time(), LONGEST_SECONDS)
        if cargo is not None and seconds > 0:
            if task.wants_digests:
                reply.digests = digests(loaded := user_modules())
            (simulation, worker_context), start = cargo, time.perf_counter()
            with np.errstate(**task.errors), worker_context.in_force():
                task.evaluate(simulation, reply.outcomes, seconds)
            reply.seconds = time.perf_counter() - start
            if task.wants_digests:  # the function may import more
                reply.digests |= digests(
                    {k: v for k, v in user_modules().items() if k not in loaded}
                )
    except BaseException as error:
        reply.failure = RemoteError(error)
    return reply
