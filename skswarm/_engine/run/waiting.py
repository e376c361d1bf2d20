"""The points of an ask/tell run that need their costs, and how the caller names them."""

import itertools
import math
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

FEWEST_DIGITS, MOST_DIGITS = 6, 13  # of a point that was rounded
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
        rows: dict[int, int] = {}  # by number
        keys = keys_of(points)
        digits = [
            math.inf if key in self._numbers else _digits(x)
            for key, x in zip(keys, points, strict=True)
        ]
        # A point that shows few digits fits many, so it chooses last.
        for row in sorted(range(len(points)), key=lambda row: -digits[row]):
            exact = self._numbers.get(keys[row], ())
            matches = itertools.chain(exact, self._before_rounding(points[row]))
            if (number := next((n for n in matches if n not in rows), None)) is None:
                raise ValueError(
                    f"points[{row}] is not waiting for a cost. Tell each point from ask once, with "
                    "enough digits to tell it from the others. Nothing of this call was taken."
                )
            rows[number] = row
        return sorted(rows, key=rows.__getitem__)

    def _before_rounding(self, point: Array) -> Iterator[int]:
        """The waiting points that a job file or single precision would turn into this one.

        Those of a gradient may all be the same there, and then they are taken in their order.
        """
        if not np.isfinite(point).all():
            return
        waiting, variables, ranges = self.points(), self._variables, np.full(self._dim, np.inf)
        is_real = ~variables.discrete
        ranges[variables.free[is_real]] = (variables.upper - variables.lower)[is_real]
        with np.errstate(all="ignore"):
            gaps, sizes = np.abs(waiting - point), np.abs(point)
            alike = ALIKE * np.where(ranges < np.inf, ranges, np.maximum(sizes, 1))
            digits, decades = _digits(point), 10 ** np.floor(np.log10(sizes))
            fits = [
                gaps <= np.maximum(5 * 0.1**digits * decades, 4 * np.spacing(sizes)),
                waiting.astype(np.float32) == point,
            ]
            if digits <= MOST_DIGITS:  # it may have a fixed number of decimals, or end in zeros
                last = 0.1**FEWEST_DIGITS * np.maximum(10 * decades, 1)
                fits += [gaps <= np.minimum(share * last, alike) for share in (0.5, 2)]
            found = [rows for fit in fits if (rows := fit.all(axis=1)).any()]
            are_alike = [(np.ptp(waiting[rows], axis=0) <= alike).all() for rows in found]
        for rows in found[: [*are_alike, False].index(False)]:
            yield from itertools.compress(self.entries, rows)


def _digits(point: Array) -> int:
    """The most significant digits that any of its values shows."""
    shown = (Decimal(repr(value)).normalize().as_tuple().digits for value in point.tolist())
    return max(FEWEST_DIGITS, *map(len, shown))
