"""A constraint as the engine holds it, whatever form it came in."""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from skswarm._checks import nearest_hint
from skswarm._engine.problem.caller import values_at
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.outputs import read_outputs
from skswarm._engine.problem.returns import Malformed, as_columns, as_numbers, by_name
from skswarm._tables import labels_of, order_fault
from skswarm._types import Array, Function, Mask

Limit: TypeAlias = ArrayLike | Mapping[Any, ArrayLike | None]


class OutputConstraint:
    """Limits on outputs that the objective computes along with its cost.

    With this constraint `fun` returns ``(cost, outputs)``, so that one simulation serves both,
    and a point is feasible when ``lb <= outputs <= ub``. The outputs are numbers, or a dict of
    numbers and arrays.

    Parameters
    ----------
    lb, ub : float, array-like of shape (n_outputs,) or dict
        The limits. Use an infinite value for an open side, and equal values for an equality. They
        broadcast over outputs that have a row for each load case. A dict limits only the outputs
        that it names; a number on the other side then holds for each of those.

    See Also
    --------
    skswarm.minimize : Runs any method on one cost.
    skswarm.pareto : For a design with several costs.

    Examples
    --------
    >>> from skswarm import OutputConstraint, minimize
    >>> def rod(x):
    ...     return 7850 * x[0], {"stress": 1e4 / x[0]}  # the cost is the mass of one metre
    >>> limit = OutputConstraint(ub={"stress": 2e8})
    >>> result = minimize(rod, bounds=[(1e-6, 1e-2)], constraints=limit, rng=0)
    >>> print(f"{result.x[0]:.3g}")
    5e-05
    """

    def __init__(self, lb: Limit = -np.inf, ub: Limit = np.inf) -> None:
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
    key: Any = None  # the name of the one output that it limits
    ctol: float | None = None  # its own

    @property
    def is_output(self) -> bool:
        return self.fun is None and self.matrix is None

    @property
    def is_python(self) -> bool:
        return not (self.fun is None or isinstance(self.fun, CompiledFunction))

    def select(self, outputs: Any, count: int | None = None) -> Any:
        """Those that it limits. With a `count`, from a vectorized call on so many points."""
        if (named := by_name(outputs)) is None:
            if self.key is None:
                return outputs
            raise Malformed(
                f"The limit on {self.name} goes by name, so fun must return (cost, a dict of "
                f"outputs), but its second value is {reprlib.repr(outputs)}."
            )
        if len(self.lower) > 1 and self.key is None:
            self.labels[:] = self.labels or named
        wanted = self.labels or list(named) if self.key is None else [self.key]
        for name in wanted:
            if name not in named:
                raise Malformed(
                    f"An OutputConstraint limits {name!r}, but fun's outputs are "
                    f"{', '.join(map(repr, named))}.{nearest_hint(name, map(str, named))}"
                )
        if self.key is not None:
            return named[self.key]
        return read_outputs({name: named[name] for name in wanted}, count)[1].T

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
