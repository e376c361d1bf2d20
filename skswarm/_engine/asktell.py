"""A run whose evaluations are made by the caller."""

import copy
import warnings
import weakref
import zlib
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import OptimizeResult

from skswarm._caller import warn
from skswarm._engine.evaluation.evaluator import Batch, Diverged
from skswarm._engine.plan.stages import Method
from skswarm._engine.problem.posed import read_problem
from skswarm._engine.problem.returns import as_cost, as_pair, as_vector
from skswarm._engine.problem.settings import read_settings
from skswarm._engine.problem.simulation import Outcome
from skswarm._engine.run.driver import Driver
from skswarm._engine.storage.cache import keys_of
from skswarm._space.variables import read_variables
from skswarm._types import Array

_NEED_AN_OBJECTIVE = ("args", "jac", "polish", "vectorized")
PICKLE_FORMAT = 2

Told: TypeAlias = tuple[Array, Any]  # rows of points, and what the objective gave for each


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
        self._method, self._arguments = copy.copy(method), dict(arguments)
        self._start_key: tuple[int, ...] | None = None
        self._earlier: list[Told] = []  # from before a replay that failed
        self._open()
        self._advance_or_release()
        self._arguments["rng"] = self._driver.entropy
        self._arguments["checkpoint"] = self._driver.settings.checkpoint

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._batch is None

    @property
    def result(self) -> OptimizeResult:
        """The best point so far, as `skswarm.minimize` reports it."""
        return self._driver.result()

    def ask(self) -> Any:
        """The points to evaluate: the rows of an array or, with variables by name, a list of dicts.

        Until `tell`, asking again gives the same ones.
        """
        if self._batch is None:
            raise RuntimeError("The run is done; read its result.")
        self._asked = True
        points, layout = self._waiting_points(), self._driver.problem.variables.layout
        return points if layout is None else list(map(layout.point, points))

    def tell(self, values: Any) -> None:
        """Give the costs of the points from `ask`, in their order.

        Give NaN for a failed evaluation, and ``(cost, outputs)`` pairs with an `OutputConstraint`.
        If this raises, the run is as it was.
        """
        if self._batch is None or not self._asked:
            raise RuntimeError("No points are waiting for costs: call ask before each tell.")
        told = self._read(values)
        batch, simulation = self._batch, self._driver.problem.simulation
        outcomes = {
            row: simulation.complete(batch.points[row], guard_values, value)
            for (row, guard_values), value in zip(self._waiting.items(), told, strict=True)
        }
        batch.deliver_together(outcomes)
        self._told.append(
            (self._waiting_points(), told if simulation.returns_outputs else np.array(told))
        )
        self._advance()

    def _waiting_points(self) -> Array:
        assert self._batch is not None
        return self._batch.points[list(self._waiting)]

    def _read(self, values: Any) -> list[Any]:
        values = list(values) if np.iterable(values) else [values]
        if len(values) != len(self._waiting):
            raise ValueError(
                f"tell needs {len(self._waiting)} values, one for each point from ask, "
                f"but got {len(values)}. Give NaN for a failed evaluation."
            )
        if not self._driver.problem.simulation.returns_outputs:
            return [as_cost(value) for value in values]
        pairs = [as_pair(value, "outputs") for value in values]
        return [(as_cost(cost), as_vector("fun's outputs", outputs)) for cost, outputs in pairs]

    def _advance_or_release(self) -> None:
        try:
            self._advance()
        except BaseException:
            self._driver.release()
            raise

    def _open(self) -> None:
        keywords = dict(self._arguments)
        x0, bounds, constraints = (keywords.pop(name) for name in ("x0", "bounds", "constraints"))
        settings = read_settings(keywords)
        problem = read_problem(None, x0, (), None, bounds, constraints, settings)
        self._driver = Driver(self._method, problem, settings, self._start_key)
        if (cache := self._driver.evaluator.cache) is not None:
            weakref.finalize(self, cache.close)
        self._batch: Batch | None = None
        self._waiting: dict[int, list[Array]] = {}  # each asked row, with its guards' values
        self._in_stage = self._asked = False
        self._told: list[Told] = []

    def _advance(self) -> None:
        """Go on until some points need the caller, or the run ends."""
        driver = self._driver
        self._asked, self._waiting = False, {}
        while True:
            if self._batch is not None:
                while rows := self._batch.next_rows():
                    self._feasible_only(self._batch, rows)
                    if self._waiting:
                        return
                self._batch.close()
                batch, self._batch = self._batch, None
                driver.loop.tell(batch.outcomes, batch.violations)
            if self._in_stage and (points := driver.loop.ask()) is not None:
                try:
                    self._batch = Batch(driver.evaluator, points)
                    continue
                except Diverged:
                    driver.go_on_from_stored()
            self._in_stage = driver.next_stage() is not None
            if not self._in_stage:
                driver.close()
                return

    def _feasible_only(self, batch: Batch, rows: list[int]) -> None:
        simulation = self._driver.problem.simulation
        for row in rows:
            guard_values = [guard.values(batch.points[row]) for guard in simulation.guards]
            if shielded := simulation.shielded(guard_values):
                batch.deliver(row, shielded)
            else:
                self._waiting[row] = guard_values

    def __getstate__(self) -> dict[str, Any]:
        driver, ledger = self._driver, self._driver.ledger
        return {
            "format": PICKLE_FORMAT,
            "method": self._method,
            "arguments": self._arguments,
            "start_key": driver.start_key,
            "earlier": self._earlier,
            "told": self._told,
            "waiting": None if self.done else self._waiting_points(),
            "asked": self._asked,
            "best": (ledger.x, driver.evaluator.best_outcome),
            "counts": (ledger.nfev, ledger.nfail, ledger.nit, ledger.status, ledger.elapsed),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = _in_current_format(state)
        self._method, self._arguments = state["method"], state["arguments"]
        self._start_key, self._earlier = state["start_key"], state["earlier"]
        if self._arguments.get("checkpoint") is not None:
            self._reopen(state)
        elif not self._replay(state):
            self._go_on_from_best(state)
        # A checkpoint may have moved on since, and then the costs would be for other points.
        has_file = self._arguments.get("checkpoint") is not None
        self._asked = state["asked"] and (not has_file or self._waits_for(state["waiting"]))
        self._driver.ledger.elapsed = state["counts"][-1]

    def _waits_for(self, points: Array | None) -> bool:
        if points is None or self.done:
            return points is None and self.done
        return np.array_equal(self._waiting_points(), points)

    def _reopen(self, state: dict[str, Any]) -> None:
        """The file holds the costs, so it alone is replayed."""
        path, nfev = self._arguments["checkpoint"], state["counts"][0]
        self._open()
        driver, cache = self._driver, self._driver.evaluator.cache
        assert cache is not None
        if sum(map(len, [cache.stored, *cache.later.values()])) < nfev:
            driver.release()
            raise ValueError(
                f"This run keeps its costs in checkpoint {str(path)!r}, which is missing or has "
                "lost some. Put the file back, then unpickle the run."
            )
        observer, driver.loop.observer = driver.loop.observer, None
        self._advance_or_release()
        has_moved_on = self.done or driver.ledger.nfev > nfev
        if not (has_moved_on or state["waiting"] is None or self._waits_for(state["waiting"])):
            self._batch, self._in_stage = None, False
            driver.go_on_from_stored(first=state["waiting"])
            self._advance_or_release()
        driver.loop.observer = observer

    def _replay(self, state: dict[str, Any]) -> bool:
        """Tell the stored costs again, and say whether they met the same points as before."""
        self._open()
        loop, digest = self._driver.loop, 0
        observer, loop.observer = loop.observer, None
        self._advance()
        for points, values in state["told"]:
            if len(self._waiting) != len(values) or not (points is None or self._waits_for(points)):
                break
            digest, self._asked = zlib.crc32(self._waiting_points().tobytes(), digest), True
            self.tell(values)
        else:
            loop.observer = observer
            same_count = self._driver.ledger.nfev == state["counts"][0]
            if (
                same_count
                and digest == state.get("digest", digest)
                and self._waits_for(state["waiting"])
            ):
                return True
        self._driver.release()
        return False

    def _go_on_from_best(self, state: dict[str, Any]) -> None:
        """For a path that cannot be replayed: one steered by the clock, or from another build."""
        self._open()
        driver, evaluator, ledger = self._driver, self._driver.evaluator, self._driver.ledger
        self._earlier = self._earlier + [told for told in state["told"] if told[0] is not None]
        if lost := sum(len(values) for points, values in state["told"] if points is None):
            warn(
                f"This run was pickled by an earlier release, which kept {lost} costs without "
                "their points, and this release could not replay them. The run keeps its best "
                "point, its counts and the points that it had asked for, and goes on from there."
            )
        entries = [
            (x, self._outcome_at(x, value))
            for points, values in self._earlier
            for x, value in zip(points, values, strict=True)
        ]
        best, outcome = state["best"]
        if outcome is not None and not any(np.array_equal(x, best) for x, _ in entries):
            entries.append(state["best"])
        driver.stage_names.append("checkpoint")
        evaluator.adopt(entries, are_new=False)
        if evaluator.cache is not None:
            evaluator.cache.seen.update((keys_of(x[None])[0], outcome) for x, outcome in entries)
        ledger.nfev, ledger.nfail, ledger.nit, ledger.status, _ = state["counts"]
        if state["waiting"] is None:
            driver.close()
            return
        starts = evaluator.best_points(entries) if entries else driver.problem.variables.x0
        driver.restart(starts, state["waiting"])
        self._advance()

    def _outcome_at(self, x: Array, returned: Any) -> Outcome:
        simulation = self._driver.problem.simulation
        return simulation.complete(x, [guard.values(x) for guard in simulation.guards], returned)


def _in_current_format(state: dict[str, Any]) -> dict[str, Any]:
    if state.get("format", 1) > PICKLE_FORMAT:
        raise ValueError(
            f"This run was pickled in format {state['format']}, and this release reads up to "
            f"{PICKLE_FORMAT}. Upgrade skswarm."
        )
    if "format" in state:
        return state
    # Format 1 has a digest in place of the points. Its runs had an absolute ctol, and all of x0
    # joined their seed.
    arguments = {"ctol": 1e-8} | state["arguments"]
    with warnings.catch_warnings(action="ignore"):  # opening the run will give them
        variables = read_variables(*map(arguments.get, ("x0", "bounds", "integrality", "choices")))
    starts = variables.encode(variables.x0) + 0.0
    return state | {
        "arguments": arguments,
        "start_key": (zlib.crc32(starts.tobytes()),) if starts.size else (),
        "earlier": [],
        "told": [(None, values) for values in state["told"]],
    }
