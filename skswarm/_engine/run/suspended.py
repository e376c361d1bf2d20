"""Plans at work, which hand out their points piecemeal and take the outcomes in any order."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from skswarm._engine.local.scaled import Evaluated, Evaluation
from skswarm._engine.local.threaded import ThreadedSolver
from skswarm._engine.plan.stages import Evaluate, Evolve, Refine, Stage, Subsearch
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.loop import Loop
from skswarm._engine.run.members import Members
from skswarm._engine.state.ledger import Ledger
from skswarm._engine.state.status import Status
from skswarm._space.decoder import Decoder
from skswarm._types import Array

Solve: TypeAlias = Callable[[Refine, Evaluation], None]

MOST_WITHHELD = 10_000  # in a row, for each member


class Claim(NamedTuple):
    """Points, and the marks by which the search that wants them knows them."""

    search: Any
    marks: Sequence[Any]
    points: Array


class SuspendedSearch:
    """One subsearch. It proposes its next batch when the last one is complete."""

    def __init__(
        self, subsearch: Subsearch, decoder: Decoder, ledger: Ledger, solve: Solve
    ) -> None:
        self._subsearch, self._decoder, self._ledger, self._solve = (
            subsearch,
            decoder,
            ledger,
            solve,
        )
        self._loop = Loop(decoder, ledger, None)
        self._loop.is_silent = True
        self._solver: ThreadedSolver[Evaluated] | None = None
        self._stage: Stage | None = None
        self.name = ""
        self.unclaimed: list[int] = []
        self._points = np.empty((0, 0))
        self._answers: dict[int, tuple[Outcome, float]] = {}  # by mark
        self._first, self._quorum = 0, 1.0  # the mark of the batch's first row

    def is_over(self) -> bool:
        while len(self._answers) >= self._quorum * len(self._points):
            if (points := self._ask()) is not None:
                self._points = points
                self.unclaimed = list(range(self._first, self._first + len(points)))
            elif not self._ledger.running:
                break
            elif not self._next_stage():
                return True
        return False

    def claim(self, most: int, busy: int = 0) -> Claim | None:
        marks, self.unclaimed = self.unclaimed[:most], self.unclaimed[most:]
        rows = [mark - self._first for mark in marks]
        return Claim(self, marks, self._points[rows]) if marks else None

    def tell(self, marks: Sequence[int], outcomes: list[Outcome], violations: list[float]) -> None:
        """Rows that are left without an outcome will be handed out again."""
        self._subsearch.spent += len(outcomes)
        if marks[0] < self._first:  # its batch went on without it
            return
        self._answers.update(zip(marks, zip(outcomes, violations, strict=True), strict=False))
        self.unclaimed[:0] = marks[len(outcomes) :]

    def close(self) -> None:
        self._end_stage()
        self._subsearch.stages.close()

    def _end_stage(self) -> None:
        if self._solver is not None:
            self._solver.close()
        self._solver, self._stage, self._quorum = None, None, 1

    def _ask(self) -> Array | None:
        if self._answers:
            self._pass_on()
        if isinstance(self._stage, Evaluate):
            return None if self._stage.over else self._stage.points
        if self._solver is not None:
            if (points := self._solver.ask()) is not None:
                return self._decoder(points)
            self._end_stage()
        return None if self._stage is None else self._loop.ask()

    def _pass_on(self) -> None:
        marks = range(self._first, self._first + len(self._points))
        if len(self._answers) < len(marks):
            ranked = sorted(self._answers.values(), key=_standing)
            self._answers = dict.fromkeys(marks, ranked[len(ranked) // 2]) | self._answers
        answers = [self._answers.pop(mark) for mark in marks]
        self._first, self._points, self.unclaimed = marks.stop, self._points[:0], []
        outcomes, violations = map(list, zip(*answers, strict=True))
        if isinstance(self._stage, Evaluate):
            self._stage.outcomes = outcomes
        elif self._solver is not None:
            self._solver.tell((outcomes, np.array(violations)))
        else:
            self._loop.tell(outcomes, violations)

    def _next_stage(self) -> bool:
        self._end_stage()
        with np.errstate(all="ignore"):
            stage = self._stage = next(self._subsearch.stages, None)
        if stage is None:
            return False
        self.name = stage.name
        if isinstance(stage, Evolve):
            self._quorum = stage.quorum
            self._loop.load(stage.rule, stage.until, np.inf)
        elif isinstance(stage, Refine):
            self._solver = ThreadedSolver(partial(self._solve, stage))
        return True


class SteadyState:
    """A population whose members each go on as soon as their own outcome is in.

    An iteration is as many trials as there are members.
    """

    def __init__(self, stage: Evolve, decoder: Decoder, ledger: Ledger, loop: Loop) -> None:
        self.stage, self.name, self._rule = stage, stage.name, stage.rule
        self._members, self._ledger, self._loop = Members(stage.rule, decoder), ledger, loop
        self._is_closed = False

    def is_over(self) -> bool:
        return self.stage.over

    def claim(self, most: int, busy: int) -> Claim | None:
        """At most a quarter of the members, so that the others have news of them in time."""
        rule, withheld = self._rule, 0
        trials: list[tuple[Any, Array]] = []
        while len(trials) < max(min(most, rule.size // 4), 1):
            is_late = withheld and self._ledger.out_of_time()
            if is_late or self.is_over() or not self._ledger.running:
                break
            if (trial := self._members.propose()) is not None:
                trials.append(trial)
                continue
            self._end_iteration()
            withheld += 1
            if (busy or trials) and withheld > rule.size:
                break
            if withheld > MOST_WITHHELD * rule.size and rule.progress >= 1:
                self._ledger.stop(Status.EXHAUSTED)
        if not trials:
            return None
        marks, points = zip(*trials, strict=True)
        return Claim(self, marks, np.array(points))

    def tell(self, marks: Sequence[Any], outcomes: list[Outcome], violations: list[float]) -> None:
        if self._is_closed:
            return
        for mark, outcome, violation in zip(marks, outcomes, violations, strict=False):
            had_started = self._rule.started
            self._members.take(mark, outcome.cost, violation)
            if had_started:
                self._end_iteration()
            elif self._rule.started:
                self._loop.turn_over(self._rule, True)

    def close(self) -> None:
        self._is_closed = True
        if not self._rule.started:
            self._members.start()

    def _end_iteration(self) -> None:
        # Outcomes that come in after a stop count, but make no iteration.
        may_count = self._ledger.status in (Status.RUNNING, Status.MAXFEV) and not self.is_over()
        if self._members.steps >= self._rule.size and may_count:
            self._members.steps = 0
            self._loop.turn_over(self._rule, False)


def _standing(answer: tuple[Outcome, float]) -> tuple[float, float]:
    cost = answer[0].cost
    return answer[1], cost if cost < np.inf else np.inf
