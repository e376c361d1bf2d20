"""An optimizer's numeric parameters, laid out as a box to search."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from skswarm._checks import Check, Number, OrNone, Pair, Whole, float_array, nearest_hint
from skswarm._methods.base import Optimizer
from skswarm._studies.inputs import as_list

Point: TypeAlias = tuple[float, ...]

# For parameters that several methods leave at None, meaning that the method picks the value.
_USUAL_RANGES = {"population_size": (4, 200), "cognitive": (0, 3), "social": (0, 3)}
_LEAST_REACH = 0.1  # of a range, so that the search can still move once its best points agree


@dataclass(frozen=True)
class Knob:
    """One variable of the search. A parameter that holds a pair has two."""

    name: str
    low: float
    high: float
    whole: bool
    start: float  # NaN for None


class Knobs:
    def __init__(self, optimizer: Optimizer, parameters: Any) -> None:
        ranges = _requested(optimizer, parameters)
        self.names = list(ranges)
        self._knobs = [knob for name in ranges for knob in _knobs(optimizer, name, ranges[name])]
        self.bounds = [(knob.low, knob.high) for knob in self._knobs]
        self.integrality = [knob.whole for knob in self._knobs]
        self.start = tuple(knob.start for knob in self._knobs)

    def spread(self, count: int, rng: np.random.Generator) -> list[Point]:
        """A Latin hypercube of points in the box."""
        low, high = np.transpose(self.bounds)
        cells = np.transpose([rng.permutation(count) for _ in low])
        points = low + (cells + rng.random(cells.shape)) / count * (high - low)
        rounded = np.clip(points.round(), np.ceil(low), np.floor(high))
        return [tuple(point) for point in np.where(self.integrality, rounded, points)]

    def around(self, points: list[Point]) -> list[tuple[float, float]]:
        """The part of the box that is centred on the first point and holds the others."""
        low, high = np.transpose(self.bounds)
        centre = np.clip(points[0], low, high)
        reach = np.maximum(np.abs(points - centre).max(axis=0), _LEAST_REACH * (high - low))
        reach = np.where(self.integrality, np.ceil(reach), reach)
        ends = np.maximum(centre - reach, low), np.minimum(centre + reach, high)
        return list(zip(*ends, strict=True))

    def decode(self, x: Point) -> dict[str, Any]:
        values: dict[str, list[Any]] = {name: [] for name in self.names}
        for knob, value in zip(self._knobs, x, strict=True):
            values[knob.name].append(int(value) if knob.whole else float(value))
        return {name: held[0] if len(held) == 1 else tuple(held) for name, held in values.items()}


def _requested(optimizer: Optimizer, parameters: Any) -> dict[str, Any]:
    """The names to tune, each with the user's range or None."""
    kind = type(optimizer).__name__
    if parameters is None:
        parameters = [
            name
            for name in optimizer._checks
            if name in _USUAL_RANGES or _numbers(getattr(optimizer, name))
        ]
        if not parameters:
            raise ValueError(f"{kind} has no parameter set to a number; tune another optimizer.")
    if not isinstance(parameters, Mapping):
        parameters = dict.fromkeys(as_list(parameters))
    if not parameters:
        raise ValueError("parameters is empty; name at least one, or pass None for all.")
    for name in parameters:
        if name not in optimizer._checks:
            hint = nearest_hint(name, optimizer._checks)
            raise ValueError(f"parameters names {name!r}, which {kind} cannot tune.{hint}")
    return dict(parameters)


def _numbers(value: Any) -> list[float]:
    """A number or a pair as a list; empty for anything else."""
    values = np.ravel(np.array(value, dtype=object)).tolist()
    numeric = all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in values)
    return [float(v) for v in values] if numeric else []


def _knobs(optimizer: Optimizer, name: str, given: Any) -> list[Knob]:
    check, value = optimizer._checks[name], getattr(optimizer, name)
    scalar = _scalar_check(check)
    starts = _numbers(value)
    if not starts and value is not None:
        raise ValueError(f"parameters names {name!r}, which is not numeric; drop it.")
    whole = isinstance(scalar, Whole)
    if given is not None:
        low, high = _given_range(name, check, given)
        return [Knob(name, low, high, whole, start) for start in starts or [math.nan]]
    if starts:
        return [Knob(name, *_default_range(scalar, start), whole, start) for start in starts]
    if name not in _USUAL_RANGES:
        raise ValueError(f"{name} is None; give a range, as parameters={{{name!r}: (low, high)}}.")
    return [Knob(name, *_USUAL_RANGES[name], whole, math.nan)]


def _scalar_check(check: Check) -> Check:
    return _scalar_check(check.check) if isinstance(check, (OrNone, Pair)) else check


def _given_range(name: str, check: Check, given: Any) -> tuple[float, float]:
    label = f"parameters[{name!r}]"
    ends = float_array(label, given)
    if ends.shape != (2,) or not ends[0] <= ends[1]:
        raise ValueError(f"{label} must be a (low, high) pair, got {given!r}.")
    low, high = ends.tolist()
    for end in (low, high):
        check(f"Each end of {label}", end)
    return low, high


def _default_range(check: Check, start: float) -> tuple[float, float]:
    """The allowed values near the start: many declared ranges are open, or far too wide."""
    allowed = (
        check if isinstance(check, (Number, Whole)) else Number(0 if start >= 0 else -math.inf)
    )
    reach = max(abs(start), 1)
    low, high = max(allowed.low, start - reach), min(allowed.high, start + reach)
    if low == allowed.low and isinstance(allowed, Number) and allowed.strict:
        low += 1e-3 * (start - low)
    return low, high
