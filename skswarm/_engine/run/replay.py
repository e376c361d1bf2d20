"""What a pickle of an ask/tell run holds, and how the run is rebuilt from it."""

import contextlib
import itertools
import warnings
import zlib
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from skswarm._caller import warn
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.dialogue import Dialogue, OnDemand, open_dialogue
from skswarm._engine.storage.cache import keys_of
from skswarm._space.variables import read_variables
from skswarm._types import Array

PICKLE_FORMAT = 2

State: TypeAlias = dict[str, Any]  # besides the keys below, it has "method" and "arguments"


def state_of(dialogue: Dialogue) -> State:
    driver, ledger = dialogue.driver, dialogue.driver.ledger
    outcome = driver.evaluator.best_outcome
    return {
        "format": PICKLE_FORMAT,
        "start_key": driver.start_key,
        "earlier": dialogue.earlier,
        "told": dialogue.told,
        "asks": dialogue.asks,
        "waiting": dialogue.waiting,
        "asked": dialogue.asked,
        "best": (ledger.x, None if outcome is None else tuple(outcome)),
        "counts": (ledger.nfev, ledger.nfail, ledger.nit, ledger.status, ledger.elapsed),
    }


def rebuilt(state: State) -> Dialogue:
    if state["arguments"].get("checkpoint") is None:
        dialogue = _replayed(state) or _from_best(state)
    else:
        dialogue = _reopened(state)
    # A file may have moved on since, and then the costs would be for other points.
    is_current = state["arguments"].get("checkpoint") is None or _waits_for(
        dialogue, state["waiting"]
    )
    dialogue.asked = state["asked"] if is_current else None
    dialogue.driver.ledger.elapsed = state["counts"][-1]
    return dialogue


def _opened(state: State) -> Dialogue:
    dialogue = open_dialogue(state["method"], state["arguments"], state["start_key"])
    dialogue.earlier = state["earlier"]
    return dialogue


def _waits_for(dialogue: Dialogue, points: Array | None) -> bool:
    waiting = dialogue.waiting
    if points is None or waiting is None:
        return points is waiting
    return np.array_equal(waiting, points)


@contextlib.contextmanager
def _without_callback(dialogue: Dialogue) -> Iterator[None]:
    loop = dialogue.driver.loop
    observer, loop.observer = loop.observer, None
    yield
    loop.observer = observer


def _reopened(state: State) -> Dialogue:
    """The checkpoint holds the costs, so it alone is replayed."""
    dialogue, nfev, waiting = _opened(state), state["counts"][0], state["waiting"]
    driver, cache = dialogue.driver, dialogue.driver.evaluator.cache
    assert cache is not None
    if sum(map(len, [cache.stored, *cache.later.values()])) + cache.retried < nfev:
        driver.release()
        raise ValueError(
            f"This run keeps its costs in checkpoint {str(driver.settings.checkpoint)!r}, which is "
            "missing or has lost some. Put the file back, then unpickle the run."
        )
    if isinstance(dialogue, OnDemand) and waiting is not None:
        dialogue.expected, waiting = waiting, None
    with _without_callback(dialogue):
        dialogue.begin()
        has_moved_on = dialogue.done or driver.ledger.nfev > nfev
        if not (has_moved_on or waiting is None or _waits_for(dialogue, waiting)):
            driver.go_on_from_stored(first=waiting)
            dialogue.begin()
    return dialogue


def _replayed(state: State) -> Dialogue | None:
    dialogue = _opened(state)
    if _retraces(dialogue, state):
        return dialogue
    dialogue.driver.release()
    return None


def _retraces(dialogue: Dialogue, state: State) -> bool:
    """Ask and tell as before, and say whether the costs met the same points."""
    digest = 0
    with _without_callback(dialogue):
        dialogue.begin()
        for count, told in itertools.zip_longest(state["asks"], state["told"]):
            if count and not dialogue.done:
                dialogue.ask(count)
            if told is None or dialogue.done:
                break
            points = dialogue.waiting if told[0] is None else told[0]
            assert points is not None
            if len(points) != len(told[1]) or not dialogue.waits_for(points):
                break
            digest = zlib.crc32(points.tobytes(), digest)
            dialogue.tell(told[1], points)
    return (
        len(dialogue.told) == len(state["told"])
        and dialogue.driver.ledger.nfev == state["counts"][0]
        and digest == state.get("digest", digest)
        and _waits_for(dialogue, state["waiting"])
    )


def _from_best(state: State) -> Dialogue:
    """For a path that cannot be replayed: one steered by the clock, or from another build."""
    dialogue = _opened(state)
    driver, evaluator, ledger = dialogue.driver, dialogue.driver.evaluator, dialogue.driver.ledger
    dialogue.earlier = state["earlier"] + [told for told in state["told"] if told[0] is not None]
    if lost := sum(len(values) for points, values in state["told"] if points is None):
        warn(
            f"This run was pickled by an earlier release, which kept {lost} costs without "
            "their points, and this release could not replay them. The run keeps its best "
            "point, its counts and the points that it had asked for, and goes on from there."
        )
    entries = [
        (x, dialogue.outcome_at(x, value))
        for points, values in dialogue.earlier
        for x, value in zip(points, values, strict=True)
    ]
    best, outcome = state["best"]
    if outcome is not None and not any(np.array_equal(x, best) for x, _ in entries):
        entries.append((best, Outcome(*outcome)))
    driver.stage_names.append("checkpoint")
    evaluator.adopt(entries, are_new=False)
    if evaluator.cache is not None:
        evaluator.cache.seen.update((keys_of(x[None])[0], outcome) for x, outcome in entries)
    ledger.nfev, ledger.nfail, ledger.nit, status, _ = state["counts"]
    ledger.resume()
    ledger.stop(status)
    if state["waiting"] is None:
        driver.close()
    else:
        starts = evaluator.best_points(entries) if entries else driver.problem.variables.x0
        dialogue.go_on(starts, state["waiting"])
    return dialogue


def in_current_format(state: State) -> State:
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
        "asks": [0] * (len(state["told"]) + 1),
        "asked": state["waiting"] if state["asked"] else None,
        "told": [(None, values) for values in state["told"]],
    }
