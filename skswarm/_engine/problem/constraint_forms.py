"""Reads every form of constraint into one: lower <= function(x) <= upper."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import dropwhile
from typing import Any

import numpy as np
from scipy import LowLevelCallable, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from skswarm._checks import Choice, float_array, nearest_hint
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.constraints import Constraint, OutputConstraint
from skswarm._engine.problem.returns import by_name
from skswarm._tables import labels_of, order_fault

_DICT_KEYS = ("type", "fun", "jac", "args")


def read_constraints(constraints: Any, dim: int, columns: str = "") -> list[Constraint]:
    """The constraints in the order they are evaluated: those with keep_feasible first.

    `columns` tells what a matrix's columns stand for, if the user may not know.
    """
    if constraints is None or (isinstance(constraints, Mapping) and not constraints):
        return []
    if isinstance(constraints, Mapping) or not np.iterable(constraints):
        constraints = [constraints]
    parsed = []
    for i, item in enumerate(constraints):
        if isinstance(item, OutputConstraint):
            parsed += _read_outputs(f"constraints[{i}]", (item.lb, item.ub))
        else:
            parsed.append(_read_one(f"constraints[{i}]", item, dim, columns))
    return sorted(parsed, key=lambda constraint: not constraint.guarded.any())


def with_own_ctol(constraints: list[Constraint], ctol: Mapping[Any, float]) -> list[Constraint]:
    keys = [constraint.key for constraint in constraints if constraint.key is not None]
    for key in ctol:
        if key not in keys:
            raise ValueError(
                f"ctol names {key!r}, but the outputs with limits by name are {keys}."
                + nearest_hint(key, map(str, keys))
            )
    return [replace(constraint, ctol=ctol.get(constraint.key)) for constraint in constraints]


def _read_outputs(name: str, sides: tuple[Any, Any]) -> list[Constraint]:
    """Limits by name become a constraint for each."""
    if not any(isinstance(side, Mapping) for side in sides):
        return [_with_limits(name, *sides, False)]
    named = list(map(by_name, sides))
    if any(own is None and np.ndim(side) for side, own in zip(sides, named, strict=True)):
        raise ValueError(f"{name} has one side by name, so the other must be a dict or a number.")
    constraints = []
    for key in {key: None for own in named for key in own or ()}:
        lb, ub = (s if own is None else own.get(key) for s, own in zip(sides, named, strict=True))
        constraints.append(replace(_with_limits(repr(key), lb, ub, False), key=key))
    return constraints


def _read_one(name: str, item: Any, dim: int, columns: str) -> Constraint:
    if isinstance(item, Mapping):
        return _read_dict(name, item)
    if not isinstance(item, (LinearConstraint, NonlinearConstraint, Bounds)):
        raise TypeError(
            f"{name} is a {type(item).__name__}. Pass a dict such as {{'type': 'ineq', 'fun': g}}, "
            "a LinearConstraint, a NonlinearConstraint or an OutputConstraint."
        )
    limits = _with_limits(name, item.lb, item.ub, item.keep_feasible)
    if isinstance(item, NonlinearConstraint):
        return _with_functions(limits, item.fun, item.jac)
    given = sparse.eye_array(dim) if isinstance(item, Bounds) else item.A
    matrix = _matrix(name, given, dim, columns)
    limits.require_fit(matrix.shape[:1])
    return replace(limits, matrix=matrix)


def _read_dict(name: str, item: Mapping[str, Any]) -> Constraint:
    for key in item:
        hint = nearest_hint(key, _DICT_KEYS)
        # SciPy ignores other keys, so only a likely misspelling is refused.
        if key not in _DICT_KEYS and hint:
            raise ValueError(f"{name} has the unknown key {key!r}.{hint}")
    kind = Choice("eq", "ineq")(f"{name}['type']", item.get("type"))
    args = item.get("args", ())
    args = tuple(args) if np.iterable(args) and not isinstance(args, str) else (args,)
    if args and isinstance(item.get("fun"), LowLevelCallable):
        raise ValueError(f"{name} is a LowLevelCallable, so pass its args as its user_data.")
    limits = _with_limits(name, 0, 0 if kind == "eq" else np.inf, False)
    return _with_functions(replace(limits, args=args), item.get("fun"), item.get("jac"))


def _with_functions(limits: Constraint, fun: Any, jac: Any) -> Constraint:
    if isinstance(fun, LowLevelCallable):
        fun = CompiledFunction(fun, limits.name, len(limits.lower))
    if not callable(fun):
        raise TypeError(f"{limits.name} needs a callable 'fun', got {fun!r}.")
    return replace(limits, fun=fun, jac=jac if callable(jac) else None)


def _with_limits(name: str, lb: Any, ub: Any, keep_feasible: Any) -> Constraint:
    if fault := order_fault(f"{name}.lb", labels_of(lb), "its ub", labels_of(ub)):
        raise ValueError(fault)
    parts = (
        float_array(f"{name}.lb", -np.inf if lb is None else lb),
        float_array(f"{name}.ub", np.inf if ub is None else ub),
        np.array(keep_feasible, dtype=bool),
    )
    if len({part.size for part in parts} - {1}) > 1:
        raise ValueError(f"{name} has lb, ub or keep_feasible of different lengths.")
    lower, upper, keep = map(np.array, np.broadcast_arrays(*(part.ravel() for part in parts)))
    if not ((lower <= upper) & (lower < np.inf) & (upper > -np.inf)).all():
        raise ValueError(f"{name} needs lb <= ub and no NaN; write inf for an open side.")
    shape = tuple(dropwhile(lambda length: length == 1, max(parts, key=np.size).shape))
    labels = labels_of(lb) or labels_of(ub)
    # As in SciPy, keep_feasible has no effect on an equality.
    return Constraint(name, lower, upper, keep & (lower < upper), shape=shape, labels=labels)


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
    return (
        matrix.toarray(order="C")
        if sparse.issparse(matrix) and matrix.shape[0] * dim < 10**6
        else matrix
    )
