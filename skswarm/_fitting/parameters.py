"""Reads the guess, the bounds and the fixed values, given by position or by name."""

import inspect
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from skswarm._checks import Number, float_array, nearest_hint
from skswarm._space.declarations import Integer, Real
from skswarm._types import Array, Function


class Parameters:
    """The arrays cover the free parameters alone. A guess is NaN where it is missing."""

    def __init__(self, names: list[str], guess: Any, bounds: Any, fixed: Any = None) -> None:
        lower, upper, is_whole = _read_bounds(bounds, names)
        if guess is None or isinstance(guess, Mapping):
            guess = _values_by_name("p0", guess, names)
        self._values = _values_by_name("fixed", fixed, names)
        self.all_names, self.is_free = names, np.isnan(self._values)
        given = np.where(self.is_free, guess, self._values)
        is_wrong = (given < lower) | (given > upper) | is_whole & (given > np.floor(given))
        if is_wrong.any():
            j = is_wrong.argmax()
            raise ValueError(
                f"{'Initial guess' if self.is_free[j] else 'A value in fixed'} is outside of "
                f"provided bounds: {names[j]} = {given[j]:g}. Move it, or leave it out."
            )
        if not self.is_free.any():
            raise ValueError("fixed names every parameter, so nothing is left to fit.")
        self._whole, free = is_whole.nonzero()[0].tolist(), self.is_free
        self.names = [name for name, is_free in zip(names, free, strict=True) if is_free]
        self.lower, self.upper, self.is_whole = lower[free], upper[free], is_whole[free]
        self.is_guessed, self.start = ~np.isnan(given[free]), given[free]
        for j in np.isnan(self.start).nonzero()[0]:  # where SciPy's `curve_fit` starts
            low, high = self.lower[j].item(), self.upper[j].item()
            usual = next(v for v in (low / 2 + high / 2, low + 1, high - 1, 1) if np.isfinite(v))
            self.start[j] = round(usual) if self.is_whole[j] else usual

    def in_full(self, x: Array) -> Array:
        """With the fixed values in their places."""
        values = self._values.astype(x.dtype)
        values[self.is_free] = x
        return values

    def arguments(self, x: Array) -> list[Any]:
        """As the model takes them, with each whole number as an int."""
        x = x if len(x) == len(self._values) else self.in_full(x)
        values = [x[j] for j in range(len(x))]
        for j in self._whole:
            values[j] = round(values[j].real)
        return values


def names_in(f: Function, guess: Any, bounds: Any) -> list[str]:
    """Of a model's parameters. An array of guesses, or of bounds for ``*p``, says how many."""
    if not callable(f):
        raise TypeError(f"f must be a function, got {f!r}.")
    try:
        parameters = list(inspect.signature(f).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    names = [p.name for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD][1:]
    size = len(guess) if isinstance(guess, np.ndarray) else len(names)
    if not size and any(p.kind is p.VAR_POSITIONAL for p in parameters):
        size = size_of(bounds)
    if not size:
        raise ValueError(
            "Unable to determine number of fit parameters. Name them in f, or pass p0 as an array."
        )
    return [names[i] if i < len(names) else f"p[{i}]" for i in range(size)]


def read_guess(name: str, guess: Any) -> Array:
    array = np.atleast_1d(float_array(name, guess))
    if array.ndim > 1:
        raise ValueError(f"`{name}` must have at most 1 dimension.")
    if not (array.size and np.isfinite(array).all()):
        raise ValueError(f"{name} must hold finite numbers, got {reprlib.repr(guess)}.")
    return array


def size_of(bounds: Any) -> int:
    """Zero unless a side is an array."""
    sides = () if isinstance(bounds, Mapping) else _sides(bounds)
    return max((side.size for side in sides if side.ndim), default=0)


def _sides(bounds: Any) -> list[Array]:
    sides = (bounds.lb, bounds.ub) if isinstance(bounds, Bounds) else bounds
    if not hasattr(sides, "__len__") or len(sides) != 2:
        raise ValueError("`bounds` must contain 2 elements. Pass (lower, upper), and not pairs.")
    return [float_array("bounds", side) for side in sides]


def _read_bounds(bounds: Any, names: list[str]) -> tuple[Array, Array, Any]:
    """The messages begin as SciPy's do."""
    size = len(names)
    lower, upper, is_whole = np.full(size, -np.inf), np.full(size, np.inf), np.zeros(size, bool)
    if isinstance(bounds, Mapping):
        for j, declared in _by_name("bounds", bounds, names).items():
            lower[j], upper[j], is_whole[j] = _read_range(f"bounds[{names[j]!r}]", declared)
    else:
        sides, shapes = _sides(bounds), {(), (size,), (1,) if isinstance(bounds, Bounds) else ()}
        if any(side.shape not in shapes for side in sides):
            raise ValueError(
                f"Inconsistent shapes between bounds and `x0`. Each side needs 1 or {size} numbers."
            )
        lower[:], upper[:] = sides
    if not (lower < upper).all():
        raise ValueError(
            "Each lower bound must be strictly less than each upper bound, but that of "
            f"{names[(lower < upper).argmin()]} is not. To hold it, use curve_fit's fixed."
        )
    return lower, upper, is_whole


def _read_range(name: str, declared: Any) -> tuple[float, float, bool]:
    if isinstance(declared, tuple | list | np.ndarray) and len(declared) == 2:
        declared = Real(*declared)
    kind = type(declared)
    if kind not in (Real, Integer) or declared != kind(
        declared.low, declared.high, log=declared.log
    ):
        raise ValueError(
            f"{name} must be (low, high), or a Real or an Integer with no options but log."
        )
    low, high = (
        side if side in (-np.inf, np.inf) else Number()(name, side)
        for side in (
            -np.inf if declared.low is None else declared.low,
            np.inf if declared.high is None else declared.high,
        )
    )
    if declared.log and low <= 0 <= high:
        raise ValueError(f"{name} has log=True, so its range must not include zero.")
    return (np.ceil(low), np.floor(high), True) if kind is Integer else (low, high, False)


def _values_by_name(argument: str, given: Any, names: list[str]) -> Array:
    values = np.full(len(names), np.nan)
    for j, value in _by_name(argument, {} if given is None else given, names).items():
        values[j] = Number()(f"{argument}[{names[j]!r}]", value)
    return values


def _by_name(argument: str, given: Any, names: list[str]) -> dict[int, Any]:
    if not isinstance(given, Mapping):
        raise TypeError(f"{argument} must be a dict of values by name, got {reprlib.repr(given)}.")
    for name in (name for name in given if name not in names):
        raise ValueError(
            f"{argument} names {name!r}, but the parameters are {', '.join(names)}."
            + nearest_hint(name, names)
        )
    return {names.index(name): value for name, value in given.items()}
