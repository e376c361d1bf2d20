"""What the scheduler needs to know of a run's purpose: one least cost, or a front of several."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np

from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.plan.stages import Method, Search
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.settings import Settings
from skswarm._types import Array


class Setup(NamedTuple):
    """What a schedule is built from."""

    method: Method
    parameters: dict[str, Any]
    problem: PosedProblem
    settings: Settings
    evaluator: Evaluator
    seed: np.random.SeedSequence
    width: int = 1  # how many points are wanted at once
    is_asynchronous: bool = False
    count_iteration: Callable[[], None] = lambda: None  # for stages that do not


class Schedule(Protocol):
    guesses: Array  # x0, in the free variables
    maxfev: float  # the user's, or the default
    watches: bool  # so a stage must pause now and then

    def stages(self, guesses: Array, first: Array | None = None) -> Search[None]:
        """All stages of a run from `guesses`. Any `first` points are evaluated beforehand."""

    def resume_from(self, stored: Iterable[tuple[Array, Outcome]]) -> Array:
        """The starts with which to go on, where a stored run cannot be replayed."""

    def answer(self) -> dict[str, Any]:
        """The `x`, `fun` and `maxcv` that a callback is shown."""

    def headline(self) -> str:
        """For the progress bar."""

    def review(self) -> None:
        """At the end of the run."""
