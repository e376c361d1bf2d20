"""The states of objects that earlier releases pickled."""

import warnings
import zlib
from collections.abc import Callable
from typing import Any, TypeAlias

from skswarm._space.variables import read_variables

State: TypeAlias = dict[str, Any]

RUN_FORMAT = 3


def current_search(state: State) -> State:
    """Releases 0.1 and 0.2 lacked some of these parameters."""
    return (
        dict.fromkeys(["checkpoint", "batch_size", "prior_evaluations"]) | {"prune": False} | state
    )


def current_selector(state: State) -> State:
    """Release 0.2 lacked these parameters, and had the subsets in one array."""
    if results := state.get("cv_results_"):
        state = state | {"cv_results_": results | {"support": list(results["support"])}}
    return dict.fromkeys(["min_features", "keep", "feature_groups"]) | state


def current_run(state: State, open_run: Callable[[State], Any]) -> State:
    """Of an ask/tell run. `open_run` makes a new one with a state's arguments."""
    if state.get("format", 1) > RUN_FORMAT:
        raise ValueError(
            f"This run was pickled in format {state['format']}, and this release reads up to "
            f"{RUN_FORMAT}. Upgrade skswarm."
        )
    state = {"unplaced": []} | state
    return state if "format" in state else _from_format_1(state, open_run)


def _from_format_1(state: State, open_run: Callable[[State], Any]) -> State:
    """Its runs had an absolute ctol, and all of x0 joined their seed."""
    arguments = {"ctol": 1e-8} | state["arguments"]
    with warnings.catch_warnings(action="ignore"):  # opening the run will give them
        variables = read_variables(*map(arguments.get, ("x0", "bounds", "integrality", "choices")))
        starts = variables.encode(variables.x0) + 0.0
        start_key = (zlib.crc32(starts.tobytes()),) if starts.size else ()
        state = state | {"arguments": arguments, "start_key": start_key, "earlier": []}
        is_in_file = arguments.get("checkpoint") is not None
        told = [] if is_in_file else _with_points(state, open_run)
    unplaced = [] if told or is_in_file else [v for values in state["told"] for v in values]
    asked = state["waiting"] if state["asked"] else None
    return state | {
        "told": told,
        "asks": [0] * (len(told) + 1),
        "asked": asked,
        "unplaced": unplaced,
    }


def _with_points(state: State, open_run: Callable[[State], Any]) -> list[Any]:
    """It has a digest in place of the points, so only the same path gives them back."""
    run, digest = open_run(state | {"arguments": state["arguments"] | {"callback": None}}), 0
    run.begin()
    for values in state["told"]:
        if run.done or len(run.waiting) != len(values):
            return []
        digest = zlib.crc32(run.waiting.tobytes(), digest)
        run.tell(values, run.waiting)
    return run.told if digest == state["digest"] else []
