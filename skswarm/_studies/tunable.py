"""Declares an optimizer's numeric parameters as variables."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from skswarm._checks import Check, Number, OrNone, Pair, Whole, float_array, nearest_hint
from skswarm._methods.base import Optimizer
from skswarm._space.declarations import Integer, Real
from skswarm._studies.inputs import as_list

# For parameters that several methods leave at None, meaning that the method picks the value.
_USUAL_RANGES = {"population_size": (4, 200), "cognitive": (0, 3), "social": (0, 3)}


def declare_parameters(optimizer: Optimizer, parameters: Any) -> dict[str, Real | Integer]:
    """`self_tune`'s `parameters` as bounds. One that holds a pair has the shape (2,)."""
    ranges = _requested(optimizer, parameters)
    return {name: _declare(optimizer, name, given) for name, given in ranges.items()}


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


def _declare(optimizer: Optimizer, name: str, given: Any) -> Real | Integer:
    check, value = optimizer._checks[name], getattr(optimizer, name)
    scalar = _scalar_check(check)
    starts = _numbers(value)
    if not starts and value is not None:
        raise ValueError(f"parameters names {name!r}, which is not numeric; drop it.")
    kind, shape = Integer if isinstance(scalar, Whole) else Real, (2,) * (len(starts) > 1)
    if given is not None:
        return kind(*_given_range(name, check, given), shape=shape)
    if starts:
        ends = np.transpose([_default_range(scalar, start) for start in starts])
        return kind(*ends.reshape(2, *shape), shape=shape)
    if name not in _USUAL_RANGES:
        raise ValueError(f"{name} is None; give a range, as parameters={{{name!r}: (low, high)}}.")
    return kind(*_USUAL_RANGES[name])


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
