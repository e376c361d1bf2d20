"""Digests all that can be reached from some objects."""

import copyreg
import dis
import functools
import hashlib
import inspect
import numbers
import os
import re
import sys
import types
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from skswarm._space.naming import ByName

# A walk is bounded, whatever the objective refers to. Larger arrays are sampled evenly.
FIRST_LIMITS = 100_000, 16, 4_000_000  # objects, depth, and elements of an array
SECOND_LIMITS = 1_000_000, 100, 2**31
CHUNK = 2**22  # elements
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
# Objects from these hold nothing that a cost should depend on.
_HARMLESS = (
    *("_thread.", "threading.", "multiprocessing.", "logging.", "tqdm."),
    *("weakref.", "typing.", "numpy.random."),
)
_WALKED = (  # by `Walk._parts`
    *(type, types.SimpleNamespace, types.CellType, types.ModuleType, functools.partial),
    *(property, staticmethod, classmethod, np.ufunc, ByName),
)


class Walk:
    """The first walk's digests are in released files, so what it takes in must never change.

    All that it passes over goes to a second walk, which notes in `unseen` what even it cannot read.
    """

    def __init__(self, second: "Walk | None" = None) -> None:
        self.code, self.data, self.args = (hashlib.sha256() for _ in range(3))
        self.unseen: list[str] = []
        self._is_first, self._second = second is not None, second or self
        self._left, self._most_depth, self._most_elements = (
            FIRST_LIMITS if second else SECOND_LIMITS
        )
        self._met: dict[int, Any] = {}  # holds each object, so that no other can take its id

    def visit_all(
        self, values: Iterable[Any], depth: int, in_args: bool = False, whole: bool = True
    ) -> None:
        for value in values:
            if depth < self._most_depth and self._left > 0:
                self._left -= 1
                try:
                    self._visit(value, depth + 1, in_args)
                except Exception:  # it objects to being looked at
                    if not isinstance(value, types.CellType):  # an empty one
                        self._second.unseen.append(f"a {type(value).__name__}")
            elif self._is_first and whole:
                self._second.visit_all([value], 0, in_args)
            else:
                self.unseen += ["all of what it refers to"] * (whole and not self.unseen)
                return

    def _pass_on(self, values: Iterable[Any], depth: int, in_args: bool = False) -> None:
        self._second.visit_all(values, 0 if self._is_first else depth, in_args)

    def _visit(self, value: Any, depth: int, in_args: bool) -> None:
        if value is None or isinstance(value, (str, bytes, bool, np.bool_, os.PathLike, range)):
            self.data.update(repr(value).encode())
        elif isinstance(value, (numbers.Number, np.ndarray)):
            self._array(np.asarray(value), depth, in_args)
            if isinstance(value, np.ndarray) and np.ma.is_masked(value):
                self._pass_on([np.ma.getmaskarray(value)], depth, in_args)
        elif isinstance(value, (list, tuple)):
            if len(value) > 100 and all(type(item) in (float, int) for item in value):
                self._array(np.array(value), depth, in_args)
            else:
                self.visit_all(value, depth, in_args)
        elif isinstance(value, dict):
            # Sorted, as the order may come from a set, and so differ between processes.
            for key in sorted(value, key=_plain_repr):
                self.data.update(_plain_repr(key).encode())
                self.visit_all([value[key]], depth, in_args)
            self._describe(value)
        elif isinstance(value, (set, frozenset)):
            self.data.update(repr(sorted(map(_plain_repr, value))).encode())
            self._describe(value)
        elif sparse.issparse(value):
            entries = value.tocsr().tocoo()
            self.visit_all([entries.row, entries.col, entries.data], depth, in_args)
        elif type(value).__module__.partition(".")[0] == "pandas" and hasattr(value, "to_numpy"):
            self._pandas(value, depth, in_args)
        elif id(value) not in self._met:
            self._met[id(value)] = value
            self.visit_all(self._parts(value), depth)
            self._pass_on(_hidden_parts(value), depth, in_args and np.iterable(value))

    def _describe(self, keys: Iterable[Any]) -> None:
        """Keys such as dates, which `_plain_repr` reduces to their type."""
        if texts := [
            _ADDRESS.sub("", repr(key))
            for key in keys
            if not isinstance(key, (str, int, frozenset))
        ]:
            self._second.data.update(repr(sorted(texts)).encode())

    def _pandas(self, value: Any, depth: int, in_args: bool) -> None:
        self._pass_on([getattr(value, "name", None), *getattr(value, "axes", ())], depth)
        if self._is_first:
            array = np.asarray(value.to_numpy())
            self._array(array, depth, in_args, whole=False)
            if array.dtype.kind == "O" or array.size >= self._most_elements:
                self._pass_on([value], depth, in_args)
        elif getattr(value, "columns", None) is not None:
            for _, column in value.items():
                self._column(column.to_numpy(), depth, in_args)
        else:
            self._column(np.asarray(value.to_numpy()), depth, in_args)

    def _column(self, array: Any, depth: int, in_args: bool) -> None:
        kind = sys.modules["pandas"].api.types.infer_dtype
        if array.dtype.kind == "O" and array.ndim and not kind(array).startswith("mixed"):
            self.data.update("\0".join(map(str, array)).encode(errors="replace"))
        else:
            self._array(array, depth, in_args)

    def _array(self, array: Any, depth: int, in_args: bool, whole: bool = True) -> None:
        array = np.asarray(array)
        stride = array.size // self._most_elements + 1
        if stride > 1 and whole:
            if self._is_first:
                self._pass_on([array], depth, in_args)
            else:
                self.unseen.append("all of a vast array")
        if array.dtype.kind != "O":
            digest = self.args if in_args and array.dtype.kind in "biufc" else self.data
            kind = {"c": "<c16"}.get(
                array.dtype.kind, "<f8" if array.dtype.kind in "biuf" else array.dtype
            )
            for start in range(0, array.size, CHUNK * stride):
                digest.update(
                    array.flat[start : start + CHUNK * stride : stride].astype(kind).tobytes()
                )
        elif array.ndim:
            self.visit_all(array.flat[::stride], depth, in_args, whole)
        else:
            self.data.update(_plain_repr(array.item()).encode())

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if isinstance(value, ByName):
            return [value.fun, [block.values for block in value.layout.blocks.values()]]
        if isinstance(value, types.MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, types.CellType):
            return [value.cell_contents]
        if isinstance(value, (staticmethod, classmethod)):
            return [value.__func__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, (types.BuiltinFunctionType, np.ufunc, types.ModuleType)):
            self.code.update(value.__name__.encode())
            return []
        if isinstance(value, type):
            own = [] if is_library(value.__module__) else [_members(value), value.__bases__]
            self.data.update(value.__name__.encode())
            return own
        # The standard library's objects are locks, files, loggers and the like.
        if _is_standard(type(value).__module__) and not isinstance(value, types.SimpleNamespace):
            return [getattr(value, "__wrapped__", None), getattr(value, "__name__", None)]
        slots = [getattr(value, name, None) for name in getattr(value, "__slots__", ())]
        return [type(value), getattr(value, "__dict__", None), slots]

    def _function(self, function: types.FunctionType) -> list[Any]:
        held = [function.__defaults__, function.__kwdefaults__, function.__closure__]
        if is_library(function.__module__):
            self.code.update(function.__qualname__.encode())
            return [function.__closure__]
        names = self._code(function.__code__)
        found = [function.__globals__[name] for name in names if name in function.__globals__]
        for module in [value for value in found if isinstance(value, types.ModuleType)]:
            if not is_library(module.__name__):
                found += [vars(module)[name] for name in names if name in vars(module)]
        return held + found

    def _code(self, code: types.CodeType) -> list[str]:
        """Digest what the code does, not its lines or local names. Returns the names it uses."""
        names = list(code.co_names)
        self.code.update(repr(names).encode())
        for step in dis.get_instructions(code):
            constant = step.argval if step.opcode in dis.hasconst else step.arg
            if isinstance(constant, types.CodeType):
                names += self._code(constant)
            elif step.opname != "NOP":
                self.code.update(f"{step.opname} {_plain_repr(constant)}".encode())
        return names


