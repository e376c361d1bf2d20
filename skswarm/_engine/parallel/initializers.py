"""Which globals of a script are a pool's own, because the pool's initializer sets them."""

import functools
import sys
import types
from collections.abc import Iterator
from typing import Any


def names_set_by(initializer: Any) -> set[str] | None:
    """All that it mentions, itself or through the script's functions. None if that is unknown."""
    while isinstance(initializer, functools.partial):
        initializer = initializer.func
    if initializer is None:
        return set()
    if not isinstance(initializer, types.FunctionType):
        return None
    names: set[str] = set()
    functions = [initializer]
    for function in functions:
        for name in set(_names_in(function.__code__)) - names:
            names.add(name)
            value = function.__globals__.get(name)
            if isinstance(value, types.FunctionType) and value.__module__ == initializer.__module__:
                functions.append(value)
    return None if names & {"globals", "setattr", "vars", "exec"} else names


def script_globals() -> types.FunctionType:
    """Pickled by value beside the script's functions, it arrives sharing their globals."""
    return types.FunctionType((lambda: None).__code__, vars(sys.modules["__main__"]))


def adopt_own_globals(anchor: types.FunctionType, names: set[str]) -> None:
    """In a worker, give the script's functions what the initializer left under those names."""
    own = vars(sys.modules["__main__"])
    for name in names & own.keys():
        value = own[name]
        if not (isinstance(value, types.FunctionType) and value.__qualname__ == name):
            anchor.__globals__[name] = value


def _names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)
