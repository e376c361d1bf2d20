"""One fit: SciPy's solver from the start, the global search, and the last digits."""

import contextlib
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import OptimizeWarning

from skswarm._caller import warn
from skswarm._engine.problem.settings import Settings
from skswarm._fitting.covariance import Covariance, covariance_of
from skswarm._fitting.descent import End
from skswarm._fitting.fit_warnings import LIMIT, fit_warnings
from skswarm._fitting.forms import plainest_form
from skswarm._fitting.minima import is_same_form
from skswarm._fitting.model import Model, Point, Spent
from skswarm._fitting.problem import FitProblem
from skswarm._fitting.scipy_descent import Local, descend_as_scipy, is_singular
from skswarm._fitting.search import Search
from skswarm._types import Array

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


@dataclass
class Fit:
    model: Model
    point: Point
    is_usable: bool  # or else a limit came before there was an answer
    message: str
    jacobian: Array | None = None  # of the residuals, without the loss
    spread: Covariance | None = None
    doubts: list[str] = field(default_factory=list)

    def warn_of_doubts(self) -> None:
        for doubt in self.doubts:
            warn(doubt, OptimizeWarning)


@contextlib.contextmanager
def open_model(task: FitProblem, settings: Settings) -> Iterator[Model]:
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


def search_globally(
    model: Model,
    local: Local,
    on_gain: Callable[[Point], None] = lambda point: None,
    longer: Local | None = None,
    local_has_limit: bool = False,
) -> Fit:
    """`longer` is `local` with more steps. With `local_has_limit`, it may go past maxfev."""
    maxfev, maxtime = model.maxfev, model.maxtime
    model.maxfev = math.inf if local_has_limit else maxfev
    has_converged = descend_as_scipy(model, local)
    if local_has_limit and has_converged:
        maxfev = max(maxfev, model.nfev + SPREAD_GRADIENTS * model.size)
    budget, first = maxfev, End(model.best, has_converged, np.empty(0))
    if maxfev == maxtime == math.inf:
        budget = min(max(BUDGET_EACH * model.size, LEAST_BUDGET), MOST_BUDGET)
    model.maxfev = min(
        max(budget - LAST_GRADIENTS * (model.size + 1), (budget + model.nfev) / 2), budget
    )
    model.maxtime = (1 - LAST_TIME) * maxtime
    search, evidence = Search(model, on_gain), ONLY_LOCAL
    if model.size <= MOST_PARAMETERS:
        evidence, first = _search_beyond(first, model, search, None if has_converged else longer)
    require_finite(model)

    model.maxfev, model.maxtime = maxfev - SPREAD_GRADIENTS * model.size, maxtime
    end = _finish(model, search, first)
    fit = Fit(
        model, end.point, end.has_converged or has_converged or bool(evidence), evidence or LIMIT
    )
    model.maxfev, model.maxtime = maxfev, math.inf
    with contextlib.suppress(Spent):
        fit.jacobian = other = search.slopes.at(end.point, np.arange(model.size), stretch=1)
        with contextlib.suppress(Spent):
            other = search.slopes.at(end.point, np.arange(model.size), stretch=3)
        pair = (model.loss.scaled(end.point.residuals, j, 0)[1] for j in (fit.jacobian, other))
        fit.spread = covariance_of(*pair)
    if fit.is_usable:
        fit.doubts = fit_warnings(model, search, end, fit.spread, is_cut_short=not evidence)
    return fit


def _search_beyond(
    first: End, model: Model, search: Search, longer: Local | None
) -> tuple[str, End]:
    """Returns the evidence, and SciPy's end unless that owes something to chance and has lost."""
    evidence, start, scipys = "", model.first, first.point
    with contextlib.suppress(Spent):
        may_be_lm = np.isinf([model.lower, model.upper]).all()
        if may_be_lm and start.is_valid and is_singular(search.slopes, start):
            model.best, first = start, End(start, False, first.reach)
        evidence = search.run()
        if longer is not None:
            ours, model.best = model.best, scipys
            descend_as_scipy(model, longer)
            scipys, model.best = model.best, ours
    known = search.minima.find(scipys) if scipys.is_valid else None
    if scipys.cost < model.best.cost and not (known and known is search.minima.found[0]):
        evidence, model.best = "", scipys
        with contextlib.suppress(Spent):
            evidence = search.run()
    return evidence, first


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
