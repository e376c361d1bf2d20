"""Reads every form of constraint into one: lower <= function(x) <= upper."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from skswarm._checks import Choice, float_array, nearest_hint
from skswarm._engine.problem.returns import as_rows, as_vector
from skswarm._types import Array, Function, Mask

_DICT_KEYS = ("type", "fun", "jac", "args")


class OutputConstraint:
    """Limits on outputs that the objective computes along with its cost.

    With this constraint `fun` returns ``(cost, outputs)``, so that one simulation serves both,
    and a point is feasible when ``lb <= outputs <= ub``.

    Parameters
    ----------
    lb, ub : float or array-like of shape (n_outputs,)
        The limits. Use an infinite value for an open side, and equal values for an equality.
    """

    def __init__(self, lb: ArrayLike = -np.inf, ub: ArrayLike = np.inf) -> None:
        self.lb = lb
        self.ub = ub

    def __repr__(self) -> str:
        return f"OutputConstraint(lb={self.lb!r}, ub={self.ub!r})"


@dataclass(frozen=True)
class Constraint:
    name: str
    lower: Array  # lower, upper and guarded have one length: 1, or that of the values
    upper: Array
    guarded: Mask  # rows that must hold before anything else is called
    fun: Function | None = None
    jac: Function | None = None
    args: tuple[Any, ...] = ()
    matrix: Any = None  # of a linear constraint

    @property
    def is_output(self) -> bool:
        return self.fun is None and self.matrix is None

    def values(self, x: Array) -> Array:
        if self.fun is None:
            return self.matrix @ x
        return self.checked(as_vector(self.name, self._call(self.fun, x.copy())))

    def value_rows(self, points: Array) -> Array:
        """The values at each point, from one vectorized call."""
        if self.fun is None:
            # Point by point: a matrix product would round differently from the serial run.
            return np.array([self.matrix @ x for x in points])
        return self.checked(as_rows(self.name, self._call(self.fun, points.copy().T), len(points)))

    def _call(self, fun: Function, x: Array) -> Any:
        values = fun(x, *self.args)
        if _is_truth(values) and (self.lower <= 0).all() and (self.upper >= 1).all():
            raise ValueError(
                f"{self.name} returned True or False, and both are within its limits. Return a "
                "number that is negative where it is violated: x[0] - 1, not x[0] >= 1."
            )
        return values

    def checked(self, values: Array) -> Array:
        if len(self.lower) not in (1, values.shape[-1]):
            raise ValueError(
                f"{self.name} has {len(self.lower)} limits but got {values.shape[-1]} values; "
                "give one limit for each, or a single one for all."
            )
        return values

    def blocks(self, values: Array) -> bool:
        inside = (values >= self.lower) & (values <= self.upper)
        return bool((self.guarded & ~inside).any())

    def jacobian(self, x: Array) -> Array | None:
        if self.matrix is None and self.jac is None:
            return None
        matrix = self.matrix if self.jac is None else self.jac(x.copy(), *self.args)
        dense = matrix.toarray() if sparse.issparse(matrix) else matrix
        return as_vector(f"{self.name}'s jac", dense).reshape(np.shape(dense))


def _is_truth(values: Any) -> bool:
    if isinstance(values, (list, tuple)):
        return bool(values) and all(map(_is_truth, values))
    if isinstance(values, np.ndarray):
        return values.dtype.kind == "b"
    return isinstance(values, (bool, np.bool_))


def read_constraints(constraints: Any, dim: int, columns: str = "") -> list[Constraint]:
    """The constraints in the order they are evaluated: those with keep_feasible first.

    `columns` tells what a matrix's columns stand for, if the user may not know.
    """
    if constraints is None:
        return []
    if isinstance(constraints, Mapping) or not np.iterable(constraints):
        constraints = [constraints]
    parsed = [
        _read_one(f"constraints[{i}]", item, dim, columns) for i, item in enumerate(constraints)
    ]
    return sorted(parsed, key=lambda constraint: not constraint.guarded.any())


def _read_one(name: str, item: Any, dim: int, columns: str) -> Constraint:
    if isinstance(item, Mapping):
        return _read_dict(name, item)
    if isinstance(item, OutputConstraint):
        return Constraint(name, *_limits(name, item.lb, item.ub, False))
    if not isinstance(item, (LinearConstraint, NonlinearConstraint, Bounds)):
        raise TypeError(
            f"{name} is a {type(item).__name__}. Pass a dict such as {{'type': 'ineq', 'fun': g}}, "
            "a LinearConstraint, a NonlinearConstraint or an OutputConstraint."
        )
    limits = _limits(name, item.lb, item.ub, item.keep_feasible)
    if isinstance(item, NonlinearConstraint):
        return Constraint(name, *limits, *_functions(name, item.fun, item.jac))
    matrix = _matrix(
        name, sparse.identity(dim) if isinstance(item, Bounds) else item.A, dim, columns
    )
    constraint = Constraint(name, *limits, matrix=matrix)
    constraint.checked(np.empty(matrix.shape[0]))
    return constraint


def _read_dict(name: str, item: Mapping[str, Any]) -> Constraint:
    for key in item:
        hint = nearest_hint(key, _DICT_KEYS)
        # SciPy ignores other keys, so only a likely misspelling is refused.
        if key not in _DICT_KEYS and hint:
            raise ValueError(f"{name} has the unknown key {key!r}.{hint}")
    kind = Choice("eq", "ineq")(f"{name}['type']", item.get("type"))
    args = item.get("args", ())
    return Constraint(
        name,
        *_limits(name, 0, 0 if kind == "eq" else np.inf, False),
        *_functions(name, item.get("fun"), item.get("jac")),
        args=tuple(args) if np.iterable(args) and not isinstance(args, str) else (args,),
    )


def _functions(name: str, fun: Any, jac: Any) -> tuple[Function, Function | None]:
    if not callable(fun):
        raise TypeError(f"{name} needs a callable 'fun', got {fun!r}.")
    return fun, jac if callable(jac) else None


def _limits(name: str, lb: Any, ub: Any, keep_feasible: Any) -> tuple[Array, Array, Mask]:
    parts = (
        float_array(f"{name}.lb", -np.inf if lb is None else lb).ravel(),
        float_array(f"{name}.ub", np.inf if ub is None else ub).ravel(),
        np.ravel(keep_feasible).astype(bool),
    )
    if len({len(part) for part in parts} - {1}) > 1:
        raise ValueError(f"{name} has lb, ub or keep_feasible of different lengths.")
    lower, upper, keep = (np.array(part) for part in np.broadcast_arrays(*parts))
    if not (lower <= upper).all():
        raise ValueError(f"{name} needs lb <= ub and no NaN; write inf for an open side.")
    # As in SciPy, keep_feasible has no effect on an equality.
    return lower, upper, keep & (lower < upper)


def _matrix(name: str, matrix: Any, dim: int, columns: str) -> Any:
    """Dense if small, whatever it was given as, so that every type rounds alike."""
    if sparse.issparse(matrix):
        matrix = sparse.csr_array(matrix, dtype=np.float64)
        entries = matrix.data
    else:
        entries = matrix = np.atleast_2d(float_array(f"{name}.A", matrix))
    if matrix.ndim != 2 or matrix.shape[1] != dim or not np.isfinite(entries).all():
        raise ValueError(
            f"{name}.A must be finite with {dim} columns{columns}, got shape {matrix.shape}."
        )
    return matrix.toarray() if sparse.issparse(matrix) and matrix.shape[0] * dim < 10**6 else matrix
