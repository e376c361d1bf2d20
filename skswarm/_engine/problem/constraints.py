"""A constraint as the engine holds it, whatever form it came in."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skswarm._engine.problem.caller import values_at
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.returns import as_rows, as_vector
from skswarm._types import Array, Function, Mask


class OutputConstraint:
    """Limits on outputs that the objective computes along with its cost.

    With this constraint `fun` returns ``(cost, outputs)``, so that one simulation serves both,
    and a point is feasible when ``lb <= outputs <= ub``.

    Parameters
    ----------
    lb, ub : float or array-like of shape (n_outputs,)
        The limits. Use an infinite value for an open side, and equal values for an equality.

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

    @property
    def is_output(self) -> bool:
        return self.fun is None and self.matrix is None

    @property
    def is_python(self) -> bool:
        return not (self.fun is None or isinstance(self.fun, CompiledFunction))

    def read(self, returned: Any) -> Array:
        """The values from what the function returned at one point."""
        return self.checked(as_vector(self.name, self._as_numbers(returned)))

    def read_outputs(self, outputs: Any) -> Array:
        return self.checked(as_vector("fun's outputs", outputs))

    def value_rows(self, points: Array) -> Array:
        """The values at each point, from one vectorized call."""
        if self.fun is None or not self.is_python:
            # Point by point: a matrix product would round differently from the serial run.
            return values_at(self, points)
        returned = self._as_numbers(self.fun(points.copy().T, *self.args))
        return self.checked(as_rows(self.name, returned, len(points)))

    def _as_numbers(self, values: Any) -> Any:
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

    def jacobian(self, x: Array) -> Array | None:
        if self.matrix is None and self.jac is None:
            return None
        matrix = self.matrix if self.jac is None else self.jac(x.copy(), *self.args)
        dense = matrix.toarray() if hasattr(matrix, "toarray") else matrix
        return as_vector(f"{self.name}'s jac", dense).reshape(np.shape(dense))


def _is_truth(values: Any) -> bool:
    if isinstance(values, (list, tuple)):
        return bool(values) and all(map(_is_truth, values))
    if isinstance(values, np.ndarray):
        return values.dtype.kind == "b"
    return isinstance(values, (bool, np.bool_))
