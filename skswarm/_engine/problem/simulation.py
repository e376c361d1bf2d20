"""The user's objective and constraints, with their arguments. This is what goes to a worker."""

import time
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from skswarm._engine.problem.constraints import Constraint
from skswarm._engine.problem.excess import excess
from skswarm._engine.problem.outcome import Table
from skswarm._engine.problem.outputs import Outputs, has_named_outputs, read_outputs
from skswarm._engine.problem.returns import as_costs, as_pair, as_rows
from skswarm._types import Array, Function


class _Returns(NamedTuple):
    costs: Array
    values: list[Array]  # of each constraint but the guards
    gradients: Array | None
    outputs: Outputs | None

    def then(self, other: "_Returns") -> "_Returns":
        return _Returns(
            np.concatenate([self.costs, other.costs]),
            list(map(np.vstack, zip(self.values, other.values, strict=True))),
            None if self.gradients is None else np.vstack([self.gradients, other.gradients]),  # type: ignore[list-item]
            self.outputs
            and other.outputs
            and (self.outputs[0], np.vstack([self.outputs[1], other.outputs[1]])),
        )


_NONE = _Returns(np.empty(0), [], None, None)


class Simulation:
    """A `Caller` evaluates it point by point, and `vectorized` a batch at once."""

    _takes_columns = False  # known once a batch that is not square has had the right shapes

    def __init__(
        self,
        fun: Function | None,
        args: tuple[Any, ...],
        constraints: list[Constraint],
        returns_gradient: bool = False,
        outlives_errors: bool = False,
        returns_costs: bool = False,
    ) -> None:
        self.outlives_errors = outlives_errors  # an exception is reported, and does not end a batch
        self.fun, self.args, self.constraints = fun, args, constraints
        self.guards = [c for c in constraints if c.guarded.any()]
        self.returns_gradient = returns_gradient
        self.returns_costs = returns_costs  # several, which go where a gradient would
        self.returns_outputs = any(c.is_output for c in constraints)
        self.cost_only = not (constraints or returns_gradient or returns_costs)
        if self.returns_gradient and self.returns_outputs:
            raise ValueError(
                "jac=True and OutputConstraint both claim fun's second value. "
                "Pass the gradient as a function: jac=gradient."
            )

    def vectorized(self, points: Array) -> Table:
        """Evaluate rows of points with one call to each function."""
        parts = [guard.value_rows(points) for guard in self.guards]
        called = np.ones(len(points), dtype=bool)
        for guard, rows in zip(self.guards, parts, strict=True):
            called &= ~(guard.guarded & (excess(rows, guard.lower, guard.upper) > 0)).any(axis=1)

        def spread(rows: Array) -> Array:
            if len(rows) == len(points):
                return rows
            full = np.full((len(points), *rows.shape[1:]), np.nan)
            full[called] = rows
            return full

        start = time.perf_counter()
        passed = points[called] if parts else points
        costs, others, gradients, outputs = self._call_columns(passed) if len(passed) else _NONE
        seconds = (time.perf_counter() - start) / max(len(passed), 1)
        parts += map(spread, others)
        sizes = tuple(rows.shape[1] for rows in parts)
        values = np.hstack([np.empty((len(points), 0)), *parts]) if len(parts) != 1 else parts[0]
        gradients = None if gradients is None else spread(gradients)
        outputs, guarded = outputs and (outputs[0], spread(outputs[1])), sizes[: len(self.guards)]
        return Table(spread(costs), values, sizes, guarded, called, gradients, outputs, seconds)

    def _call_columns(self, points: Array) -> _Returns:
        assert self.fun is not None
        count, gradients, named = len(points), None, None
        if count == points.shape[1] > 1 and not self._takes_columns:
            return _Returns.then(*map(self._call_columns, np.split(points, [-1])))
        returned = self.fun(points.copy().T, *self.args)
        if not self.returns_gradient and (self.returns_outputs or has_named_outputs(returned)):
            returned, outputs = as_pair(returned, "outputs")
            named = read_outputs(outputs, count) if isinstance(outputs, Mapping) else None
        elif self.returns_gradient:
            returned, second = as_pair(returned, "gradient")
            gradients = as_rows("fun's gradient", second, count)
        if self.returns_costs:
            gradients = as_rows("fun", returned, count)
            returned = np.where(np.isfinite(gradients).all(axis=1), gradients[:, 0], np.nan)
        checked, others = as_costs(returned, points.T.shape), self.constraints[len(self.guards) :]
        values = [
            c.read_rows(c.select(outputs, count), count) if c.is_output else c.value_rows(points)
            for c in others
        ]
        self._takes_columns = True
        return _Returns(checked, values, gradients, named)
