"""Turns a solver that calls for its evaluations into one that is asked for them.

SciPy's solvers keep their state on the stack, so each gets a thread. It runs only while its caller
waits, and so a seeded run stays repeatable.
"""

import queue
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from skswarm._engine.local.gate import Halt
from skswarm._types import Array

Answer = TypeVar("Answer")


class ThreadedSolver(Generic[Answer]):
    def __init__(self, solve: Callable[[Callable[[Array], Answer]], None]) -> None:
        self._questions: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Answer | None] = queue.SimpleQueue()
        self._is_closed = False
        self._thread = threading.Thread(target=self._run, args=(solve,), daemon=True)
        self._thread.start()

    def ask(self) -> Array | None:
        """Points, or None once the solver has ended. Its errors arrive here."""
        question = self._questions.get()
        if isinstance(question, BaseException):
            raise question
        return question

    def tell(self, answer: Answer) -> None:
        self._answers.put(answer)

    def close(self) -> None:
        self._is_closed = True
        self._answers.put(None)
        if self._thread is not threading.current_thread():  # where a collection may run
            self._thread.join()

    def _run(self, solve: Callable[[Callable[[Array], Answer]], None]) -> None:
        try:
            solve(self._evaluate)
            self._questions.put(None)
        except BaseException as error:
            self._questions.put(error)

    def _evaluate(self, points: Array) -> Answer:
        self._questions.put(points)
        if self._is_closed or (answer := self._answers.get()) is None:
            raise Halt
        return answer
