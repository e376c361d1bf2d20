"""A constraint as the engine holds it, whatever form it came in."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skswarm._engine.problem.caller import values_at
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.returns import Malformed, as_columns, as_numbers
from skswarm._tables import labels_of, order_fault
from skswarm._types import Array, Function, Mask


class OutputConstraint:
    """Limits on outputs that the objective computes along with its cost.

    With this constraint `fun` returns ``(cost, outputs)``, so that one simulation serves both,
    and a point is feasible when ``lb <= outputs <= ub``.

    Parameters
    ----------
    lb, ub : float or array-like of shape (n_outputs,)
        The limits. Use an infinite value for an open side, and equal values for an equality. They
        broadcast over outputs that have a row for each load case.

    See Also
    --------
    skswarm.minimize : Runs any method on one cost.
    skswarm.pareto : For a design with several costs.

    Examples
    --------
    >>> from skswarm import OutputConstraint, minimize
    >>> def rod(x):
    ...     return 7850 * x[0], 1e4 / x[0]  # the mass of one metre, and the stress
    >>> result = minimize(rod, bounds=[(1e-6, 1e-2)], constraints=OutputConstraint(ub=2e8), rng=0)
    >>> print(f"{result.x[0]:.3g}")
    5e-05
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
    shape: tuple[int, ...] = ()  # in which the limits were given
    labels: list[Any] = field(default_factory=list)  # theirs, or else those of the first values

    @property
    def is_output(self) -> bool:
        return self.fun is None and self.matrix is None

    @property
    def is_python(self) -> bool:
        return not (self.fun is None or isinstance(self.fun, CompiledFunction))

    def read(self, returned: Any) -> Array:
        """The values from what the function returned at one point, or from the outputs."""
        values = as_numbers(self._source, self._unambiguous(returned))
        self.require_fit(values.shape)
        return values.ravel()

    def read_rows(self, returned: Any, count: int) -> Array:
        """The same from a vectorized call, as a row for each point."""
        columns = as_columns(self._source, self._unambiguous(returned), count)
        self.require_fit(columns.shape[:-1])
        return np.ascontiguousarray(columns.reshape(-1, count).T)

    def value_rows(self, points: Array) -> Array:
        if self.fun is None or not self.is_python:
            # Point by point: a matrix product would round differently from the serial run.
            return values_at(self, points)
        return self.read_rows(self.fun(points.copy().T, *self.args), len(points))

    @property
    def _source(self) -> str:
        return "fun's outputs" if self.is_output else self.name

    def _unambiguous(self, values: Any) -> Any:
        is_truth = _is_truth(values) and not self.is_output
        if is_truth and (self.lower <= 0).all() and (self.upper >= 1).all():
            raise Malformed(
                f"{self.name} returned True or False, and both are within its limits. Return a "
                "number that is negative where it is violated: x[0] - 1, not x[0] >= 1."
            )
        if len(self.lower) > 1 and (labels := labels_of(values)):
            self.labels[:] = self.labels or labels
            if fault := order_fault(
                self._source, labels, "its limits or first values", self.labels
            ):
                raise Malformed(fault)
        return values

    def spread(self, part: Any, size: int) -> Any:
        """One of lower, upper and guarded, for each of `size` values."""
        if self.shape[-1:] == (1,):  # a column: the load cases lie along the rows
            return np.repeat(part, size // len(part))
        return np.resize(part, size)

    def require_fit(self, shape: tuple[int, ...]) -> None:
        """Limits are one for all, one for each, or broadcast over the first or the last axis."""
        count, size = len(self.lower), math.prod(shape)
        if count == 1 or shape == self.shape:
            return
        ours, theirs = ([length for length in s if length != 1] for s in (self.shape, shape))
        if count == size and (ours == theirs or min(len(ours), len(theirs)) < 2):
            return
        is_column = self.shape[-1:] == (1,)
        wanted = (
            (*self.shape[:-1], *shape[-1:]) if is_column else shape[: -len(self.shape)] + self.shape
        )
        if shape != wanted or not size or self.guarded.any():
            raise Malformed(
                f"{self.name} has {count} limits of shape {self.shape}, but got {size} values of "
                f"shape {shape}. Give one limit for each, or a single one for all."
            )

    def jacobian(self, x: Array) -> Array | None:
        if self.matrix is None and self.jac is None:
            return None
        matrix = self.matrix if self.jac is None else self.jac(x.copy(), *self.args)
        dense = matrix.toarray() if hasattr(matrix, "toarray") else matrix
        return as_numbers(f"{self.name}'s jac", dense)


def _is_truth(values: Any) -> bool:
    if isinstance(values, (list, tuple)):
        return bool(values) and all(map(_is_truth, values))
    if isinstance(values, np.ndarray):
        return values.dtype.kind == "b"
    return isinstance(values, (bool, np.bool_))
