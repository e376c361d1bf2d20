"""An objective together with its box, its constraints and what is known of its minimum."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from scipy import LowLevelCallable

from skswarm._checks import Number, OrNone, float_array
from skswarm._space.bounds import read_bounds
from skswarm._space.declared import read_named
from skswarm._space.variables import read_variables
from skswarm.problems._landscape import Landscape


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A function to minimize, with everything that `minimize` needs to know about it.

    `get` and `suite` return these. Build one to give `compare` or `self_tune` a problem of your
    own. Call it with a point of shape (D,) or, as with ``vectorized=True``, with S points as the
    columns of a (D, S) array. Each parameter is also a read-only attribute.

    Parameters
    ----------
    fun : callable
        Returns the cost at one point.
    bounds : sequence of (low, high) pairs, scipy.optimize.Bounds or dict
        Finite limits, kept as an array of shape (D, 2). A dict names the variables, as in
        `minimize`, and is kept as it is; then `fun` takes a dict, and `minimizer` is one.
    name : str, optional
        A label for tables and plots. By default, the function's name.
    minimum : float, optional
        The lowest feasible cost known.
    minimizer : array-like of shape (D,), optional
        A point that has that cost. There may be others.
    constraints, integrality, choices : optional
        As in `minimize`, to which they can always be passed.
    start_bounds : sequence of (low, high) pairs, optional
        Where a benchmark draws its first population. By default, `bounds`. Not with names.

    Attributes
    ----------
    dim : int
        The number of variables, D.

    See Also
    --------
    skswarm.problems.get : Makes a test problem by name.
    skswarm.compare : Sets optimizers side by side on your problems.

    Examples
    --------
    >>> from skswarm.problems import Problem
    >>> problem = Problem(lambda x: abs(x - 1).sum(), [(-5, 5)] * 3, name="cone", minimum=0)
    >>> problem
    <Problem 'cone', 3 variables>
    >>> float(problem([1, 1, 3]))
    2.0
    """

    fun: Any
    bounds: Any
    _: KW_ONLY
    name: str = ""
    minimum: float | None = None
    minimizer: Any = None
    constraints: Any = ()
    integrality: Any = None
    choices: Any = None
    start_bounds: Any = None

    def __post_init__(self) -> None:
        if not callable(self.fun):
            raise TypeError(f"fun must be a function of one point, got {self.fun!r}.")
        clean = (self._named_fields if self._is_named else self._array_fields)() | {
            "name": str(self.name or getattr(self.fun, "__name__", "problem")),
            "minimum": OrNone(Number())("minimum", self.minimum),
        }
        for field, value in clean.items():
            object.__setattr__(self, field, value)
        if isinstance(self.fun, Landscape) and self.fun.dim != self.dim:
            raise ValueError(f"bounds has {self.dim} variables, but fun takes {self.fun.dim}.")

    def _array_fields(self) -> dict[str, Any]:
        bounds = _finite_box("bounds", self.bounds, None)
        start = bounds if self.start_bounds is None else self.start_bounds
        minimizer = OrNone(float_array)("minimizer", self.minimizer)
        if minimizer is not None and minimizer.shape != (len(bounds),):
            raise ValueError(f"minimizer must hold one value for each of {len(bounds)} variables.")
        start = _finite_box("start_bounds", start, len(bounds))
        return {"bounds": bounds, "minimizer": minimizer, "start_bounds": start}

    def _named_fields(self) -> dict[str, Any]:
        if self.start_bounds is not None:
            raise ValueError("start_bounds is for an array x; drop it, or the names in bounds.")
        layout = read_variables(None, self.bounds, self.integrality, self.choices).layout
        assert layout is not None
        layout.flatten("minimizer", self.minimizer or {})
        return {"bounds": dict(self.bounds)}

    @property
    def _is_named(self) -> bool:
        return isinstance(self.bounds, Mapping)

    @property
    def dim(self) -> int:
        return read_named(None, self.bounds)[0].dim if self._is_named else len(self.bounds)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}, {self.dim} variable{'s' * (self.dim != 1)}>"

    def __call__(self, x: Any) -> Any:
        if self._is_named:
            return self.fun(x)
        points = float_array("x", x)
        if points.ndim not in (1, 2) or len(points) != self.dim:
            raise ValueError(
                f"{self.name} takes x of shape ({self.dim},), or ({self.dim}, S) with a point in "
                f"each column, got {points.shape}."
            )
        if points.ndim == 1 or isinstance(self.fun, Landscape):
            return self.fun(points.T)
        returned = [self.fun(point.copy()) for point in points.T]
        if returned and isinstance(returned[0], tuple):  # for an OutputConstraint
            return tuple(np.array(part).T for part in zip(*returned, strict=True))
        return np.array(returned)

    def _low_level_callable(self, dim: int) -> LowLevelCallable | None:
        if dim != self.dim:
            raise ValueError(
                f"{self.name} has {self.dim} variables, but bounds or x0 has {dim}. "
                "Pass bounds=problem.bounds, or make the problem with another dim."
            )
        return self.fun.low_level_callable() if isinstance(self.fun, Landscape) else None


def _finite_box(name: str, bounds: Any, dim: int | None) -> Any:
    box = None if bounds is None else np.column_stack(read_bounds(bounds, dim))
    if box is None or not np.isfinite(box).all():
        raise ValueError(f"{name} must give a finite (low, high) pair for each variable.")
    return box
