"""The driver's batches, handed to a caller who evaluates them."""

import weakref
from typing import Any, TypeAlias

import numpy as np

from skswarm._engine.evaluation.evaluator import Batch
from skswarm._engine.plan.stages import Method
from skswarm._engine.problem.caller import Caller
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.posed import read_problem
from skswarm._engine.problem.returns import as_cost, as_pair, as_vector, is_bare_failure
from skswarm._engine.problem.settings import read_settings
from skswarm._engine.run.driver import Driver
from skswarm._types import Array

Told: TypeAlias = tuple[Array, Any]  # rows of points, and what the objective gave for each


class Dialogue:
    def __init__(
        self, method: Method, arguments: dict[str, Any], start_key: tuple[int, ...] | None = None
    ) -> None:
        keywords = dict(arguments)
        x0, bounds, constraints = (keywords.pop(name) for name in ("x0", "bounds", "constraints"))
        settings = read_settings(keywords)
        problem = read_problem(None, x0, (), None, bounds, constraints, settings)
        self.driver = Driver(method, problem, settings, start_key)
        weakref.finalize(self, self.driver.release)
        self._caller = Caller(problem.simulation, self.driver.decoder.full_dim)
        self._batch: Batch | None = None
        self._guarded: dict[int, Outcome] = {}  # each waiting row, with its guards' values
        self.told: list[Told] = []
        self.earlier: list[Told] = []  # from before a replay that failed
        self.asked = False

    @property
    def done(self) -> bool:
        return self._batch is None

    @property
    def waiting(self) -> Array | None:
        """The points that need their costs."""
        return None if self._batch is None else self._batch.points[list(self._guarded)]

    def begin(self) -> None:
        """Go on to the first points of a new, or newly restarted, plan."""
        self._batch = None
        try:
            self._advance()
        except BaseException:
            self.driver.release()
            raise

    def tell(self, values: Any) -> None:
        points, told = self.waiting, self._read(values)
        assert self._batch is not None and points is not None
        outcomes = map(self._caller.complete, points, self._guarded.values(), told)
        self._batch.deliver_together(dict(zip(self._guarded, list(outcomes), strict=True)))
        has_outputs = self.driver.problem.simulation.returns_outputs
        self.told.append((points, told if has_outputs else np.array(told)))
        self._advance()

    def outcome_at(self, x: Array, returned: Any) -> Outcome:
        return self._caller.complete(x, self._caller.guard(x)[1], returned)

    def _read(self, values: Any) -> list[Any]:
        values = list(values) if np.iterable(values) else [values]
        if len(values) != len(self._guarded):
            raise ValueError(
                f"tell needs {len(self._guarded)} values, one for each point from ask, "
                f"but got {len(values)}. Give NaN for a failed evaluation."
            )
        if not self.driver.problem.simulation.returns_outputs:
            return [as_cost(value) for value in values]
        return [value if is_bare_failure(value) else _with_outputs(value) for value in values]

    def _advance(self) -> None:
        self.asked, self._guarded = False, {}
        while not self._guarded:
            if self._batch is not None and (rows := self._batch.next_rows()):
                self._guard(self._batch, rows)
                continue
            self._batch = None
            self._batch = self.driver.advance()
            if self._batch is None:
                return

    def _guard(self, batch: Batch, rows: list[int]) -> None:
        for row in rows:
            passed, outcome = self._caller.guard(batch.points[row])
            if passed:
                self._guarded[row] = outcome
            else:
                batch.deliver(row, outcome)


def _with_outputs(value: Any) -> tuple[float, Array]:
    cost, outputs = as_pair(value, "outputs")
    return as_cost(cost), as_vector("fun's outputs", outputs)
