"""Puts the user's functions of dicts behind the flat points that the engine works with."""

import dataclasses
from typing import Any

import numpy as np
from scipy import sparse

from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.constraint_forms import read_constraints
from skswarm._engine.problem.constraints import Constraint
from skswarm._engine.problem.returns import as_pair, is_failure
from skswarm._space.layout import Layout
from skswarm._space.naming import ByName
from skswarm._types import Array


class DerivativesByName(ByName):
    def __call__(self, x: Array, *args: Any) -> Array:
        return self.layout.derivatives("jac's result", super().__call__(x, *args))


class CostAndGradientByName(ByName):
    def __call__(self, x: Array, *args: Any) -> Any:
        returned = super().__call__(x, *args)
        if x.ndim == 1 and is_failure(returned):
            return returned
        cost, gradient = as_pair(returned, "gradient")
        rows = self.layout.derivatives("fun's gradient", gradient, columns=x.ndim > 1)
        return cost, np.broadcast_to(rows.T, x.shape) if x.ndim > 1 else rows


def read_named_constraints(constraints: Any, layout: Layout) -> list[Constraint]:
    names = [name for name, block in layout.blocks.items() if block.numeric]
    columns = f", one for each number in {', '.join(map(repr, names))}"
    return [
        _by_name(c, layout) for c in read_constraints(constraints, len(layout.numeric), columns)
    ]


def require_numbers(layout: Layout) -> None:
    if len(layout.numeric) < layout.dim:
        raise ValueError(
            "A LowLevelCallable takes numbers alone, so each Categorical in bounds must list "
            "numbers."
        )


def _by_name(constraint: Constraint, layout: Layout) -> Constraint:
    if constraint.matrix is not None:
        spread = sparse.eye_array(layout.dim, format="csr")[layout.numeric]
        matrix = constraint.matrix @ spread
        return dataclasses.replace(
            constraint,
            matrix=matrix.tocsr() if sparse.issparse(matrix) else np.ascontiguousarray(matrix),
        )
    if isinstance(constraint.fun, CompiledFunction):
        require_numbers(layout)
    elif constraint.fun is not None:
        constraint = dataclasses.replace(constraint, fun=ByName(constraint.fun, layout))
    return dataclasses.replace(
        constraint,
        jac=None if constraint.jac is None else DerivativesByName(constraint.jac, layout),
    )
