"""Silences the warnings of wild trial points, in the calling thread alone."""

import contextlib
import contextvars
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

_is_quiet = contextvars.ContextVar("is_quiet", default=False)


class _WhileQuiet(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _is_quiet.get()


_FILTER = "ignore", None, _WhileQuiet("Trial", (Warning,), {}), None, 0


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    """`catch_warnings` would reach every thread, and overlapping ones restore the wrong filters."""
    filters: Any = warnings.filters
    token = _is_quiet.set(True)
    filters.insert(0, _FILTER)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _is_quiet.reset(token)
        with contextlib.suppress(ValueError):
            filters.remove(_FILTER)
