"""Reads what the user's functions return."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from skswarm._tables import labels_of, repeated
from skswarm._types import Array

_NONE_HINT = (
    " Is a return statement missing? For an evaluation that failed, return NaN, or raise and pass "
    "on_error='skip'."
)
_AXIS_HINT = " Reduce along axis 0, or wrap a function of rows as lambda x: fun(x.T)."
_SEVERAL_HINT = " To trade several costs against each other, call skswarm.pareto."


class Malformed(ValueError):
    """A function returned the wrong kind of thing, which is no failure of one point."""


def _real_array(value: Any) -> Array | None:
    if np.ma.is_masked(value):
        value = np.ma.filled(value.astype(np.float64), np.nan)
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            # float() refuses None, which NumPy would turn into NaN.
            return np.array([float(item) for item in array.flat]).reshape(array.shape)
    except (TypeError, ValueError):
        return None
    return np.array(array, dtype=np.float64, order="C") if array.dtype.kind in "biuf" else None


def as_cost(value: Any) -> float:
    if isinstance(value, (float, int, np.floating)):
        return float(value)
    array = _real_array(value)
    if array is None or array.size != 1:
        hint = ""
        if isinstance(value, tuple) and len(value) == 2:
            hint = " To return a pair, give a dict of outputs, jac=True or an OutputConstraint."
        if array is not None and array.size > 1:
            hint += _SEVERAL_HINT
        if value is None:
            hint = _NONE_HINT
        raise Malformed(f"fun must return one real number, got {reprlib.repr(value)}.{hint}")
    return array.item()


def as_costs(values: Any, shape: tuple[int, ...]) -> Array:
    """The costs of a vectorized call on columns of the given shape."""
    array, count = _real_array(values), shape[1]
    if array is None or array.size != count or (count > 1 and count not in array.shape):
        got = reprlib.repr(values) if array is None else f"shape {array.shape}"
        raise Malformed(
            f"With vectorized=True, fun gets points as the columns of a {shape} array and must "
            f"return shape {(count,)}, but it returned {got}."
            + (_NONE_HINT if values is None else _AXIS_HINT + _SEVERAL_HINT)
        )
    return array.reshape(count)


def as_numbers(name: str, value: Any) -> Array:
    if (array := _real_array(value)) is None:
        raise Malformed(f"{name} must return real numbers, got {reprlib.repr(value)}.")
    return array


def as_vector(name: str, value: Any) -> Array:
    return np.array((value,)) if isinstance(value, float) else as_numbers(name, value).ravel()


def as_columns(name: str, values: Any, count: int) -> Array:
    """A vectorized function's values, with the points on the last axis."""
    array = _real_array(values)
    if array is not None and count == 1 and array.ndim < 2:
        return array.reshape(-1, 1)
    if array is None or array.shape[-1:] != (count,):
        got = reprlib.repr(values) if array is None else f"shape {array.shape}"
        raise Malformed(
            f"With vectorized=True, {name} must return shape (M, {count}) or ({count},) "
            f"for {count} points, but it returned {got}."
        )
    return array


def as_rows(name: str, values: Any, count: int) -> Array:
    """The same, as a row for each point."""
    return np.ascontiguousarray(as_columns(name, values, count).reshape(-1, count).T)


def by_name(outputs: Any) -> Mapping[Any, Any] | None:
    """A dict, or a series with labels of its own, as a dict."""
    if isinstance(outputs, Mapping):
        return outputs
    labels = labels_of(outputs)
    is_named = labels and outputs.ndim == 1 and not repeated(labels)
    return dict(zip(labels, outputs, strict=True)) if is_named else None


def is_failure(value: Any) -> bool:
    """Whether it reports a failed point with nothing else of use, where a pair is due.

    That is a NaN or inf alone, or in a pair. Only finite values beside an inf still tell the way.
    """
    is_pair = isinstance(value, (tuple, list)) and len(value) == 2
    cost = _real_array(value[0] if is_pair else value)
    if cost is None or not cost.size or (cost < np.inf).any():
        return False
    if not (is_pair and (cost == np.inf).all()):
        return True
    parts = [_real_array(part) for part in (by_name(value[1]) or {"": value[1]}).values()]
    return any(part is None or not part.size or not np.isfinite(part).all() for part in parts)


def as_pair(value: Any, second: str) -> tuple[Any, Any]:
    if not isinstance(value, (tuple, list)) or len(value) != 2:
        hint = _NONE_HINT if value is None else ""
        raise Malformed(
            f"fun must return a pair (cost, {second}), got {reprlib.repr(value)}.{hint}"
        )
    return value[0], value[1]
