"""The points of an ask/tell run that need their costs, and how the caller names them."""

import reprlib
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from skswarm._checks import float_array
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.storage.cache import keys_of
from skswarm._space.variables import Variables
from skswarm._types import Array


class Waiting:
    def __init__(self, variables: Variables) -> None:
        self._variables, self._dim = variables, len(variables.template)
        self.entries: dict[int, tuple[Array, Outcome]] = {}  # each point with its guards' values
        self._numbers: dict[bytes, list[int]] = {}

    def add(self, number: int, point: Array, guards: Outcome) -> None:
        self.entries[number] = point, guards
        self._numbers.setdefault(keys_of(point[None])[0], []).append(number)

    def remove(self, numbers: list[int]) -> None:
        for number, key in zip(numbers, keys_of(self.points(numbers)), strict=True):
            del self.entries[number]
            self._numbers[key].remove(number)
            if not self._numbers[key]:
                del self._numbers[key]

    def has(self, key: bytes) -> bool:
        return key in self._numbers

    def points(self, numbers: list[int] | None = None) -> Array:
        chosen = self.entries if numbers is None else numbers
        return np.array([self.entries[number][0] for number in chosen]).reshape(-1, self._dim)

    def read(self, given: Any) -> Array:
        """The caller's points as rows."""
        if (layout := self._variables.layout) is None:
            rows = float_array("points", given)
            if rows.size and (
                rows.size % self._dim or (rows.ndim > 1 and rows.shape[1:] != (self._dim,))
            ):
                raise ValueError(
                    f"points must be rows of {self._dim} values, as ask gives them, but has the "
                    f"shape {rows.shape}."
                )
            return rows.reshape(-1, self._dim)
        if hasattr(given, "to_dict"):  # pandas
            given = given.to_dict("records") if given.ndim == 2 else given.to_dict()
        dicts = list(given) if np.iterable(given) and not isinstance(given, Mapping) else [given]
        if not all(isinstance(point, Mapping) for point in dicts):
            raise TypeError(f"points must be dicts, as ask gives them, got {reprlib.repr(given)}.")
        return np.array([layout.flatten("points", point) for point in dicts]).reshape(-1, self._dim)

    def find(self, points: Array) -> list[int]:
        """The points' numbers. A point that was handed out twice can be named twice."""
        numbers, named = [], Counter[bytes]()
        for row, key in enumerate(keys_of(points)):
            if key not in self._numbers:
                key = self._before_rounding(points[row])
            if named[key] >= len(self._numbers.get(key, ())):
                raise ValueError(
                    f"points[{row}] is not waiting for a cost. Tell each point from ask once, "
                    "with all its digits. Nothing of this call was taken."
                )
            numbers.append(self._numbers[key][named[key]])
            named[key] += 1
        return numbers

    def _before_rounding(self, point: Array) -> bytes:
        """The key of the one point that is this in single precision. Slopes need near twins."""
        waiting = self.points()
        with np.errstate(all="ignore"):
            keys = set(keys_of(waiting[(waiting.astype(np.float32) == point).all(axis=1)]))
        return keys.pop() if len(keys) == 1 else b""
