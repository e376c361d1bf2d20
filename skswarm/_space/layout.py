"""Where each named variable lies in a flat point, and the ways from one form to the other."""

import contextlib
import itertools
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from skswarm._checks import float_array, is_number, nearest_hint
from skswarm._space.blocks import Block, flat_field
from skswarm._space.naming import Namer
from skswarm._tables import element_names
from skswarm._types import Array, Indices


class Layout:
    def __init__(self, blocks: dict[str, Block]) -> None:
        self.blocks = blocks
        self.point = Namer(blocks)  # from a flat point to a dict
        ends = [0, *itertools.accumulate(block.size for block in blocks.values())]
        self.dim = ends[-1]
        self._places = dict(
            zip(blocks, itertools.starmap(slice, itertools.pairwise(ends)), strict=True)
        )
        self._listed = {name: (b.codes, _as_array(b)) for name, b in blocks.items() if b.values}

    @property
    def numeric(self) -> Indices:
        """The places in a flat point that hold the variables' own numbers."""
        return np.flatnonzero(self.flat("numeric"))

    def flat(self, field: str) -> Any:
        return flat_field(self.blocks.values(), field)

    def name_at(self, place: int) -> str:
        return next(name for name, places in self._places.items() if place < places.stop)

    def table(self, rows: Array) -> dict[str, Any]:
        """Rows of flat points as a dict of arrays, each with the rows on its first axis."""
        return {name: np.moveaxis(values, -1, 0) for name, values in self.columns(rows.T).items()}

    def element_names(self) -> list[str]:
        return [each for name, b in self.blocks.items() for each in element_names(name, b.shape)]

    def elements(self, rows: Array) -> dict[str, Any]:
        """A column for each number in a flat point."""
        columns = []
        for name, block in self.blocks.items():
            flat = rows.T[self._places[name]]
            if block.values:
                codes, values = self._listed[name]
                flat = values[np.searchsorted(codes, flat)]
            columns += list(flat.astype(np.int64) if block.whole else flat)
        return dict(zip(self.element_names(), columns, strict=True))

    def coded(self, columns: list[Any]) -> list[Any]:
        """The way back from `elements`. A value that is not among the choices is NaN."""
        columns = list(columns)
        for name in self._listed:
            place, block = self._places[name].start, self.blocks[name]
            columns[place] = np.array([_code_or_nan(value, block) for value in columns[place]])
        return columns

    def columns(self, points: Array) -> dict[str, Any]:
        """Columns of flat points as a dict of new arrays, each with them on its last axis."""
        named = {}
        for name, block in self.blocks.items():
            flat = points[self._places[name]].reshape(*block.shape, points.shape[1])
            if block.values:
                codes, values = self._listed[name]
                named[name] = values[np.searchsorted(codes, flat)]
            else:
                named[name] = flat.astype(np.int64 if block.whole else np.float64)
        return named

    def flatten(self, label: str, point: Mapping[str, Any]) -> Array:
        """A dict as a flat point. A variable that it leaves out is NaN."""
        self.require_known(label, point)
        flat = np.full(self.dim, np.nan)
        for name, value in point.items():
            block = self.blocks[name]
            read = _code_of if block.values else _numbers_of
            flat[self._places[name]] = read(f"{label}[{name!r}]", value, block)
        return flat

    def derivatives(self, label: str, given: Any, columns: bool = False) -> Array:
        """A dict of derivatives as flat rows: one for each value, or for each of the `columns`."""
        if not isinstance(given, Mapping):
            raise ValueError(
                f"{label} must be a dict of derivatives by the variables' names, "
                f"got {reprlib.repr(given)}."
            )
        self.require_known(label, given)
        parts = {}
        for name, block in self.blocks.items():
            if block.whole or block.values or (block.lower == block.upper).all():
                continue
            if name not in given:
                raise ValueError(f"{label} has no derivative for {name!r}; give 0 if it is zero.")
            part = float_array(f"{label}[{name!r}]", given[name])
            own = part.shape[: len(block.shape)] if columns else part.shape[-len(block.shape) :]
            if part.ndim and block.shape and own != block.shape:
                raise ValueError(
                    f"{label}[{name!r}] has the shape {part.shape}, and the variable {block.shape}."
                )
            width = block.size if part.ndim else 1
            parts[name] = part.reshape(width, -1).T if columns else part.reshape(-1, width)
        counts = {len(part) for part in parts.values()} - {1}
        if len(counts) > 1:
            raise ValueError(f"{label} must give as many derivatives for each variable.")
        rows = np.zeros((max(counts, default=1), self.dim))
        for name, part in parts.items():
            rows[:, self._places[name]] = part
        return rows

    def require_known(self, label: str, point: Mapping[str, Any]) -> None:
        for name in point:
            if name not in self.blocks:
                raise ValueError(
                    f"{label} has {name!r}, which is not among the variables."
                    f"{nearest_hint(name, self.blocks)} Add it to bounds, or drop it."
                )


def _as_array(block: Block) -> Any:
    if block.numeric:
        return np.array(block.values)
    return np.fromiter(block.values, dtype=object, count=len(block.values))


def _numbers_of(label: str, value: Any, block: Block) -> Array:
    numbers = float_array(label, value)
    if numbers.shape not in ((), block.shape) and not numbers.size == block.size == 1:
        raise ValueError(
            f"{label} has the shape {numbers.shape}, and the variable {block.shape}; make them "
            "agree. For several starts, pass a list of dicts."
        )
    if not np.isfinite(numbers).all():
        raise ValueError(f"{label} must be finite, got {reprlib.repr(value)}.")
    return numbers.ravel()


def _code_of(label: str, value: Any, block: Block) -> float:
    if block.numeric and is_number(value) and value == value:
        return float(value)
    for matches in (_is, _equals_in_kind, _equals):
        for code, listed in zip(block.codes, block.values, strict=True):
            if matches(listed, value):
                return code
    raise ValueError(
        f"{label} is {reprlib.repr(value)}; it must be one of {reprlib.repr(list(block.values))}."
    )


def _code_or_nan(value: Any, block: Block) -> float:
    try:
        return _code_of("", value, block)
    except ValueError:
        return np.nan


def _is(first: Any, second: Any) -> bool:
    return first is second


def _equals_in_kind(first: Any, second: Any) -> bool:
    return type(first) is type(second) and _equals(first, second)


def _equals(first: Any, second: Any) -> bool:
    with contextlib.suppress(TypeError, ValueError):
        return bool(first == second)
    return np.array_equal(first, second)
