"""Evaluates points so that an exception at one does not cost the others."""

import math
import time
import traceback
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from skswarm._engine.parallel.remote_error import RemoteError
from skswarm._engine.problem.caller import Caller
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.returns import Malformed
from skswarm._engine.problem.simulation import Simulation
from skswarm._types import Array

LONGEST_REASON = 1000  # characters


class FailedAttempt(NamedTuple):
    """A try that gave no outcome. The caller's policy says what becomes of it."""

    reason: str
    cause: RemoteError | None = None  # None for a timeout
    seconds: float = math.nan


Attempt: TypeAlias = Outcome | FailedAttempt


def failure_of(error: Exception) -> FailedAttempt:
    text = "".join(traceback.format_exception_only(error)).strip()[:LONGEST_REASON]
    text = f"{text}\n{_complaint(error)}".strip()
    return FailedAttempt(text.encode(errors="replace").decode(), RemoteError(error))


def _complaint(error: BaseException) -> str:
    """The end of what an outside program wrote, which subprocess leaves out of its messages."""
    for link in (error, error.__cause__ or error.__context__):
        written = getattr(link, "stderr", None) or getattr(link, "stdout", None)
        if written and isinstance(written, (str, bytes)):
            end = written[-LONGEST_REASON:]
            return end if isinstance(end, str) else end.decode(errors="replace")
    return ""


def point_by_point(simulation: Simulation, dim: int) -> Callable[[Array], Attempt]:
    caller = Caller(simulation, dim)

    def attempt(x: Array) -> Attempt:
        start = time.perf_counter()
        try:
            return caller(x)
        except Exception as error:
            return failure_of(error)._replace(seconds=time.perf_counter() - start)

    return attempt if simulation.outlives_errors else caller


def all_at_once(simulation: Simulation, points: Array) -> list[Attempt]:
    """A vectorized call that raises is made again on each half, to find the points at fault."""
    try:
        return [*simulation.vectorized(points).outcomes()]
    except Exception as error:
        if not simulation.outlives_errors or isinstance(error, Malformed):
            raise
        if len(points) == 1:
            return [failure_of(error)]
    half = len(points) // 2
    return all_at_once(simulation, points[:half]) + all_at_once(simulation, points[half:])
