"""Lets a script's functions, which arrive with the caller's globals, heed a pool's initializer."""

import functools
import multiprocessing
import sys
import types
from collections.abc import Iterator
from typing import Any

_POOL_LOOPS = ("multiprocessing.pool", "concurrent.futures.process")


def script_globals() -> types.FunctionType:
    """Pickled by value beside the script's functions, it arrives sharing their globals."""
    return types.FunctionType((lambda: None).__code__, vars(sys.modules["__main__"]))


def adopt_own_globals(anchor: types.FunctionType) -> None:
    """In a worker. It asks its own process, since a `map` does not show the pool behind it."""
    process: Any = multiprocessing.current_process()
    is_in_pool = getattr(getattr(process, "_target", None), "__module__", "") in _POOL_LOOPS
    initializer = process._args[2] if is_in_pool else None
    while isinstance(initializer, functools.partial):
        initializer = initializer.func
    if initializer is None:
        return
    own, names = vars(sys.modules["__main__"]), _names_set_by(initializer)
    if getattr(initializer, "__module__", "") == "__mp_main__":  # a spawned one has two copies
        own = getattr(initializer, "__globals__", own)
    for name in own.keys() if names is None else names & own.keys():
        value = own[name]
        if not (isinstance(value, types.FunctionType) and value.__qualname__ == name):
            anchor.__globals__[name] = value


def _names_set_by(initializer: Any) -> set[str] | None:
    """All that it mentions, itself or through the script's functions. None if that is unknown."""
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


def _names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)
