"""Digests of an objective, to notice a change without calling it."""

import contextlib
import dis
import functools
import hashlib
import numbers
import os
import sys
import types
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from skswarm._engine.problem.constraints import Constraint
from skswarm._space.naming import ByName

# The walk is bounded, whatever the objective refers to. Larger arrays are sampled evenly.
MOST_OBJECTS = 100_000
MOST_DEPTH = 16
MOST_ELEMENTS = 4_000_000


class Fingerprint(NamedTuple):
    code: str  # of the user's functions, and of the user's functions that they refer to
    data: str  # every other value within reach: closures, globals, attributes, text in args
    args: str  # the numbers in args, whatever holds them


def fingerprint(fun: Any, args: tuple[Any, ...], constraints: list[Constraint]) -> Fingerprint:
    walk = _Walk()
    walk.visit_all([args, *(constraint.args for constraint in constraints)], 0, in_args=True)
    for function in (fun, *(constraint.fun for constraint in constraints)):
        walk.code.update(type(function).__name__.encode())
        walk.visit_all([function], 0)
    return Fingerprint(*(digest.hexdigest()[:16] for digest in (walk.code, walk.data, walk.args)))


class _Walk:
    def __init__(self) -> None:
        self.code, self.data, self.args = (hashlib.sha256() for _ in range(3))
        self._met: dict[int, Any] = {}  # holds each object, so that no other can take its id
        self._left = MOST_OBJECTS

    def visit_all(self, values: Iterable[Any], depth: int, in_args: bool = False) -> None:
        for value in values:
            if depth >= MOST_DEPTH or self._left <= 0:
                return
            self._left -= 1
            # An object that objects to being looked at is left out.
            with contextlib.suppress(Exception):
                self._visit(value, depth + 1, in_args)

    def _visit(self, value: Any, depth: int, in_args: bool) -> None:
        if value is None or isinstance(value, (str, bytes, bool, np.bool_, os.PathLike, range)):
            self.data.update(repr(value).encode())
        elif isinstance(value, (numbers.Number, np.ndarray)):
            self._array(np.asarray(value), depth, in_args)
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
        elif isinstance(value, (set, frozenset)):
            self.data.update(repr(sorted(map(_plain_repr, value))).encode())
        elif sparse.issparse(value):
            entries = value.tocsr().tocoo()
            self.visit_all([entries.row, entries.col, entries.data], depth, in_args)
        elif type(value).__module__.partition(".")[0] == "pandas" and hasattr(value, "to_numpy"):
            self._array(value.to_numpy(), depth, in_args)
        elif id(value) not in self._met:
            self._met[id(value)] = value
            self.visit_all(self._parts(value), depth)

    def _array(self, array: Any, depth: int, in_args: bool) -> None:
        sample = np.asarray(array).flat[:: array.size // MOST_ELEMENTS + 1]
        if sample.dtype.kind in "biufc":
            real = sample.astype("<c16" if sample.dtype.kind == "c" else "<f8")
            (self.args if in_args else self.data).update(real.tobytes())
        elif sample.dtype.kind != "O":
            self.data.update(sample.tobytes())
        elif array.ndim:
            self.visit_all(sample, depth, in_args)
        else:
            self.data.update(_plain_repr(sample[0]).encode())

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
            own = [] if _is_library(value.__module__) else [_members(value), value.__bases__]
            self.data.update(value.__name__.encode())
            return own
        # The standard library's objects are locks, files, loggers and the like.
        if _is_standard(type(value).__module__) and not isinstance(value, types.SimpleNamespace):
            return [getattr(value, "__wrapped__", None), getattr(value, "__name__", None)]
        slots = [getattr(value, name, None) for name in getattr(value, "__slots__", ())]
        return [type(value), getattr(value, "__dict__", None), slots]

    def _function(self, function: types.FunctionType) -> list[Any]:
        held = [function.__defaults__, function.__kwdefaults__, function.__closure__]
        if _is_library(function.__module__):
            self.code.update(function.__qualname__.encode())
            return [function.__closure__]
        names = self._code(function.__code__)
        found = [function.__globals__[name] for name in names if name in function.__globals__]
        for module in [value for value in found if isinstance(value, types.ModuleType)]:
            if not _is_library(module.__name__):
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
    plain = value is None or isinstance(value, (str, bytes, numbers.Number))
    return repr(value) if plain else type(value).__name__


def _is_standard(module: str | None) -> bool:
    return (module or "").partition(".")[0] in sys.stdlib_module_names


def _is_library(module: str | None) -> bool:
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    ours = (module or "").partition(".")[0] == "skswarm"
    return ours or _is_standard(module) or "site-packages" in file or "dist-packages" in file
