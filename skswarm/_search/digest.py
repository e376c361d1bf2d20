"""A digest of all that a score depends on, which is the same in every process."""

import hashlib
import inspect
import numbers
from typing import Any

import numpy as np
from scipy import sparse

from skswarm._engine.storage.walk import Walk, is_library


def digest_of(value: Any) -> tuple[str, list[str]]:
    """Also names what could not be inspected."""
    walk = _ExactWalk()
    walk.visit_all([value], 0)
    return hashlib.sha256(walk.code.digest() + walk.data.digest()).hexdigest()[:32], walk.unseen


class _ExactWalk(Walk):
    """To an estimator 1 is not 1.0, nor float32 float64, and a generator's state is its seed."""

    def _visit(self, value: Any, depth: int, in_args: bool) -> None:
        self.data.update(_form_of(value).encode())
        if isinstance(value, np.random.RandomState):
            value = value.get_state(legacy=False)
        elif isinstance(value, np.random.Generator):
            value = value.bit_generator.state
        if isinstance(value, type):
            self._class(value)
        else:
            super()._visit(value, depth, in_args)

    def _class(self, kind: type) -> None:
        """Its name and its own code. What that refers to is too often a log or a counter."""
        self.code.update(f"{kind.__module__.partition('.')[0]} {kind.__qualname__}".encode())
        for base in kind.__mro__:
            if not is_library(base.__module__):
                for member in vars(base).values():
                    if inspect.isfunction(member) and not is_library(member.__module__):
                        self._code(inspect.unwrap(member).__code__)


def _form_of(value: Any) -> str:
    if isinstance(value, np.ndarray) or sparse.issparse(value):
        return f"{value.dtype}{value.shape}"
    if isinstance(value, numbers.Number):
        return repr(value.item() if isinstance(value, np.generic) else value)
    if isinstance(value, list | tuple | dict):
        return f"{type(value).__name__}{len(value)}"
    if type(value).__module__.startswith("pandas") and hasattr(value, "dtypes"):
        kinds = value.dtypes if hasattr(value, "columns") else [value.dtypes]
        return repr([(str(kind), list(getattr(kind, "categories", ()))) for kind in kinds])
    return ""
