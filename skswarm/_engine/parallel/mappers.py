"""Workers that take a whole list of tasks at once, as `map` does."""

import warnings
from collections.abc import Iterable
from types import GeneratorType
from typing import Any

import joblib

from skswarm._types import Function


class Mapper:
    """The user's map-like callable."""

    size: int | None = None
    holds_back = False  # it is known to give no result until all are ready

    def __init__(self, mapper: Function) -> None:
        self._mapper = mapper

    def __call__(self, function: Function, items: list[Any]) -> Iterable[Any]:
        """The results, in any order."""
        return self._mapper(function, items)

    def close(self) -> None:
        pass


class JoblibMapper(Mapper):
    """Any joblib backend that has no pool of its own here."""

    def __init__(self, count: int, backend: Any, one_by_one: bool) -> None:
        self.size, self._results = count, iter(())
        self.holds_back = not getattr(backend, "supports_return_generator", False)
        self._parallel = joblib.Parallel(
            count,
            return_as="list" if self.holds_back else "generator_unordered",
            batch_size=1 if one_by_one else "auto",
        ).__enter__()

    def __call__(self, function: Function, items: list[Any]) -> Iterable[Any]:
        self._results = self._parallel(map(joblib.delayed(function), items))
        return self._results

    def close(self) -> None:
        if isinstance(self._results, GeneratorType) and self._results.gi_frame is not None:
            # joblib warns of the results that an exception left unread.
            with warnings.catch_warnings(action="ignore"):
                self._results.close()
        self._parallel.__exit__(None, None, None)
