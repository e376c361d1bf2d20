"""What is to be fitted, whichever of the two functions was called."""

import reprlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from skswarm._checks import float_array
from skswarm._types import Array, Function, Indices


@dataclass(frozen=True)
class Data:
    """What `curve_fit` knows beyond the residuals."""

    inputs: list[Array]  # the values of each independent variable
    outputs: Array
    weighted: Array  # the outputs, in the residuals' units
    order: Indices | None  # of the rows, by the one independent variable
    grid: Array | None  # its distinct values, if they are evenly spaced
    curve: Function  # the user's model


@dataclass(frozen=True)
class FitProblem:
    fun: Function  # of x and `args`
    args: tuple[Any, ...]
    lower: Array
    upper: Array
    guess: Array | None
    names: list[str]
    jac: Function | None = None  # of x alone
    loss: Any = "linear"
    f_scale: float = 1.0
    data: Data | None = None
    variance: float | None = None  # of the residuals, if the user knows it
    start: Array = field(init=False)  # the guess, or else where SciPy's `curve_fit` starts

    def __post_init__(self) -> None:
        low, high = np.isfinite(self.lower), np.isfinite(self.upper)
        with np.errstate(invalid="ignore"):
            inside = [0.5 * (self.lower + self.upper), self.lower + 1, self.upper - 1]
        usual = np.select([low & high, low, high], inside, 1.0)
        object.__setattr__(self, "start", usual if self.guess is None else self.guess)


def read_guess(name: str, guess: Any) -> Array:
    array = np.atleast_1d(float_array(name, guess))
    if array.ndim > 1:
        raise ValueError(f"`{name}` must have at most 1 dimension.")
    if not (array.size and np.isfinite(array).all()):
        raise ValueError(f"{name} must hold finite numbers, got {reprlib.repr(guess)}.")
    return array


def sides_of(bounds: Any) -> Any:
    return (bounds.lb, bounds.ub) if isinstance(bounds, Bounds) else bounds


def read_bounds(bounds: Any, size: int | None, guess: Array | None) -> tuple[Array, Array]:
    """The messages begin as SciPy's do. Without a `size`, a side that is an array gives it."""
    sides = sides_of(bounds)
    if not hasattr(sides, "__len__") or len(sides) != 2:
        raise ValueError("`bounds` must contain 2 elements. Pass (lower, upper), and not pairs.")
    lower, upper = (float_array("bounds", side) for side in sides)
    if size is None and not (lower.ndim or upper.ndim):
        raise ValueError(
            "The number of parameters is unknown. Pass x0, or an array in bounds, as in "
            "bounds=([-np.inf] * 3, np.inf)."
        )
    size = size or max(lower.size, upper.size)
    if {lower.shape, upper.shape} - {(), (size,), (1,) if isinstance(bounds, Bounds) else ()}:
        raise ValueError(
            f"Inconsistent shapes between bounds and `x0`. Each side needs 1 or {size} numbers."
        )
    lower, upper = np.resize(lower, size), np.resize(upper, size)
    if not (lower < upper).all():
        raise ValueError("Each lower bound must be strictly less than each upper bound.")
    if guess is not None and ((guess < lower) | (guess > upper)).any():
        raise ValueError("Initial guess is outside of provided bounds. Move it, or leave it out.")
    return lower, upper


def as_residuals(value: Any) -> Array:
    array = np.atleast_1d(value)
    if array.dtype.kind == "c":
        raise ValueError(
            "The residuals are complex. Return their real and imaginary parts in turn."
        )
    if value is None or not array.size:
        raise ValueError("The function returned no residuals. Is a return statement missing?")
    if array.ndim > 1:
        raise ValueError(f"`fun` must return at most 1-d array_like, not shape {array.shape}.")
    return array.astype(np.float64, copy=False)
