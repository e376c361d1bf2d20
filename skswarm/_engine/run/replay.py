"""What a pickle of an ask/tell run holds, and how the run is rebuilt from it."""

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.ask_tell import AskTell, OnDemand, open_ask_tell
from skswarm._engine.storage.cache import keys_of
from skswarm._migrations.pickles import RUN_FORMAT
from skswarm._types import Array

State: TypeAlias = dict[str, Any]  # besides the keys below, it has "method" and "arguments"


def state_of(ask_tell: AskTell) -> State:
    scheduler, ledger = ask_tell.scheduler, ask_tell.scheduler.ledger
    outcome = scheduler.evaluator.best_outcome
    return {
        "format": RUN_FORMAT,
        "start_key": scheduler.start_key,
        "earlier": ask_tell.earlier,
        "unplaced": ask_tell.unplaced,
        "told": ask_tell.told,
        "asks": ask_tell.asks,
        "waiting": ask_tell.waiting,
        "asked": ask_tell.asked,
        "best": (ledger.x, None if outcome is None else tuple(outcome)),
        "counts": (ledger.nfev, ledger.nfail, ledger.nit, ledger.status, ledger.elapsed),
    }


def rebuilt(state: State) -> AskTell:
    if state["arguments"].get("checkpoint") is None:
        ask_tell = _replayed(state) or _from_best(state)
    else:
        ask_tell = _reopened(state)
    # A file may have moved on since, and then the costs would be for other points.
    is_current = state["arguments"].get("checkpoint") is None or _waits_for(
        ask_tell, state["waiting"]
    )
    ask_tell.asked = state["asked"] if is_current else None
    ask_tell.scheduler.ledger.elapsed = state["counts"][-1]
    return ask_tell


def opened(state: State) -> AskTell:
    ask_tell = open_ask_tell(state["method"], state["arguments"], state["start_key"])
    ask_tell.earlier, ask_tell.unplaced = state["earlier"], state["unplaced"]
    return ask_tell


def _waits_for(ask_tell: AskTell, points: Array | None) -> bool:
    waiting = ask_tell.waiting
    if points is None or waiting is None:
        return points is waiting
    return np.array_equal(waiting, points)


@contextlib.contextmanager
def _without_callback(ask_tell: AskTell) -> Iterator[None]:
    loop = ask_tell.scheduler.loop
    observer, loop.observer = loop.observer, None
    yield
    loop.observer = observer


def _reopened(state: State) -> AskTell:
    """The checkpoint holds the costs, so it alone is replayed."""
    ask_tell, nfev, waiting = opened(state), state["counts"][0], state["waiting"]
    scheduler, cache = ask_tell.scheduler, ask_tell.scheduler.evaluator.cache
    assert cache is not None
    if sum(map(len, [cache.stored, *cache.later.values()])) + cache.retried < nfev:
        scheduler.release()
        raise ValueError(
            f"This run keeps its costs in checkpoint {str(scheduler.settings.checkpoint)!r}, which "
            "is missing or has lost some. Put the file back, then unpickle the run."
        )
    if isinstance(ask_tell, OnDemand) and waiting is not None:
        ask_tell.expected, waiting = waiting, None
    with _without_callback(ask_tell):
        ask_tell.begin()
        has_moved_on = ask_tell.done or scheduler.ledger.nfev > nfev
        if not (has_moved_on or waiting is None or _waits_for(ask_tell, waiting)):
            scheduler.go_on_from_stored(first=waiting)
            ask_tell.begin()
    return ask_tell


def _replayed(state: State) -> AskTell | None:
    ask_tell = opened(state)
    if _retraces(ask_tell, state):
        return ask_tell
    ask_tell.scheduler.release()
    return None


def _retraces(ask_tell: AskTell, state: State) -> bool:
    """Ask and tell as before, and say whether the costs met the same points."""
    with _without_callback(ask_tell):
        ask_tell.begin()
        for count, told in itertools.zip_longest(state["asks"], state["told"]):
            if count and not ask_tell.done:
                ask_tell.ask(count)
            if told is None or ask_tell.done:
                break
            points, values = told
            if not ask_tell.waits_for(points):
                break
            ask_tell.tell(values, points)
    return (
        len(ask_tell.told) == len(state["told"])
        and ask_tell.scheduler.ledger.nfev == state["counts"][0]
        and _waits_for(ask_tell, state["waiting"])
    )


def _from_best(state: State) -> AskTell:
    """For a path that cannot be replayed: one steered by the clock, or from another build."""
    ask_tell = opened(state)
    scheduler, evaluator, ledger = (
        ask_tell.scheduler,
        ask_tell.scheduler.evaluator,
        ask_tell.scheduler.ledger,
    )
    ask_tell.earlier = state["earlier"] + state["told"]
    entries = [
        (x, ask_tell.outcome_at(x, value))
        for points, values in ask_tell.earlier
        for x, value in zip(points, values, strict=True)
    ]
    ledger.enter_stage("checkpoint")
    best, fields = state["best"]
    is_told = fields is None or any(np.array_equal(x, best) for x, _ in entries)
    known = [] if is_told else [(best, Outcome(*fields))]
    evaluator.adopt(known, are_new=False)
    _record_unplaced(ask_tell, known)
    evaluator.adopt(entries, are_new=True)
    entries += known
    if evaluator.cache is not None:
        evaluator.cache.seen.update((keys_of(x[None])[0], outcome) for x, outcome in entries)
    ledger.nfev, ledger.nfail, ledger.nit, status, _ = state["counts"]
    ledger.resume()
    ledger.stop(status)
    if state["waiting"] is None:
        scheduler.close()
    else:
        starts = evaluator.best_points(entries) if entries else scheduler.problem.variables.x0
        ask_tell.go_on(starts, state["waiting"])
    return ask_tell


def _record_unplaced(ask_tell: AskTell, known: list[tuple[Array, Outcome]]) -> None:
    """As rows with no point, but for the one that has the cost of the `known` best point."""
    evaluator = ask_tell.scheduler.evaluator
    best = {outcome.cost: (x, outcome) for x, outcome in known}
    feasibility, ledger = evaluator.feasibility, evaluator.ledger
    nowhere = np.full_like(ledger.x, np.nan)
    for value in ask_tell.unplaced:
        cost, outputs = value if isinstance(value, tuple) else (value, np.nan)
        if cost in best:
            evaluator.record(*best.pop(cost), True)
            continue
        values = np.full(sum(feasibility.sizes), np.nan)
        values[feasibility.unnamed_outputs()] = np.ravel(outputs)
        ledger.record.append(nowhere, ledger.nfev, cost, values, feasible=not len(values))
        ledger.nfev += 1