def _hidden_parts(value: Any) -> list[Any]:
    """The state of an object that keeps it out of its attributes, as a date or a deque does."""
    kind = type(value)
    if isinstance(value, _WALKED) or inspect.isroutine(value) or hasattr(value, "__wrapped__"):
        return []
    if f"{kind.__module__}.".startswith(_HARMLESS):
        return []
    if not _is_standard(kind.__module__) and (
        hasattr(value, "__dict__") or hasattr(value, "__slots__")
    ):
        return []
    recipe = copyreg.dispatch_table.get(kind, lambda value: value.__reduce_ex__(4))(value)
    if isinstance(recipe, str):
        return [recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe[1:]]


def _members(kind: type) -> dict[str, Any]:
    return {
        name: member
        for name, member in vars(kind).items()
        if name == "__call__" or not name.startswith(("__", "_abc"))
    }


def _plain_repr(value: Any) -> str:
    """Without addresses or hash order, which differ from one process to the next."""
    if isinstance(value, tuple):
        return repr([_plain_repr(item) for item in value])
    if isinstance(value, frozenset):
        return repr(sorted(map(_plain_repr, value)))
    plain = value is None or isinstance(value, (str, bytes, numbers.Number, slice))
    return repr(value) if plain else type(value).__name__


def _is_standard(module: str | None) -> bool:
    return (module or "").partition(".")[0] in sys.stdlib_module_names


def is_library(module: str | None) -> bool:
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    ours = (module or "").partition(".")[0] == "skswarm"
    return ours or _is_standard(module) or "site-packages" in file or "dist-packages" in file
