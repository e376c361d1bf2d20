"""A run whose evaluations are made by the caller."""

import copy
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from skswarm._checks import OrNone, Whole
from skswarm._engine.plan.stages import Method
from skswarm._engine.problem.settings import read_settings
from skswarm._engine.run import replay
from skswarm._engine.run.ask_tell import open_ask_tell
from skswarm._engine.run.result import build_result
from skswarm._migrations.pickles import current_run

_NEED_AN_OBJECTIVE = ("args", "jac", "polish", "vectorized", "retries", "timeout")
_COUNT = OrNone(Whole(0, 100_000))


class Run:
    """An optimization in progress, made by an optimizer's ``start``.

    Call `ask` for points and `tell` with their costs until `done`. A run can be pickled: it keeps
    the points and their costs, and unpickling replays them. Where they cannot be replayed, as in a
    later release, it goes on from the best ones. A run with a `checkpoint` holds that file until it
    is done or deleted, and unpickling it opens the file again.

    See Also
    --------
    skswarm.Optimizer : Its ``start`` method makes a run.
    skswarm.minimize : Runs any method on one cost.

    Examples
    --------
    >>> from skswarm import Auto
    >>> run = Auto().start([(-5, 5)] * 2, maxfev=300, rng=0)
    >>> while not run.done:
    ...     run.tell([((x - 2) ** 2).sum() for x in run.ask()])
    >>> run.result.x.round(3)
    array([2., 2.])
    """

    def __init__(self, method: Method, arguments: dict[str, Any]) -> None:
        for name in _NEED_AN_OBJECTIVE:
            if arguments.get(name):
                raise ValueError(f"{name} needs the objective: drop it, or use fit or minimize.")
        if read_settings({"workers": arguments.get("workers")}).workers not in (None, 1):
            raise ValueError(
                "workers needs the objective: drop it and spread the points from ask yourself, "
                "or use fit or minimize."
            )
        self._method = copy.copy(method)
        self._ask_tell = open_ask_tell(self._method, arguments)
        self._ask_tell.begin()
        scheduler = self._ask_tell.scheduler
        self._arguments = arguments | {
            "rng": scheduler.entropy,
            "checkpoint": scheduler.settings.checkpoint,
        }

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._ask_tell.done

    @property
    def result(self) -> OptimizeResult:
        """The best point so far, as `skswarm.minimize` reports it."""
        return build_result(self._ask_tell.scheduler)

    def ask(self, n: int | None = None) -> Any:
        """The points to evaluate: the rows of an array or, with variables by name, a list of dicts.

        Until `tell`, asking again gives the same ones. But with ``asynchronous=True`` each call
        gives `n` new points, by default `batch_size` or 1. It gives fewer, or none, when the run
        has met a limit or converged; the run is then `done` once the points still out are told.
        """
        ask_tell = self._ask_tell
        if self.done:
            raise RuntimeError("The run is done; read its result.")
        points = ask_tell.ask(_COUNT("n", n)).copy()
        layout = ask_tell.scheduler.problem.variables.layout
        return points if layout is None else list(map(layout.point, points))

    def tell(self, values: Any, points: Any = None) -> None:
        """Give the costs of the points from the last `ask`, in their order.

        Or name any of the waiting `points`, in any order and with six digits or more; you
        must, while those of an earlier `ask` are out. Give NaN for a failed evaluation, and
        ``(cost, outputs)`` pairs if there are outputs. If this refuses its arguments, the run
        is as it was.
        """
        ask_tell = self._ask_tell
        rows = ask_tell.asked if points is None else ask_tell.read(points)
        if isinstance(values, (Mapping, Set, str)) or hasattr(values, "columns"):
            raise TypeError(
                f"values is a {type(values).__name__}, so the order of its costs is in doubt. Give "
                "a list in the order of ask's points, or in any order with points=... to match."
            )
        values = list(values) if np.iterable(values) else [values]
        if not values and (rows is None or not len(rows)) and ask_tell.scheduler.is_asynchronous:
            return  # the answer to an empty ask
        if rows is None and ask_tell.scheduler.is_asynchronous and not self.done:
            raise RuntimeError("Say which points these costs are for: tell(values, points=points).")
        if rows is None or self.done:
            raise RuntimeError("No points are waiting for costs: call ask before each tell.")
        ask_tell.tell(values, rows)

    def __getstate__(self) -> dict[str, Any]:
        given = {"method": self._method, "arguments": self._arguments}
        return given | replay.state_of(self._ask_tell)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = current_run(state, replay.opened)
        self._method, self._arguments = state["method"], state["arguments"]
        self._ask_tell = replay.rebuilt(state)
