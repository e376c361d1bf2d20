"""Tells the user how a run is going: the callback and the progress bar."""

import contextlib
import inspect
import math
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from skswarm._engine.state.ledger import Ledger
from skswarm._engine.state.status import Status
from skswarm._types import Function


def wants_result(callback: Function) -> bool:
    """SciPy's rule: a sole parameter named intermediate_result gets an OptimizeResult."""
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except (TypeError, ValueError):
        return False


def _takes_one_argument(callback: Function) -> bool:
    try:
        signature = inspect.signature(callback, follow_wrapped=False)
    except (TypeError, ValueError):
        return True
    try:
        signature.bind(None)
    except TypeError:
        return False
    return True


class _Progress(OptimizeResult):
    """Its `evaluations` are made only for a callback that reads them."""

    def __init__(self, fields: dict[str, Any], evaluations: Callable[[], Any]) -> None:
        super().__init__(fields)
        object.__setattr__(self, "_evaluations", evaluations)

    def __missing__(self, key: str) -> Any:
        if key != "evaluations":
            raise KeyError(key)
        table = self._evaluations()  # which may have grown, if the callback kept this
        rows = np.searchsorted(table["number"], self.nfev)
        return {name: column[:rows] for name, column in table.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return OptimizeResult, (dict(self),)


def callback_observer(
    callback: Function,
    ledger: Ledger,
    answer: Callable[[], dict[str, Any]],
    evaluations: Callable[[], Any],
) -> Callable[[], None]:
    """`answer` gives the `x`, `fun` and `maxcv` to show."""
    by_result = wants_result(callback)
    if not (by_result or _takes_one_argument(callback)):
        raise TypeError("callback must take one argument: x, or one named intermediate_result.")

    def observe() -> None:
        try:
            if by_result:
                fields = answer() | {"nit": ledger.nit, "nfev": ledger.nfev}
                callback(intermediate_result=_Progress(fields, evaluations))
            else:
                callback(answer()["x"])
        except StopIteration:
            ledger.stop(Status.CALLBACK)

    return observe


def new_bar(total: float, unit: str, is_shown: bool = True) -> Any:
    from tqdm.auto import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # tqdm's monitor thread would outlive the run

    is_hidden = not (is_shown and sys.stderr)
    return Bar(total=total if total < math.inf else None, unit=unit, disable=is_hidden)


@contextlib.contextmanager
def progress_bar(ledger: Ledger, maxfev: float, headline: Callable[[], str]) -> Iterator[None]:
    with new_bar(maxfev, "eval") as bar:

        def tick() -> None:
            failed = f", failed={ledger.nfail}" if ledger.nfail else ""
            bar.set_postfix_str(headline() + failed, refresh=False)
            bar.update(ledger.nfev - bar.n)

        ledger.ticker = tick
        try:
            yield
        finally:
            tick()
            ledger.ticker = None
