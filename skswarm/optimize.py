"""Stands in for `scipy.optimize`: ``from skswarm import optimize``.

`minimize`, `minimize_scalar`, `differential_evolution`, `curve_fit` and `least_squares` are
skswarm's. Every other name is SciPy's own object.
"""

from typing import Any

from scipy import optimize as _scipy

import skswarm as _ours

_OURS = "minimize", "minimize_scalar", "differential_evolution", "curve_fit", "least_squares"

__all__ = list(_scipy.__all__)


def __getattr__(name: str) -> Any:
    if name.startswith("__"):  # such as __path__, which would make this SciPy's package
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_ours if name in _OURS else _scipy, name)


def __dir__() -> list[str]:
    return [name for name in dir(_scipy) if not name.startswith("_")]
