"""One fit: SciPy's solver from the start, the global search, and the last digits."""

import contextlib
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import OptimizeWarning

from skswarm._caller import warn
from skswarm._engine.evaluation.forgiving import SLIPS
from skswarm._engine.problem.settings import Settings
from skswarm._fitting.descent import End
from skswarm._fitting.doubts import LIMIT, doubts_about
from skswarm._fitting.forms import plainest_form
from skswarm._fitting.minima import is_same_form
from skswarm._fitting.model import Model, Point, Spent
from skswarm._fitting.search import Search
from skswarm._fitting.spread import Spread, spread_of
from skswarm._fitting.task import Task
from skswarm._types import Array, Function

MOST_PARAMETERS = 100  # for the search; a larger fit stays local
BUDGET_EACH, LEAST_BUDGET, MOST_BUDGET = 4000, 10_000, 50_000  # evaluations, with no limit given
LAST_GRADIENTS, LAST_TIME = 60, 0.2  # kept back for the last digits and the covariance
SPREAD_GRADIENTS = 6  # of those, for the covariance
SAME_COST = 1e-6  # a share
NEGLIGIBLE = 1e-9  # a gain in chi-squared
ONLY_LOCAL = (
    f"With a sparse Jacobian or over {MOST_PARAMETERS} parameters there is no global search, so "
    "this may be a local minimum."
)

# Runs SciPy's solver on the given function from the task's start. Returns whether it converged.
Local: TypeAlias = Callable[[Function], bool]


class _FailedStart(Exception):
    pass


@dataclass
class Fit:
    model: Model
    point: Point
    is_usable: bool  # or else a limit came before there was an answer
    message: str
    jacobian: Array | None = None  # of the residuals, without the loss
    spread: Spread | None = None
    doubts: list[str] = field(default_factory=list)

    def warn_of_doubts(self) -> None:
        self.model.review(self.point.x)
        for doubt in self.doubts:
            warn(doubt, OptimizeWarning)


@contextlib.contextmanager
def open_model(task: Task, settings: Settings) -> Iterator[Model]:
    with contextlib.ExitStack() as resources:
        # Workers keep the filters that are in force when they are set up.
        with warnings.catch_warnings(record=True, action="ignore") as caught:
            warnings.filterwarnings("always", ".*checkpoint")
            model = Model(task, settings, resources)
        for warning in caught:
            warn(str(warning.message), warning.category)
        model.maxfev, model.maxtime = settings.maxfev, settings.maxtime
        # Wild trial points overflow, and solvers complain of them.
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield model


def descend_as_scipy(model: Model, local: Local) -> bool:
    def residuals(x: Array) -> Any:
        if np.iscomplexobj(x):  # with jac="cs"
            model.charge()
            return model.task.fun(x, *model.task.args)
        point = model.at(np.asarray(x, dtype=float))
        if not model.best.is_valid:
            raise _FailedStart
        return point.residuals.copy()

    try:
        return local(residuals)
    except Spent:
        return False
    except _FailedStart:
        try:
            model.unguarded(model.task.start)
        except Exception as error:
            if model.task.guess is not None or isinstance(error, SLIPS):
                raise error from None
        return False
    except ValueError as error:
        # If SciPy met a failed point or an overflow, the search goes on without it.
        if model.nfail or isinstance(error, np.linalg.LinAlgError) or "infs or NaNs" in str(error):
            return False
        raise


def search_globally(
    model: Model, local: Local, on_gain: Callable[[Point], None] = lambda point: None
) -> Fit:
    maxfev, maxtime = model.maxfev, model.maxtime
    has_converged, first = descend_as_scipy(model, local), model.best
    budget = maxfev
    if maxfev == maxtime == math.inf:
        budget = min(max(BUDGET_EACH * model.size, LEAST_BUDGET), MOST_BUDGET)
    model.maxfev = budget - min(LAST_GRADIENTS * (model.size + 1), (budget - model.nfev) / 2)
    model.maxtime = (1 - LAST_TIME) * maxtime
    search, evidence = Search(model, on_gain), None
    with contextlib.suppress(Spent):
        evidence = search.run() if model.size <= MOST_PARAMETERS else ONLY_LOCAL
    require_finite(model)

    model.maxfev, model.maxtime = maxfev - SPREAD_GRADIENTS * model.size, maxtime
    end = _finish(model, search, End(first, has_converged, np.empty(0)))
    fit = Fit(
        model, end.point, end.has_converged or has_converged or bool(evidence), evidence or LIMIT
    )
    model.maxfev, model.maxtime = maxfev, math.inf
    with contextlib.suppress(Spent):
        fit.jacobian = other = search.slopes.at(end.point, np.arange(model.size), stretch=1)
        with contextlib.suppress(Spent):
            other = search.slopes.at(end.point, np.arange(model.size), stretch=3)
        pair = (model.loss.scaled(end.point.residuals, j, 0)[1] for j in (fit.jacobian, other))
        fit.spread = spread_of(*pair)
    if fit.is_usable:
        fit.doubts = doubts_about(model, search, end, fit.spread, is_cut_short=not evidence)
    return fit


def _finish(model: Model, search: Search, first: End) -> End:
    """SciPy's own answer stands, unless it can be improved."""
    minima, best = search.minima, End(model.best, False, first.reach)
    is_known = bool(minima.found) and minima.find(best.point) is minima.found[0]
    if is_known:
        best = best._replace(has_converged=minima.found[0].end.has_converged)
    as_good = (1 + SAME_COST) * best.point.cost + minima.blur(best.point)
    if first.has_converged and first.point.cost <= as_good:
        best = first
    start = best.point
    if is_known and not (best is first and model.task.guess is not None):
        form = plainest_form(model, search)
        start = start if is_same_form(form.x, start.x) else form
    try:
        end = search.descent.refine(start, stretch=1)
    except Spent:
        end = End(search.descent.latest, False, best.reach)
    has_converged = end.has_converged or best.has_converged
    is_idle = start is first.point and end.point.cost > (1 - NEGLIGIBLE / model.rows) * start.cost
    is_unfinished = not end.has_converged and end.point.cost > as_good
    is_worse = is_unfinished or end.point.cost > first.point.cost + minima.blur(start)
    return (best if is_idle or is_worse else end)._replace(has_converged=has_converged)


def require_finite(model: Model) -> None:
    if not model.best.is_valid:
        model.unguarded(model.task.start)
        raise ValueError(
            f"Residuals are not finite in the initial point, nor in {model.nfev - 1} others. Check "
            "the data for NaN and the weights for zeros, or give a guess or bounds."
        )
