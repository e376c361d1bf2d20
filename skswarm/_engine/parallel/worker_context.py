"""The caller's settings that change what a function does, put in force in a worker."""

import contextlib
import functools
import os
import sys
import threading
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

_lock = threading.Lock()
_users = 0  # tasks that rely on the filters that were set here, which all threads share
_restore = contextlib.ExitStack()
_TOKEN = uuid.uuid4().hex


class WorkerContext:
    """The warning filters, and scikit-learn's configuration if the caller has loaded it."""

    def __init__(self) -> None:
        self._origin = _TOKEN, os.getpid()
        # By name, or else a worker would import every package that has a filter.
        self._filters = [
            (action, message, _names(category), module, line)
            for action, message, category, module, line in warnings.filters
        ]
        self._config: dict[str, Any] | None = None
        self._is_default = True
        if (sklearn := sys.modules.get("sklearn")) is not None:
            self._config = sklearn.get_config()
            with ThreadPoolExecutor(1) as fresh:  # a new thread has the defaults
                self._is_default = self._config == fresh.submit(sklearn.get_config).result()

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            if self._config is not None and (not self._is_default or "sklearn" in sys.modules):
                import sklearn

                stack.enter_context(sklearn.config_context(**self._config))
            if self._origin != (_TOKEN, os.getpid()):
                stack.enter_context(self._filtering())
            yield

    @contextlib.contextmanager
    def _filtering(self) -> Iterator[None]:
        global _users
        with _lock:
            if not _users:
                _restore.enter_context(warnings.catch_warnings())
            _users += 1
            filters: Any = warnings.filters
            filters[:] = [(a, b, _category(names), c, d) for a, b, names, c, d in self._filters]
        try:
            yield
        finally:
            with _lock:
                _users -= 1
                if not _users:
                    _restore.close()


def _names(category: Any) -> frozenset[tuple[str, str]]:
    kinds = category if isinstance(category, tuple) else (category,)
    return frozenset(
        name
        for kind in kinds
        for name in getattr(kind, "named", [(kind.__module__, kind.__qualname__)])
    )


class _Named(type):
    named: frozenset[tuple[str, str]]

    def __subclasscheck__(cls, other: type) -> bool:
        return any((kind.__module__, kind.__qualname__) in cls.named for kind in other.__mro__)


@functools.cache
def _category(names: frozenset[tuple[str, str]]) -> type:
    return _Named("Named", (Warning,), {"named": names})
