"""The user's own modules, which each worker imports for itself and so may have otherwise."""

import contextlib
import random
import sys
import sysconfig
from collections.abc import Collection, Iterator, Mapping
from types import ModuleType
from typing import Any

import numpy as np

GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_OURS = ("skswarm", "__main__", "__mp_main__")  # a script's globals travel with its functions


def user_modules() -> dict[str, ModuleType]:
    standard = sysconfig.get_path("stdlib")
    return {
        name: module
        for name, module in sys.modules.copy().items()
        if isinstance(module, ModuleType) and name.partition(".")[0] not in _OURS
        for file in [vars(module).get("__file__") or standard]
        if not (file.startswith(standard) or "site-packages" in file or "dist-packages" in file)
    }


def globals_of(modules: Mapping[str, ModuleType]) -> Iterator[tuple[str, Any]]:
    """Each by its full name, with the attributes of the modules' classes."""
    for name, module in modules.items():
        for key, value in _public(vars(module)):
            yield f"{name}:{key}", value
            if isinstance(value, type) and value.__module__ == name:
                yield from ((f"{name}:{key}.{k}", v) for k, v in _public(vars(value)))


def digests(modules: Mapping[str, ModuleType]) -> dict[str, str]:
    import joblib

    found = {}
    for name, value in globals_of(modules):
        if isinstance(value, GENERATORS):  # whose state is a matter of chance anyway
            continue
        found[name] = (
            getattr(value, "__qualname__", type(value).__name__) if callable(value) else ""
        )
        with contextlib.suppress(Exception):  # it cannot be pickled
            found[name] = joblib.hash(value)
    return found


def homes_of(objects: Collection[Any]) -> dict[int, tuple[str, Any]]:
    """By `id`, the global that each object is or is an item of, and its key there."""
    wanted, homes = set(map(id, objects)), dict[int, tuple[str, Any]]()
    for name, value in globals_of(user_modules()) if wanted else ():
        items = enumerate(value) if type(value) in (list, tuple) else ()
        for key, item in [*(value.items() if type(value) is dict else items), (None, value)]:
            if id(item) in wanted:
                homes.setdefault(id(item), (name, key))
    return homes


def at_home(name: str, key: Any) -> Any:
    import pkgutil

    return pkgutil.resolve_name(name) if key is None else pkgutil.resolve_name(name)[key]


def reseed(generators: list[Any], globally: bool) -> None:
    """Every worker began with these in one state, and with its modules' own."""
    others = [value for _, value in globals_of(user_modules()) if isinstance(value, GENERATORS)]
    for generator in generators + [*others, np.random, random] * globally:
        if isinstance(generator, np.random.Generator):
            generator.bit_generator.state = type(generator.bit_generator)().state
        elif isinstance(generator, np.random.RandomState):
            generator.set_state(dict(type(generator._bit_generator)().state))
        else:
            generator.seed()


def _public(names: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return [(k, v) for k, v in list(names.items()) if k.isidentifier() and not k.startswith("__")]
