"""Turns a model and its data into residuals, and says what the data suggests to the search."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.blas import dnrm2 as norm

from skswarm._fitting.data import Data, as_numbers
from skswarm._fitting.parameters import Parameters
from skswarm._types import Array, Function, Indices

MOST_INPUTS = 20  # independent variables whose scales guide the starts


class Curve:
    def __init__(self, f: Function, parameters: Parameters, data: Data) -> None:
        self._f, self._parameters = f, parameters
        self._x, y, self._kept, self._weights = data
        self._shape, self.y = y.shape, y.ravel()[self._kept]
        self.weighted = self._as_rows(self.y)  # the data, in the residuals' units

    def values(self, x: Any, p: Array) -> Any:
        return self._f(x, *self._parameters.arguments(p))

    def residuals(self, p: Array) -> Any:
        values = self.values(self._x, p)
        if type(values) is not np.ndarray:
            values = np.ma.filled(values, np.nan) if np.ma.isMA(values) else np.asarray(values)
        if values.shape != self._shape and len(self.y) > 1:
            try:
                values = np.broadcast_to(values, self._shape)
            except ValueError:
                shapes = f"f returned shape {values.shape}, but ydata has {self._shape}"
                raise ValueError(f"{shapes}, so they could not be broadcast together.") from None
        return self._as_rows(values.ravel()[self._kept] - self.y)

    def jacobian(self, jac: Function, by_columns: bool, p: Array) -> Array:
        slopes = np.asarray(jac(self._x, *self._parameters.arguments(p)))
        slopes, is_free = slopes.T if by_columns else slopes, self._parameters.is_free
        if np.ndim(slopes) > 1 and np.shape(slopes)[-1] == len(is_free):
            slopes = np.reshape(slopes, (-1, len(is_free)))[self._kept][:, is_free]
        return self._as_rows(slopes)

    def _as_rows(self, values: Any) -> Any:
        """Weighted, and for complex data with the imaginary parts after the real ones."""
        weights = self._weights
        if weights is not None and weights.ndim == 2:
            values = solve_triangular(weights, values, lower=True, check_finite=False)
        elif weights is not None:
            values = (weights * values.T).T
        return np.concatenate([values.real, values.imag]) if self.y.dtype == complex else values

    @cached_property
    def spread(self) -> float:
        """The residuals' norm for the best constant. Zero if that says nothing."""
        level = self._as_rows(np.ones_like(self.y))
        level /= np.abs(level).max()
        return float(norm(self.weighted - level * (level @ self.weighted) / (level @ level)))

    @cached_property
    def inputs(self) -> list[Array]:
        """The values of each independent variable."""
        numbers, size = as_numbers(self._x), math.prod(self._shape)
        if numbers is None or numbers.size % size:
            return []
        numbers = numbers.real + numbers.imag
        is_by_column = numbers.ndim > 1 and len(numbers) == size != numbers.shape[-1]
        table = numbers.reshape(size, -1).T if is_by_column else numbers.reshape(-1, size)
        return [row for row in table[:MOST_INPUTS, self._kept] if 0 < np.ptp(row) < np.inf]

    @cached_property
    def order(self) -> Indices | None:
        """Of the rows, by the one independent variable."""
        is_plain = len(self.inputs) == 1 and len(self.weighted) == len(self.y)
        return np.argsort(self.inputs[0], kind="stable") if is_plain else None

    @cached_property
    def grid(self) -> Array | None:
        """The distinct values of the one independent variable, if they are evenly spaced."""
        if len(self.inputs) != 1:
            return None
        places = np.unique(self.inputs[0])
        steps = np.diff(places) / np.diff(places).min()  # some rows may be missing
        return places if np.abs(steps - steps.round()).max() < 1e-3 and steps.mean() < 2 else None
