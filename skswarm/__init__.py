"""Compiled particle swarms and other global optimizers for SciPy and scikit-learn."""

from typing import Any

import lazy_loader

from skswarm import _build_check  # noqa: F401
from skswarm._methods import deferred as _deferred

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    value = _load(name)
    if isinstance(value, type) and issubclass(value, _deferred.DeferredEstimator):
        _deferred.join_sklearn()
    return value
