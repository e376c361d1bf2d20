"""One declared variable, checked: the run of numbers that stands for it in a flat point."""

import math
import numbers
import reprlib
from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from skswarm._checks import Whole, flag, float_array, is_number
from skswarm._space.declarations import DECLARATIONS, Categorical, Integer, Real
from skswarm._space.limits import check_limits, read_side, require_few_enough, whole_limits
from skswarm._types import Array

MOST_VALUES = 10**6


@dataclass(frozen=True, eq=False)
class Block:
    lower: Array  # flat; for a Categorical, the first and last of its codes
    upper: Array
    shape: tuple[int, ...] = ()
    whole: bool = False
    log: bool = False
    values: tuple[Any, ...] = ()  # of a Categorical
    numeric: bool = True  # False for a Categorical whose values are not all distinct numbers
    ordered: bool = True

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def codes(self) -> Array:
        """What stands for each value in a flat point, rising: the number itself, or its place."""
        return np.array(self.values if self.numeric else range(len(self.values)), dtype=np.float64)


def flat_field(blocks: Iterable[Block], field: str) -> Any:
    """One field of the blocks, for each place in a flat point."""
    return np.concatenate([np.broadcast_to(getattr(block, field), block.size) for block in blocks])


def read_block(label: str, given: Any, start_shape: tuple[int, ...] = ()) -> Block:
    """From a declaration, or a (low, high) tuple, which takes the shape of its start."""
    if isinstance(given, Categorical):
        return _read_values(label, given)
    if isinstance(given, (Real, Integer)):
        return _read_range(label, given)
    if isinstance(given, tuple) and len(given) == 2:
        return _read_range(label, Real(*given, shape=start_shape))
    raise TypeError(f"{label} is {reprlib.repr(given)}. {_cure(given)}")


def _cure(given: Any) -> str:
    if isinstance(given, type) and given in DECLARATIONS:
        return f"Call it, as {given.__name__}(...)."
    if is_number(given):
        return f"To pin the variable, write ({given}, {given})."
    if hasattr(given, "rvs"):
        return "Distributions are for SwarmSearchCV; write Real(low, high, log=...) or Integer."
    return (
        "For a range, write the tuple (low, high) or Real; for choices, write Categorical([...])."
    )


def _read_range(label: str, given: Real | Integer) -> Block:
    lower, upper = read_side(label, given.low, -np.inf), read_side(label, given.high, np.inf)
    lengths = given.shape if isinstance(given.shape, (tuple, list)) else (given.shape,)
    shape = tuple(Whole(1)(f"The shape of {label}", length) for length in lengths)
    require_few_enough(label, math.prod(shape))
    try:
        shape = shape or np.broadcast_shapes(lower.shape, upper.shape)
        lower, upper = (np.broadcast_to(side, shape).flatten() for side in (lower, upper))
    except ValueError:
        raise ValueError(
            f"{label} has limits of shapes {lower.shape} and {upper.shape}, which do not fit "
            f"{shape or 'each other'}. Give one number for each side, or one for each element."
        ) from None
    if not lower.size:
        raise ValueError(f"{label} has no elements; give it some, or drop it.")
    check_limits(lower, upper, lambda i: f"{label} = ({lower[i]:g}, {upper[i]:g})")
    log, whole = flag(f"log in {label}", given.log), isinstance(given, Integer)
    if log and ((lower <= 0) & (upper >= 0)).any():
        raise ValueError(
            f"{label} has log=True, but its range includes zero. Give it a limit near zero, such "
            "as the smallest value that matters, or drop log."
        )
    if whole:
        lower, upper = whole_limits(lower, upper, np.ones(len(lower), dtype=bool), lambda i: label)
    return Block(lower, upper, shape, whole, log)


def _read_values(label: str, given: Categorical) -> Block:
    listed, ordered = given.values, flag(f"ordered in {label}", given.ordered)
    if isinstance(listed, (str, bytes, Mapping, Set)) or not np.iterable(listed):
        raise TypeError(
            f"{label} needs its values in a list, as Categorical(['a', 'b']), "
            f"got {reprlib.repr(listed)}."
        )
    if not 0 < (count := len(given.values)) <= MOST_VALUES:
        raise ValueError(f"{label} has {count:,} values; give it 1 to {MOST_VALUES:,}.")
    distinct: dict[Hashable, Any] = {}
    for value in listed:
        distinct.setdefault(_sameness(value), value)
    values = list(distinct.values())
    numeric = all(is_number(value) and abs(value) < 1e308 for value in values)
    numeric = numeric and len(set(map(float, values))) == len(values)
    if numeric:
        values.sort()
    ends = float_array(label, [values[0], values[-1]] if numeric else [0, len(values) - 1])
    return Block(ends[:1], ends[1:], values=tuple(values), numeric=numeric, ordered=ordered)


def _sameness(value: Any) -> Any:
    """Equal for a value that is listed twice. 1, 1.0 and True differ."""
    return (type(value), value) if isinstance(value, (str, numbers.Real)) else id(value)
