"""Calls the user's objective and constraints. A Simulation is what goes to a worker."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from skswarm._engine.problem.constraints import Constraint
from skswarm._engine.problem.returns import as_cost, as_costs, as_pair, as_rows, as_vector
from skswarm._types import Array, Function

NO_VALUES: Array = np.empty(0)


class Outcome(NamedTuple):
    """All that was learnt at one point."""

    cost: float
    values: Array = NO_VALUES  # of the constraints, end to end
    sizes: tuple[int, ...] = ()  # how many each gave; only the guards' if not `called`
    called: bool = True  # False if a keep_feasible constraint shielded the objective
    gradient: Array | None = None  # with jac=True


def _outcome(cost: float, parts: Sequence[Array], called: bool, gradient: Any = None) -> Outcome:
    values = parts[0] if len(parts) == 1 else np.concatenate(parts) if parts else NO_VALUES
    return Outcome(cost, values, tuple(map(len, parts)), called, gradient)


class Simulation:
    def __init__(
        self,
        fun: Function | None,
        args: tuple[Any, ...],
        constraints: list[Constraint],
        returns_gradient: bool = False,
    ) -> None:
        self.fun, self.args = fun, args
        self.guards = [c for c in constraints if c.guarded.any()]
        self.others = constraints[len(self.guards) :]
        self.returns_gradient = returns_gradient
        self.returns_outputs = any(c.is_output for c in constraints)
        self.cost_only = not (constraints or returns_gradient)
        if self.returns_gradient and self.returns_outputs:
            raise ValueError(
                "jac=True and OutputConstraint both claim fun's second value. "
                "Pass the gradient as a function: jac=gradient."
            )

    def __call__(self, x: Array) -> Outcome:
        """Evaluate one point."""
        assert self.fun is not None
        if self.cost_only:
            return Outcome(as_cost(self.fun(x.copy(), *self.args)))
        guard_values = []
        if self.guards:
            guard_values = [guard.values(x) for guard in self.guards]
            if shielded := self.shielded(guard_values):
                return shielded
        return self.complete(x, guard_values, self.fun(x.copy(), *self.args))

    def shielded(self, guard_values: list[Array]) -> Outcome | None:
        """The outcome of a point that a guard turns away; None if it may be evaluated."""
        if any(map(Constraint.blocks, self.guards, guard_values)):
            return _outcome(math.nan, guard_values, called=False)
        return None

    def complete(self, x: Array, guard_values: list[Array], returned: Any) -> Outcome:
        """Read what the objective returned at x, and evaluate the other constraints."""
        outputs, gradient = NO_VALUES, None
        if self.returns_outputs:
            returned, second = as_pair(returned, "outputs")
            outputs = as_vector("fun's outputs", second)
        elif self.returns_gradient:
            returned, second = as_pair(returned, "gradient")
            gradient = as_vector("fun's gradient", second)
        cost = as_cost(returned)
        parts = [c.checked(outputs) if c.is_output else c.values(x) for c in self.others]
        return _outcome(cost, guard_values + parts, True, gradient)

    def vectorized(self, points: Array) -> list[Outcome]:
        """Evaluate rows of points with one call to each function."""
        guard_rows = [guard.value_rows(points) for guard in self.guards]
        guard_values = [[rows[i] for rows in guard_rows] for i in range(len(points))]
        outcomes = [self.shielded(values) for values in guard_values]
        passed = [i for i, outcome in enumerate(outcomes) if outcome is None]
        if passed:
            costs, other_rows, gradients = self._call_columns(points[passed])
            for k, i in enumerate(passed):
                parts = guard_values[i] + [rows[k] for rows in other_rows]
                outcomes[i] = _outcome(costs[k], parts, True, gradients[k])
        return [outcome for outcome in outcomes if outcome is not None]

    def _call_columns(self, points: Array) -> tuple[list[float], list[Array], Any]:
        assert self.fun is not None
        count = len(points)
        returned = self.fun(points.copy().T, *self.args)
        outputs: Array = NO_VALUES
        gradients: Any = [None] * count
        if self.returns_outputs:
            returned, second = as_pair(returned, "outputs")
            outputs = as_rows("fun's outputs", second, count)
        elif self.returns_gradient:
            returned, second = as_pair(returned, "gradient")
            gradients = as_rows("fun's gradient", second, count)
        costs = as_costs(returned, points.T.shape).tolist()
        rows = [c.checked(outputs) if c.is_output else c.value_rows(points) for c in self.others]
        return costs, rows, gradients
