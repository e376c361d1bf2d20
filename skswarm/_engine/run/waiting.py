"""The points of an ask/tell run that need their costs, and how the caller names them."""

import itertools
import reprlib
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from skswarm._checks import float_array
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.storage.cache import keys_of
from skswarm._space.variables import Variables
from skswarm._tables import as_records
from skswarm._types import Array

FEWEST_DIGITS = 6
SLACK = 20  # units of the last digit
ALIKE = 1e-4  # a share of each variable's range or value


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
        given = as_records(given)
        dicts = list(given) if np.iterable(given) and not isinstance(given, Mapping) else [given]
        if not all(isinstance(point, Mapping) for point in dicts):
            raise TypeError(f"points must be dicts, as ask gives them, got {reprlib.repr(given)}.")
        return np.array([layout.flatten("points", point) for point in dicts]).reshape(-1, self._dim)

    def find(self, points: Array) -> list[int]:
        """The points' numbers. A point that was handed out twice can be named twice."""
        numbers: dict[int, None] = {}
        for row, key in enumerate(keys_of(points)):
            matches = itertools.chain(
                self._numbers.get(key, ()), self._before_rounding(points[row])
            )
            if (number := next((n for n in matches if n not in numbers), None)) is None:
                raise ValueError(
                    f"points[{row}] is not waiting for a cost. Tell each point from ask once, with "
                    "enough digits to tell it from the others. Nothing of this call was taken."
                )
            numbers[number] = None
        return list(numbers)

    def _before_rounding(self, point: Array) -> Iterator[int]:
        """The waiting points that a job file or single precision would turn into this one.

        Those of a gradient may all be the same there, and then they are taken in their order.
        """
        if not np.isfinite(point).all():
            return
        waiting, variables, ranges = self.points(), self._variables, np.full(self._dim, np.inf)
        is_real = ~variables.discrete
        ranges[variables.free[is_real]] = (variables.upper - variables.lower)[is_real]
        shown = [Decimal(repr(value)).normalize() for value in point.tolist()]
        digits = max(FEWEST_DIGITS, *(len(number.as_tuple().digits) for number in shown))
        decimals = max(FEWEST_DIGITS, *(-int(number.as_tuple().exponent) for number in shown))
        with np.errstate(all="ignore"):
            last = 10.0 ** np.array([number.adjusted() + 1 - digits for number in shown])
            gaps, last = (
                np.abs(waiting - point),
                np.fmax(last * (point != 0), 8 * np.spacing(abs(point))),
            )
            alike = ALIKE * np.where(ranges < np.inf, ranges, np.maximum(np.abs(point), 1))
            last_decimal = np.minimum(0.1**decimals, alike)
            # The last is for a point whose place a twin has taken, as trailing zeros hid digits.
            wide = np.minimum(SLACK * np.maximum(last, last_decimal), alike)
            fits = [gaps <= last / 2, waiting.astype(np.float32) == point, gaps <= last_decimal / 2]
            found = [rows for fit in (*fits, gaps <= wide) if (rows := fit.all(axis=1)).any()]
            found = list(
                itertools.takewhile(
                    lambda rows: (np.ptp(waiting[rows], axis=0) <= alike).all(), found
                )
            )
        for rows in found:
            yield from itertools.compress(self.entries, rows)
