"""The states of objects that earlier releases pickled."""

import warnings
import zlib
from typing import Any, TypeAlias

from skswarm._space.variables import read_variables

State: TypeAlias = dict[str, Any]

RUN_FORMAT = 2


def current_search(state: State) -> State:
    """Release 0.1 lacked these parameters."""
    return {"prune": False, "checkpoint": None, "batch_size": None} | state


def current_run(state: State) -> State:
    """Of an ask/tell run."""
    if state.get("format", 1) > RUN_FORMAT:
        raise ValueError(
            f"This run was pickled in format {state['format']}, and this release reads up to "
            f"{RUN_FORMAT}. Upgrade skswarm."
        )
    if "format" in state:
        return {"digest": None} | state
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
