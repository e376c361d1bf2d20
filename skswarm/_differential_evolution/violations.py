"""Constraints as SciPy's differential evolution has them: measured first, with no tolerance."""

import copy
import dataclasses
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from skswarm._differential_evolution.excess_rows import ExcessRows
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.constraint_forms import read_constraints
from skswarm._engine.problem.constraints import Constraint
from skswarm._types import Array


class Violations:
    """Constraint functions run in this process, so a user's pool never has to pickle them."""

    def __init__(self, constraints: Any, dim: int, vectorized: bool) -> None:
        self.given = constraints
        self.items = list(constraints) if hasattr(constraints, "__len__") else [constraints]
        self._vectorized = vectorized
        read = [_read(f"constraints[{i}]", item, dim) for i, item in enumerate(self.items)]
        self._measures = list(map(ExcessRows, read))
        for i, constraint in enumerate(read):
            if isinstance(constraint.fun, CompiledFunction):  # SciPy's polish could not call it
                self.items[i] = copy.copy(self.items[i])
                self.items[i].fun = constraint.fun

    def __bool__(self) -> bool:
        return bool(self._measures)

    def at(self, x: Array) -> list[Array]:
        """How far each constraint's values lie outside their limits at one point."""
        point = np.array(x, dtype=np.float64, ndmin=2)
        return [measure(point, False)[0] for measure in self._measures]

    def of_rows(self, points: Array) -> Array:
        """A row for each point, with the constraints end to end."""
        parts = [measure(points, self._vectorized) for measure in self._measures]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def _read(name: str, item: Any, dim: int) -> Constraint:
    if not isinstance(item, (NonlinearConstraint, LinearConstraint, Bounds)):
        raise ValueError(
            "constraints takes NonlinearConstraint, LinearConstraint and Bounds, or () for none. "
            "For dicts, use skswarm.minimize."
        )
    return dataclasses.replace(read_constraints(item, dim)[0], name=name)
