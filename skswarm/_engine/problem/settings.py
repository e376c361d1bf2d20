"""The keyword arguments that the entry points share: each one's default, check and text."""

import dataclasses
import math
import os
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, TypeAlias

from skswarm._checks import Check, Choice, Number, OrNone, Whole, flag, nearest_hint
from skswarm._engine.problem import setting_checks as checks
from skswarm._types import Function, Seed

Workers: TypeAlias = int | Function | Executor | None
FilePath: TypeAlias = str | os.PathLike[str]

_STOP = "To say when to stop"
_WHOLE = "To allow only whole numbers or stock sizes"
_CONSTRAIN = "To change how constraints are handled"
_REFINE = "To refine the answer"
_HURRY = "To finish sooner"
_NOISE = "To allow for a cost that varies by chance"
_SURVIVE = "To outlast evaluations that fail or hang"
_REPEAT = "To repeat or resume a run"
_WATCH = "To watch a run"


def _argument(purpose: str, default: Any, check: Check, text: str) -> Any:
    """The text's first line is the type, as numpydoc writes it."""
    metadata = {"purpose": purpose, "check": check, "text": text}
    return dataclasses.field(default=default, metadata=metadata)


@dataclasses.dataclass(kw_only=True)
class Settings:
    """The annotations are those of the checked values. A limit that is not set is infinite."""

    maxfev: float = _argument(
        _STOP,
        None,
        checks.limit(Whole(1)),
        """int, optional
        The most points to evaluate, polish included. If none of `maxfev`, `maxiter` and `maxtime`
        is given, it is 20,000 for each free variable, from 80,000 up to 1,000,000. A method other
        than "auto" gets 5,000 for each, from 10,000 up to 1,000,000.""",
    )
    maxiter: float = _argument(
        _STOP,
        None,
        checks.limit(Whole(0)),
        """int, optional
        The most iterations after the first population. The closing polish is not an iteration, but
        0 skips it.""",
    )
    maxtime: float = _argument(
        _STOP,
        None,
        checks.limit(Number(0, strict=True)),
        """float, optional
        Seconds after which no evaluation is started. The clock ticks every few milliseconds.""",
    )
    target: float = _argument(
        _STOP,
        None,
        checks.target,
        """float, optional
        Stop at a feasible cost this low.""",
    )
    tol: float = _argument(
        _STOP,
        None,
        checks.tolerance,
        """float, default=1e-8
        The search has converged when the population agrees in every variable to this relative
        tolerance, or has long had one and the same cost. 0 turns both rules off. `Auto` and `CMAES`
        state their own rules.""",
    )
    integrality: Any = _argument(
        _WHOLE,
        None,
        checks.read_later,
        """bool or array-like of bool, optional
        Which variables are whole numbers: a flag for each, and never indices. As in SciPy, one flag
        stands for all, so ``[1]`` makes every variable whole. For variable 1 of three alone, write
        ``[False, True, False]``.""",
    )
    choices: Any = _argument(
        _WHOLE,
        None,
        checks.read_later,
        """dict, optional
        Stock sizes: ``{2: [3, 4.5, 8]}`` limits variable 2 to those values. Its bounds may be
        ``(None, None)``.""",
    )
    constraint_handling: str = _argument(
        _CONSTRAIN,
        "auto",
        Choice("auto", "penalty", "feasibility"),
        """{"auto", "penalty", "feasibility"}, default="auto"
        How the search ranks infeasible points. "penalty" adds a multiple of the violation to the
        cost. "feasibility" puts feasible points first, with a tolerance that shrinks to nothing.
        "auto" is "penalty", except in the default method's L-SHADE stage.""",
    )
    penalty: float | None = _argument(
        _CONSTRAIN,
        None,
        OrNone(Number(0, strict=True)),
        """float, optional
        A fixed weight on the sum of violations, in their own units. By default the weight
        adapts.""",
    )
    ctol: float | None = _argument(
        _CONSTRAIN,
        None,
        checks.ctol,
        """float or dict, optional
        A point is feasible if no constraint is violated by more than this, in its own units. A dict
        gives it for outputs by name. By default an inequality is forgiven only its rounding, and
        an equality the last digits of the variables and its noise.""",
    )
    polish: bool | dict[str, Any] | None = _argument(
        _REFINE,
        None,
        checks.polish,
        """bool or dict, optional
        Refine locally with L-BFGS-B, or by sequential quadratic programming under constraints. On
        by default for "auto" alone. A dict sets `maxiter`, `maxfun`, `ftol`, `gtol`, `maxcor`,
        `maxls` or `eps` (the step of the finite differences) for the closing polish. Beyond 1,000
        continuous variables it is left out if their number times that of the constraint values is
        over 10,000,000.""",
    )
    vectorized: bool = _argument(
        _HURRY,
        False,
        flag,
        """bool, default=False
        `fun` takes S points as the columns of a (D, S) array and returns (S,). Constraint functions
        take the same and return (M, S). By name, each value has a last axis of length S.""",
    )
    workers: Workers = _argument(
        _HURRY,
        1,
        checks.workers,
        """int, map-like callable or concurrent.futures.Executor, default=1
        Where `fun` and the constraints run. A count uses the active joblib backend, by default
        processes, and threads for a `LowLevelCallable`; -1 is every core, and None the `n_jobs` of
        `joblib.parallel_config`. A pool of your own is left open. A seeded result is that of a
        serial run, except that a batch which meets `target` is finished.""",
    )
    batch_size: int | None = _argument(
        _HURRY,
        None,
        OrNone(Whole(1, 100_000)),
        """int, optional
        How many points the method should offer at once; give the number of workers. The default
        method then runs several searches side by side, and an iteration is one such round. Any
        other method rounds its `population_size` up to a multiple of it. It, and never `workers`,
        decides the path of a seeded run. With no seed, or with `maxtime`, the default method takes
        the number of workers for it.""",
    )
    asynchronous: bool | None = _argument(
        _HURRY,
        None,
        OrNone(flag),
        """bool, optional
        True proposes a new point whenever a worker falls free, so that none waits for the slowest.
        It is for "auto", "pso", "clpso" and "de". The path then depends on the order in which
        evaluations end. By default only "auto" runs so, with several workers and without
        `vectorized`, if it has no seed or has `maxtime`. A `batch_size` limits how many workers
        are used.""",
    )
    cache: bool = _argument(
        _HURRY,
        False,
        flag,
        """bool, default=False
        Never evaluate a point twice. Repeats do not count towards `maxfev`.""",
    )
    noisy: bool | None = _argument(
        _NOISE,
        None,
        OrNone(flag),
        """bool, optional
        Whether the cost at one point varies. Then part of the budget goes to choosing the answer
        by repeated samples. `fun` is the mean of new samples at `x`, and the result's `fun_stderr`
        its standard error. There is no closing polish. If it is not given, the default method
        finds out, unless `cache` is true. Other methods take the cost to be repeatable.""",
    )
    on_error: str = _argument(
        _SURVIVE,
        "raise",
        Choice("raise", "skip"),
        """{"raise", "skip"}, default="raise"
        With "skip", an exception in `fun` or a constraint, or the death of a worker process, makes
        that one point a failure, which ranks last. If the first points all fail so, the run stops
        with a warning that shows the first traceback.""",
    )
    retries: int = _argument(
        _SURVIVE,
        0,
        Whole(0, 1000),
        """int, default=0
        Further tries of a point that raised, crashed, timed out or gave NaN, before it counts as
        failed. A point counts once towards `maxfev`, however often it is tried.""",
    )
    timeout: float | None = _argument(
        _SURVIVE,
        None,
        checks.seconds,
        """float, optional
        Seconds for one evaluation. After them it is killed, with the programs that it started, and
        the point is a failure whatever `on_error` is. `workers` must be a count of processes; with
        1, `fun` runs in one child process.""",
    )
    rng: Seed = _argument(
        _REPEAT,
        None,
        checks.read_later,
        """int or numpy.random.Generator, optional
        The seed. It overrides the optimizer's `random_state`.""",
    )
    checkpoint: Path | None = _argument(
        _REPEAT,
        None,
        OrNone(checks.path),
        """str or path, optional
        An SQLite file that keeps each evaluation as it finishes; it implies `cache`. After a crash
        the same call resumes, and gives the result of an unbroken run. With a larger budget or
        another method the run goes on from the stored points, which count towards `maxfev`.""",
    )
    prior_evaluations: Any = _argument(
        _REPEAT,
        None,
        checks.read_later,
        """result, path, table or list of those, optional
        Points from earlier runs, as a warm start. They only guide, since the function may have
        changed: the best under today's bounds and limits is evaluated first, and none counts
        towards `maxfev`. A table needs the variables, `fun`, and the outputs that have limits.""",
    )
    callback: Function | None = _argument(
        _WATCH,
        None,
        OrNone(checks.function),
        """callable, optional
        Called after each iteration with a copy of the best `x` or, if its sole parameter is named
        `intermediate_result`, with an `OptimizeResult` of `x`, `fun`, `nit`, `nfev`, `maxcv` and
        `evaluations`. Raise `StopIteration` to end the run.""",
    )
    history: bool | str = _argument(
        _WATCH,
        False,
        checks.history,
        """bool or "positions", default=False
        Record each iteration in the result's `history`; with "positions", also its population in
        the result's `positions`.""",
    )
    keep_evaluations: bool | None = _argument(
        _WATCH,
        None,
        OrNone(flag),
        """bool, optional
        What the result's `evaluations` hold: all with True, and none with False. By default all,
        up to 10,000 rows or 100 MB, and after that the points that matter to the answer.""",
    )
    disp: bool | None = _argument(
        _WATCH,
        False,
        OrNone(flag),
        """bool, default=False
        Show a progress bar.""",
    )

    def __post_init__(self) -> None:
        for name, check in _CHECKS.items():
            setattr(self, name, check(name, getattr(self, name)))
        if self.penalty is not None and self.constraint_handling == "feasibility":
            raise ValueError("penalty has no use with constraint_handling='feasibility'; drop one.")
        if self.noisy and self.cache:
            raise ValueError("cache=True would keep noisy=True from sampling again; drop cache.")

    def may_vary(self, is_seeded: bool) -> bool:
        """A run that could not be repeated anyway may as well keep its workers busy."""
        return not is_seeded or self.maxtime < math.inf

    @property
    def outlives_errors(self) -> bool:
        return self.on_error == "skip" or self.retries > 0

    @property
    def handling(self) -> str:
        """As a rule's spec names it."""
        if self.penalty is not None:
            return "static"
        return "feasibility" if self.constraint_handling == "feasibility" else "adaptive"

    @property
    def handling_is_open(self) -> bool:
        return self.constraint_handling == "auto" and self.penalty is None

    @property
    def polish_options(self) -> dict[str, Any]:
        return self.polish if isinstance(self.polish, dict) else {}


_CHECKS = {field.name: field.metadata["check"] for field in dataclasses.fields(Settings)}
SETTING_NAMES = tuple(_CHECKS)


def read_settings(keywords: Mapping[str, Any]) -> Settings:
    for name in keywords:
        if name not in SETTING_NAMES:
            raise TypeError(f"Unknown argument {name!r}.{nearest_hint(name, SETTING_NAMES)}")
    return Settings(**keywords)
