"""The outputs by name that `fun` may return beside its cost."""

import functools
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from skswarm._engine.problem.returns import Malformed, as_columns, as_cost, as_numbers, by_name
from skswarm._tables import element_names, repeated
from skswarm._types import Array

Form: TypeAlias = tuple[tuple[str, tuple[int, ...]], ...]  # each one's name and shape
Outputs: TypeAlias = tuple[Form, Array]  # their numbers end to end; of a batch, in rows

MOST_OUTPUTS = 100_000  # numbers


def has_named_outputs(returned: Any) -> bool:
    is_pair = isinstance(returned, (tuple, list)) and len(returned) == 2
    return is_pair and by_name(returned[1]) is not None


def cost_and_outputs(returned: Any) -> tuple[float, Outputs | None]:
    if not has_named_outputs(returned):
        return as_cost(returned), None
    cost, named = as_cost(returned[0]), by_name(returned[1])
    return cost, read_outputs(named) if named and cost < math.inf else None


def read_outputs(named: Mapping[Any, Any], count: int | None = None) -> Outputs:
    """With a `count`, from a vectorized call on so many points."""
    if count is None and all(isinstance(value, float) for value in named.values()):
        return _form(tuple(named), ((),) * len(named)), np.array([*named.values()])
    sources = {f"fun's output {name!r}": value for name, value in named.items()}
    if count is None:
        arrays = [as_numbers(*pair)[..., None] for pair in sources.items()]
    else:
        arrays = [as_columns(*pair, count) for pair in sources.items()]
        arrays = [a[0] if a.shape[:-1] == (1,) else a for a in arrays]
    form = _form(tuple(named), tuple(array.shape[:-1] for array in arrays))
    flat = [array.reshape(-1, count or 1) for array in arrays]
    rows = np.ascontiguousarray(np.vstack([np.empty((0, count or 1)), *flat]).T)
    return form, rows[0] if count is None else rows


def as_dict(form: Form, numbers: Array) -> dict[str, Any]:
    """Of one point, or of rows."""
    named, end = {}, 0
    for name, shape in form:
        part = numbers[..., end : (end := end + math.prod(shape))]
        part = part.reshape((*numbers.shape[:-1], *shape))
        named[name] = part.copy() if part.ndim else float(part)
    return named


def names_in(form: Form) -> list[str]:
    return [label for name, shape in form for label in element_names(name, shape)]


@functools.lru_cache(64)
def _form(names: tuple[Any, ...], shapes: tuple[tuple[int, ...], ...]) -> Form:
    if (size := sum(map(math.prod, shapes))) > MOST_OUTPUTS:
        raise Malformed(
            f"fun's outputs have {size:,} numbers, and the limit is {MOST_OUTPUTS:,}. Return the "
            "largest of a field, or save it to a file of your own."
        )
    form = tuple(zip(map(str, names), shapes, strict=True))
    for name in repeated(names_in(form)):
        raise Malformed(f"Two of fun's outputs would share the column 'out_{name}'. Rename one.")
    return form
