"""The keyword arguments that every way into the engine shares."""

import inspect
import math
import numbers
import os
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from skswarm._checks import Check, Choice, Number, OrNone, Whole, flag, nearest_hint
from skswarm._types import Function, Seed

Workers: TypeAlias = int | Function | Executor | None
FilePath: TypeAlias = str | os.PathLike[str]

DEFAULT_TOL = 1e-8
MOST_WORKERS = 4096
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


class Settings:
    """Checked values. `skswarm.minimize` documents them; a limit that is not set is infinite."""

    def __init__(
        self,
        *,
        tol: float | None = None,
        callback: Function | None = None,
        maxfev: float | None = None,
        maxiter: float | None = None,
        maxtime: float | None = None,
        target: float | None = None,
        rng: Seed = None,
        integrality: Any = None,
        choices: Any = None,
        constraint_handling: str = "auto",
        penalty: float | None = None,
        ctol: float | None = None,
        polish: bool | Mapping[str, Any] | None = None,
        vectorized: bool = False,
        workers: Workers = 1,
        cache: bool = False,
        checkpoint: FilePath | None = None,
        history: bool | str = False,
        disp: bool = False,
    ) -> None:
        self.tol = DEFAULT_TOL if tol is None else Number(0)("tol", tol)
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be callable or None, got {callback!r}.")
        self.callback = callback
        self.maxfev = _limit("maxfev", maxfev, Whole(1))
        self.maxiter = _limit("maxiter", maxiter, Whole(0))
        self.maxtime = _limit("maxtime", maxtime, Number(0, strict=True))
        no_target = target is None or (isinstance(target, float) and target == -math.inf)
        self.target = -math.inf if no_target else Number()("target", target)
        self.rng = rng
        self.integrality, self.choices = integrality, choices

        self.penalty = OrNone(Number(0, strict=True))("penalty", penalty)
        self.handling = _handling(constraint_handling, self.penalty)
        self.handling_is_open = constraint_handling.lower() == "auto" and self.penalty is None
        self.ctol = OrNone(Number(0))("ctol", ctol)
        self.polish, self.polish_options = _polish(polish)
        self.vectorized = flag("vectorized", vectorized)
        self.workers = _workers(workers)
        self.cache = flag("cache", cache)
        self.checkpoint = None if checkpoint is None else _path(checkpoint)
        self.keep_positions = isinstance(history, str)
        self.history = bool(
            (Choice("positions") if self.keep_positions else flag)("history", history)
        )
        self.disp = disp is not None and flag("disp", disp)


SETTING_NAMES = tuple(inspect.signature(Settings).parameters)


def read_settings(keywords: Mapping[str, Any]) -> Settings:
    for name in keywords:
        if name not in SETTING_NAMES:
            raise TypeError(f"Unknown argument {name!r}.{nearest_hint(name, SETTING_NAMES)}")
    return Settings(**keywords)


def entropy_of(name: str, seed: Seed) -> int:
    """One integer that stands for the seed. A generator is advanced; None draws fresh entropy."""
    if isinstance(seed, np.random.RandomState):
        return int.from_bytes(seed.bytes(16), "little")
    if seed is None or isinstance(
        seed, (np.random.Generator, np.random.BitGenerator, np.random.SeedSequence)
    ):
        return int.from_bytes(np.random.default_rng(seed).bytes(16), "little")
    if isinstance(seed, numbers.Integral) and seed >= 0:
        return int(seed)
    raise ValueError(
        f"{name} must be None, an integer from 0 up or a numpy.random.Generator, got {seed!r}."
    )


def _limit(name: str, value: Any, check: Check) -> float:
    is_number = isinstance(value, numbers.Real)
    if value is None or (is_number and value == math.inf):
        return math.inf
    # Scripts write sys.maxsize, say, for a limit that is never to be met.
    return check(name, min(value, BEYOND_REACH) if is_number else value)


def _workers(workers: Any) -> Workers:
    if workers is None or isinstance(workers, Executor) or callable(workers):
        return workers
    wanted = "a count (-1 for every core), a map-like callable or a concurrent.futures.Executor"
    if isinstance(workers, bool) or not isinstance(workers, numbers.Real):
        hint = ""
        if hasattr(workers, "get_executor"):
            hint = " Pass client.get_executor()."
        elif hasattr(workers, "map"):
            hint = " Pass its map method."
        raise TypeError(f"workers must be {wanted}, got {workers!r}.{hint}")
    if workers == 0:
        raise ValueError(f"workers must be {wanted}, got 0.")
    return Whole(-MOST_WORKERS, MOST_WORKERS)("workers", workers)


def _path(checkpoint: Any) -> Path:
    if not isinstance(checkpoint, (str, bytes, os.PathLike)):
        raise TypeError(f"checkpoint must be a file name such as 'run.db', got {checkpoint!r}.")
    name = os.fsdecode(checkpoint)
    if not name or "\0" in name:
        raise ValueError(f"checkpoint must be a file name such as 'run.db', got {checkpoint!r}.")
    # Absolute, as an objective may change the working directory.
    return Path(os.path.expanduser(name)).absolute()


def _handling(handling: Any, penalty: float | None) -> str:
    handling = Choice("auto", "penalty", "feasibility")("constraint_handling", handling)
    if penalty is not None:
        if handling == "feasibility":
            raise ValueError("penalty has no use with constraint_handling='feasibility'; drop one.")
        return "static"
    return "feasibility" if handling == "feasibility" else "adaptive"


def _polish(polish: Any) -> tuple[bool | None, dict[str, Any]]:
    if not isinstance(polish, Mapping):
        try:
            return OrNone(flag)("polish", polish), {}
        except TypeError:
            raise TypeError(
                f"polish must be True, False or a dict of solver options, got {polish!r}."
            ) from None
    key = Choice(*_POLISH_OPTIONS)
    options = {key("A key of polish", name): value for name, value in polish.items()}
    return True, {k: _POLISH_OPTIONS[k](f"polish[{k!r}]", v) for k, v in options.items()}
