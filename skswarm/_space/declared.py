"""Reads `bounds` and `x0` that are dicts, or that hold declarations."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from skswarm._checks import float_array
from skswarm._space.blocks import Block, read_block
from skswarm._space.bounds import are_ranges
from skswarm._space.declarations import DECLARATIONS
from skswarm._space.layout import Layout
from skswarm._space.limits import require_few_enough
from skswarm._tables import as_records
from skswarm._types import Array


def is_named(x0: Any, bounds: Any) -> bool:
    first = x0[0] if isinstance(x0, (list, tuple)) and x0 else x0
    return isinstance(bounds, Mapping) or isinstance(first, Mapping)


def read_named(x0: Any, bounds: Any) -> tuple[Layout, Array]:
    """The layout, and the starts as flat rows."""
    starts = _as_dicts(x0)
    if bounds is None:
        for name, value in starts[0].items():
            if isinstance(value, (str, *DECLARATIONS)):
                raise TypeError(
                    f"x0[{name!r}] is {value!r}, but a start alone must be numbers. Declare the "
                    "variables with bounds={...}, and Categorical for choices."
                )
        values = list(starts[0].values())
        are_pairs = all(
            isinstance(value, (tuple, list)) and np.shape(value) == (2,) for value in values
        )
        if values and are_pairs and are_ranges(float_array("x0", values)):
            raise ValueError(
                "x0 looks like (low, high) pairs. For limits, write bounds=... in its place. For "
                "variables of two elements, give each start as a NumPy array."
            )
        bounds = dict.fromkeys(starts[0], (None, None))
    if not isinstance(bounds, Mapping):
        raise TypeError("x0 is a dict, so bounds must be a dict too, with the same names.")
    if not bounds:
        raise ValueError("There are no variables: name one, such as bounds={'gain': (0, 1)}.")
    require_few_enough("bounds", len(bounds))
    blocks, count = {}, 0
    for name, given in bounds.items():
        if not isinstance(name, str):
            raise TypeError(f"The variables' names in bounds and x0 must be strings, got {name!r}.")
        start = starts[0].get(name, 0) if starts and isinstance(given, tuple) else 0
        shape = float_array(f"x0[{name!r}]", start).shape
        blocks[name] = read_block(f"bounds[{name!r}]", given, shape)
        require_few_enough("bounds", count := count + blocks[name].size)
    layout = Layout(blocks)
    rows = [_completed(layout.flatten("x0", start), layout) for start in starts]
    return layout, np.reshape(rows, (-1, layout.dim))


def _as_dicts(x0: Any) -> list[Mapping[str, Any]]:
    if x0 is None:
        return []
    x0 = as_records(x0)
    starts = list(x0) if isinstance(x0, (list, tuple)) else [x0]
    if not starts or not all(isinstance(start, Mapping) for start in starts):
        raise TypeError(
            "With variables by name, x0 must be a dict of their values or a list of such dicts, "
            f"got {reprlib.repr(x0)}."
        )
    return starts


def _completed(flat: Array, layout: Layout) -> Array:
    """A variable that a start leaves out begins in the middle of its range."""
    missing = np.isnan(flat)
    if missing.any():
        middles = np.concatenate([_middle(block) for block in layout.blocks.values()])
        for place in np.flatnonzero(missing & ~np.isfinite(middles)).tolist():
            raise ValueError(
                f"x0 has no {layout.name_at(place)!r}, whose range is open. Give it a start, or "
                "finite limits."
            )
        flat[missing] = middles[missing]
    return flat


def _middle(block: Block) -> Array:
    with np.errstate(all="ignore"):
        if block.log:
            return block.lower * np.sqrt(block.upper / block.lower)
        return block.lower / 2 + block.upper / 2


def read_listed(bounds: Any) -> list[Block] | None:
    """The blocks of a list of bounds, if a declaration stands in it."""
    items = [bounds] if isinstance(bounds, DECLARATIONS) else bounds
    if not isinstance(items, (list, tuple)) or set(map(type, items)).isdisjoint(DECLARATIONS):
        return None
    require_few_enough("bounds", len(items))
    blocks, count = [], 0
    for i, item in enumerate(items):
        given = tuple(item) if isinstance(item, (list, np.ndarray)) else item
        blocks.append(read_block(f"bounds[{i}]", given))
        require_few_enough("bounds", count := count + blocks[-1].size)
        if not blocks[-1].numeric:
            raise TypeError(
                f"bounds[{i}] lists values that are not numbers, and x is an array. Name the "
                "variables: bounds={'kind': Categorical([...]), ...}."
            )
    return blocks
