"""Constraints as SciPy's differential evolution has them: measured first, with no tolerance."""

import dataclasses
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from skswarm._differential_evolution.gauge import Gauge
from skswarm._engine.problem.constraints import Constraint, read_constraints
from skswarm._types import Array


class Violations:
    """Constraint functions run in this process, so a user's pool never has to pickle them."""

    def __init__(self, constraints: Any, dim: int, vectorized: bool) -> None:
        self.given = constraints
        self.items = list(constraints) if hasattr(constraints, "__len__") else [constraints]
        self._vectorized = vectorized
        self._gauges = [
            Gauge(_read(f"constraints[{i}]", item, dim)) for i, item in enumerate(self.items)
        ]

    def __bool__(self) -> bool:
        return bool(self._gauges)

    def at(self, x: Array) -> list[Array]:
        """How far each constraint's values lie outside their limits at one point."""
        point = np.array(x, dtype=np.float64, ndmin=2)
        return [gauge(point, False)[0] for gauge in self._gauges]

    def of_rows(self, points: Array) -> Array:
        """A row for each point, with the constraints end to end."""
        parts = [gauge(points, self._vectorized) for gauge in self._gauges]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def _read(name: str, item: Any, dim: int) -> Constraint:
    if not isinstance(item, (NonlinearConstraint, LinearConstraint, Bounds)):
        raise ValueError(
            "constraints takes NonlinearConstraint, LinearConstraint and Bounds, or () for none. "
            "For dicts, use skswarm.minimize."
        )
    return dataclasses.replace(read_constraints(item, dim)[0], name=name)
