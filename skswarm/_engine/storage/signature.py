"""A problem's variables and constraints, in the plain terms that a checkpoint stores."""

import hashlib
import math
from collections.abc import Set
from typing import Any

import numpy as np
from scipy import sparse

from skswarm._checks import without_addresses
from skswarm._engine.problem.constraints import Constraint
from skswarm._engine.problem.posed import PosedProblem
from skswarm._space.layout import Layout
from skswarm._types import Array


def signature_of(problem: PosedProblem) -> dict[str, Any]:
    """Part of the file format: one problem gives one shape, however it is written."""
    variables = problem.variables
    lower, upper = map(variables.description().__getitem__, ("lower", "upper"))
    discrete = variables.free[variables.discrete].tolist()
    named = {} if variables.layout is None else {"names": _names(variables.layout)}
    fit = {"being a fit": True} if problem.is_fit else {}
    fit |= {"having several costs": True} if problem.simulation.returns_costs else {}
    return (
        fit
        | named
        | {
            "number of variables": len(lower),
            "choices": {
                str(i): values.tolist() for i, values in sorted(variables.catalogues.items())
            },
            "integrality": [index for index in discrete if index not in variables.catalogues],
            "bounds": _pairs(lower, upper),
            "constraints": [_constraint(constraint) for constraint in problem.constraints],
        }
    )


def _names(layout: Layout) -> list[dict[str, Any]]:
    return [
        {"name": name, "values": list(map(_as_text, block.values))}
        if block.values
        else {"name": name, "shape": list(block.shape)}
        for name, block in layout.blocks.items()
    ]


def _as_text(value: Any) -> Any:
    """What JSON can hold stays as it is. Another object is described, and never stored."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or type(value) in (str, int, bool):
        return value
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, Set):  # its order differs from one process to the next
        return {"object": repr(sorted(map(repr, value)))}
    return {"object": without_addresses(repr(value))}


def _pairs(lower: Array, upper: Array) -> list[list[Any]]:
    pairs = zip(lower.tolist(), upper.tolist(), strict=True)
    return [[side if math.isfinite(side) else None for side in pair] for pair in pairs]


def _constraint(constraint: Constraint) -> dict[str, Any]:
    pairs = _pairs(constraint.lower, constraint.upper)
    limits = [[*pair, kept] for pair, kept in zip(pairs, constraint.guarded.tolist(), strict=True)]
    if all(row == limits[0] for row in limits):
        limits = limits[:1]
    if constraint.matrix is None:
        name = {} if constraint.key is None else {"name": str(constraint.key)}
        return {"kind": "output" if constraint.is_output else "function", "limits": limits} | name
    matrix = sparse.csr_array(constraint.matrix, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    entries = np.concatenate([matrix.indptr, matrix.indices, matrix.data]).astype("<f8")
    digest = hashlib.sha256(entries.tobytes()).hexdigest()
    return {"kind": "linear", "limits": limits, "matrix": digest}
