"""What becomes of a try that failed: it is repeated, skipped or raised."""

import math
import traceback
from collections.abc import Callable
from functools import partial

from skswarm._engine.parallel.attempts import Attempt, FailedAttempt
from skswarm._engine.parallel.backends import Backend
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.returns import Malformed
from skswarm._engine.problem.settings import Settings
from skswarm._engine.state.ledger import Ledger
from skswarm._engine.state.status import Status
from skswarm._types import Array

# If so many points fail and none succeeds, the run gives up. A few suffice for a slip in the code.
FAIR_SAMPLE, SLIP_SAMPLE = 100, 20
SLIPS = (NameError, AttributeError, ImportError, TypeError, SyntaxError)


class FailurePolicy:
    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        self._skips, self._retries = settings.on_error == "skip", settings.retries
        self._ledger, self._has_succeeded = ledger, False
        self._failures = self._slips = 0
        self._tries: dict[int, int] = {}
        self.first_report = ""  # of the first point that was skipped

    def run(self, backend: Backend, points: Array, deliver: Callable[[int, Outcome], bool]) -> None:
        self._deliver, rows = deliver, list(range(len(points)))
        self._pending: dict[int, Attempt] = {}
        for tries_left in reversed(range(self._retries + 1)):
            backend.run(points[rows], partial(self._take, rows, tries_left))
            rows = sorted(self._pending)
            if not rows or self._must_stop():
                break
        for row in rows:  # there was no time for their other tries
            deliver(row, self.outcome_of(self._pending[row]))
        self.review()

    def tries_again(self, number: int, attempt: Attempt) -> bool:
        """For a point that runs by itself, outside any batch."""
        self._refuse_malformed(attempt)
        tries = self._tries.pop(number, 0)
        if _has_failed(attempt) and tries < self._retries and not self._must_stop():
            self._tries[number] = tries + 1
        return number in self._tries

    def outcome_of(self, attempt: Attempt) -> Outcome:
        """Of a point's last try."""
        if isinstance(attempt, Outcome):
            self._has_succeeded |= attempt.cost < math.inf
            return attempt
        error = None if attempt.cause is None else attempt.cause.error
        if error is not None and not self._skips:
            raise error
        if not self.first_report:
            trace = traceback.format_exception(error)[:-1] if error else []
            self.first_report = "".join([*trace, attempt.reason])
        self._failures += 1
        self._slips += isinstance(error, SLIPS)
        return Outcome(math.nan, reason=attempt.reason, seconds=attempt.seconds)

    def review(self) -> None:
        """Give up if nothing succeeds. Failures can be quick, so a late success undoes that."""
        ledger = self._ledger
        if self._is_hopeless():
            ledger.stop(Status.NO_FINITE_COST)
        elif ledger.status == Status.NO_FINITE_COST:
            ledger.resume()
            ledger.set_limits(ledger.maxfev, ledger.maxiter, ledger.maxtime)

    def _take(self, rows: list[int], tries_left: int, index: int, attempt: Attempt) -> bool:
        self._refuse_malformed(attempt)
        if _has_failed(attempt) and tries_left:
            self._pending[rows[index]] = attempt
            return self._must_stop()
        self._pending.pop(rows[index], None)
        return self._deliver(rows[index], self.outcome_of(attempt))

    def _refuse_malformed(self, attempt: Attempt) -> None:
        """Until a function has returned the right form, a wrong one is a slip in its code."""
        error = (
            attempt.cause.error if isinstance(attempt, FailedAttempt) and attempt.cause else None
        )
        if isinstance(error, Malformed) and not self._has_succeeded:
            raise error

    def _must_stop(self) -> bool:
        return not self._ledger.running or self._ledger.out_of_time()

    def _is_hopeless(self) -> bool:
        if self._has_succeeded or self._ledger.cost < math.inf:
            return False
        return self._failures >= FAIR_SAMPLE or self._slips >= SLIP_SAMPLE


def _has_failed(attempt: Attempt) -> bool:
    return isinstance(attempt, FailedAttempt) or (attempt.called and math.isnan(attempt.cost))
