"""A run whose evaluations are made by the caller."""

import copy
from typing import Any

from scipy.optimize import OptimizeResult

from skswarm._engine.plan.stages import Method
from skswarm._engine.problem.settings import read_settings
from skswarm._engine.run import replay
from skswarm._engine.run.dialogue import Dialogue

_NEED_AN_OBJECTIVE = ("args", "jac", "polish", "vectorized", "retries", "timeout")


class Run:
    """An optimization in progress, made by an optimizer's ``start``.

    Call `ask` for points and `tell` with their costs until `done`. A run can be pickled: it keeps
    the points and their costs, and unpickling replays them. Where they cannot be replayed, as in a
    later release, it goes on from the best ones. A run with a `checkpoint` holds that file until it
    is done or deleted, and unpickling it opens the file again.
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
        self._dialogue = Dialogue(self._method, arguments)
        self._dialogue.begin()
        driver = self._dialogue.driver
        self._arguments = arguments | {
            "rng": driver.entropy,
            "checkpoint": driver.settings.checkpoint,
        }

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._dialogue.done

    @property
    def result(self) -> OptimizeResult:
        """The best point so far, as `skswarm.minimize` reports it."""
        return self._dialogue.driver.result()

    def ask(self) -> Any:
        """The points to evaluate: the rows of an array or, with variables by name, a list of dicts.

        Until `tell`, asking again gives the same ones.
        """
        points, layout = self._dialogue.waiting, self._dialogue.driver.problem.variables.layout
        if points is None:
            raise RuntimeError("The run is done; read its result.")
        self._dialogue.asked = True
        return points if layout is None else list(map(layout.point, points))

    def tell(self, values: Any) -> None:
        """Give the costs of the points from `ask`, in their order.

        Give NaN for a failed evaluation, and ``(cost, outputs)`` pairs with an `OutputConstraint`.
        If this raises, the run is as it was.
        """
        if self.done or not self._dialogue.asked:
            raise RuntimeError("No points are waiting for costs: call ask before each tell.")
        self._dialogue.tell(values)

    def __getstate__(self) -> dict[str, Any]:
        given = {"method": self._method, "arguments": self._arguments}
        return given | replay.state_of(self._dialogue)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = replay.in_current_format(state)
        self._method, self._arguments = state["method"], state["arguments"]
        self._dialogue = replay.rebuilt(state)
