"""The checks that `settings.py` names. Each takes a name and a value, and returns it clean."""

import math
import os
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from skswarm._checks import Check, Choice, Number, OrNone, Whole, flag, is_number
from skswarm._engine.problem.returns import by_name
from skswarm._types import Function

DEFAULT_TOL = 1e-8
MOST_WORKERS = 4096
A_YEAR = 365 * 86_400
BEYOND_REACH = 2**62

_POLISH_OPTIONS: dict[str, Check] = {
    "disp": flag,
    "eps": Number(0, strict=True),
    "ftol": Number(0),
    "gtol": Number(0),
    "maxcor": Whole(1),
    "maxfun": Whole(1),
    "maxiter": Whole(0),
    "maxls": Whole(1),
}


def read_later(name: str, value: Any) -> Any:
    """For what can be checked only beside the variables or the method."""
    return value


def limit(check: Check) -> Check:
    def read(name: str, value: Any) -> float:
        if value is None or (is_number(value) and value == math.inf):
            return math.inf
        # Scripts write sys.maxsize, say, for a limit that is never to be met.
        return check(name, min(value, BEYOND_REACH) if is_number(value) else value)

    return read


def seconds(name: str, value: Any) -> float | None:
    number = limit(Number(0, strict=True))(name, value)
    return number if number < A_YEAR else None  # no system can wait for just any length of time


def target(name: str, value: Any) -> float:
    is_unset = value is None or (isinstance(value, float) and value == -math.inf)
    return -math.inf if is_unset else Number()(name, value)


def tolerance(name: str, value: Any) -> float:
    return DEFAULT_TOL if value is None else Number(0)(name, value)


def ctol(name: str, value: Any) -> float | dict[Any, float] | None:
    if (named := by_name(value)) is None:
        return OrNone(Number(0))(name, value)
    return {key: Number(0)(f"{name}[{key!r}]", each) for key, each in named.items()}


def function(name: str, value: Any) -> Function:
    if not callable(value):
        raise TypeError(f"{name} must be callable or None, got {value!r}.")
    return value


def history(name: str, value: Any) -> bool | str:
    return Choice("positions")(name, value) if isinstance(value, str) else flag(name, value)


def workers(name: str, value: Any) -> Any:
    if value is None or isinstance(value, Executor) or callable(value):
        return value
    wanted = "a count (-1 for every core), a map-like callable or a concurrent.futures.Executor"
    if not is_number(value):
        hint = ""
        if hasattr(value, "get_executor"):
            hint = " Pass client.get_executor()."
        elif hasattr(value, "map"):
            hint = " Pass its map method."
        raise TypeError(f"workers must be {wanted}, got {value!r}.{hint}")
    if value == 0:
        raise ValueError(f"workers must be {wanted}, got 0.")
    return Whole(-MOST_WORKERS, MOST_WORKERS)(name, value)


def path(_: str, checkpoint: Any) -> Path:
    if not isinstance(checkpoint, (str, bytes, os.PathLike)):
        raise TypeError(f"checkpoint must be a file name such as 'run.db', got {checkpoint!r}.")
    name = os.fsdecode(checkpoint)
    if not name or "\0" in name:
        raise ValueError(f"checkpoint must be a file name such as 'run.db', got {checkpoint!r}.")
    # Absolute, as an objective may change the working directory.
    return Path(os.path.expanduser(name)).absolute()


def polish(name: str, value: Any) -> bool | dict[str, Any] | None:
    if not isinstance(value, Mapping):
        try:
            return OrNone(flag)(name, value)
        except TypeError:
            raise TypeError(
                f"{name} must be True, False or a dict of solver options, got {value!r}."
            ) from None
    key = Choice(*_POLISH_OPTIONS)
    options = {key(f"A key of {name}", option): given for option, given in value.items()}
    return {k: _POLISH_OPTIONS[k](f"{name}[{k!r}]", v) for k, v in options.items()} or True
