"""Keeps overflow from SciPy's solvers and LAPACK, which it can crash, and from users' functions."""

from typing import Any

from skswarm._engine.local.steps import all_finite


class Halt(Exception):
    """Ends a local search, even from inside a function that SciPy's solver has called."""


def finite(numbers: Any) -> Any:
    if not all_finite(numbers):
        raise Halt
    return numbers
