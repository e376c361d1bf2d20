"""One fit: SciPy's solver from the start, the global search, and the last digits."""

import contextlib
import math

import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning

from skswarm._caller import warn
from skswarm._engine.evaluation.evaluator import Diverged
from skswarm._engine.problem.settings import Settings
from skswarm._engine.run.reporting import wants_result
from skswarm._fitting.answer import Answer
from skswarm._fitting.balance import balancing_weights, row_sizes
from skswarm._fitting.descent import End
from skswarm._fitting.evaluation import Direct, Dispatched
from skswarm._fitting.fit_warnings import LIMIT, fit_warnings
from skswarm._fitting.forms import plainest_form
from skswarm._fitting.jacobian import EXACT
from skswarm._fitting.model import Model, Point, Spent
from skswarm._fitting.problem import FitProblem
from skswarm._fitting.quiet import quiet
from skswarm._fitting.scipy_descent import Solver, descend_as_scipy, is_singular
from skswarm._fitting.search import Search
from skswarm._types import Function

BUDGET_EACH, LEAST_BUDGET, MOST_BUDGET = 4000, 10_000, 50_000  # evaluations, with no limit given
LAST_GRADIENTS, LAST_TIME = 60, 0.2  # kept back for the last digits and the covariance
COVARIANCE_GRADIENTS = 6  # of those, for the covariance
SCIPYS_GRADIENTS = 210  # a little over the limit of its "lm"
SAME_COST = 1e-6  # a share
NEGLIGIBLE, NEGLIGIBLE_LOCALLY = 1e-9, 1e-3  # gains in chi-squared
STOPPED = "Stopped because `callback` raised `StopIteration`."
DESCENDED = "The descent from the start has converged, and local=True asked for no search."


class Stopped(BaseException):
    """Ends a fit at once, past the guards that turn errors into failed points."""


class Fit:
    def __init__(self, task: FitProblem, settings: Settings, callback: Function | None) -> None:
        self._task, self._settings, self._callback = task, settings, callback
        self._reserve = COVARIANCE_GRADIENTS * len(task.parameters.start) + 1
        self._maxfev = settings.maxfev

    def run(self, solver: Solver, has_own_limit: bool, nfev: int = 0) -> Answer:
        """A solver that has its own limit may go past maxfev. `nfev` calls were made before."""
        task, settings = self._task, self._settings
        with contextlib.ExitStack() as resources:
            is_direct = settings.workers == 1 and settings.checkpoint is None
            source = Direct(task, settings) if is_direct else Dispatched(task, settings, resources)
            model = self.model = Model(task, source, nfev)
            try:
                with quiet():
                    answer = self._resumably(solver, has_own_limit)
            except Stopped as stop:
                return Answer(model, model.best, str(stop))
        if model.nfev < self._maxfev:
            model.unguarded(answer.point.x)  # so that the model's own warnings show
        for doubt in answer.doubts:
            warn(doubt, OptimizeWarning)
        return answer

    def tell(self, point: Point) -> None:
        """The callback, if there is one."""
        model, callback = self.model, self._callback
        try:
            if callback is not None and wants_result(callback):
                state = OptimizeResult(x=point.x.copy(), fun=point.residuals / model.unit)
                state.update(cost=model.loss.total(state.fun) / 2, nit=model.njev, nfev=model.nfev)
                callback(intermediate_result=state)
            elif callback is not None:
                callback(point.x.copy())
        except StopIteration:
            raise Stopped(STOPPED) from None

    def _resumably(self, solver: Solver, has_own_limit: bool) -> Answer:
        """A fit that leaves the path of its checkpoint goes on from the best stored point."""
        model, first, longer = self.model, None, None
        model.maxtime = self._settings.maxtime
        while True:
            try:
                if first is None:
                    # A slow crawl must wait for the search.
                    patience: float = model.nfev + SCIPYS_GRADIENTS * (model.size + 1)
                    patience = math.inf if self._task.is_local else patience
                    model.maxfev = min(patience, math.inf if has_own_limit else self._maxfev)
                    first = descend_as_scipy(model, solver, model.best.x)
                    longer = solver if model.nfev >= patience and not first.has_converged else None
                if has_own_limit or model.has_adopted:
                    self._maxfev = max(self._maxfev, model.nfev + self._reserve)
                return self._solve(first, longer)
            except Diverged:
                model.adopt_stored()

    def _solve(self, first: End, longer: Solver | None) -> Answer:
        model, maxfev, maxtime = self.model, self._maxfev, self._settings.maxtime
        search, budget, evidence = Search(model, self.tell), maxfev, ""
        if maxfev == maxtime == math.inf:
            budget = min(max(BUDGET_EACH * model.size, LEAST_BUDGET), MOST_BUDGET)
        most = max(budget - LAST_GRADIENTS * (model.size + 1), (budget + model.nfev) / 2)
        model.maxfev, model.maxtime = min(most, budget - self._reserve), (1 - LAST_TIME) * maxtime
        if not self._task.is_local:
            evidence, first = _search_beyond(
                first, model, search, longer, maxfev - 10 * self._reserve
            )
        if not model.best.is_valid:
            model.unguarded(model.parameters.start)
            raise ValueError(
                f"Residuals are not finite in the initial point, nor in {model.nfev - 2} others. "
                "Check the data for NaN and the weights for zeros, or give a guess or bounds."
            )
        if self._task.is_large:
            raise Stopped("A limit or a failed point ended the descent.")

        model.maxfev, model.maxtime = min(maxfev - self._reserve, model.nfev + budget), maxtime
        end = _finish(model, search, first)
        if model.loss.is_plain:
            end, evidence = _with_small_rows(model, search, end, evidence)
        if end.wall is not None:
            model.unguarded(end.wall.x)
        is_usable = end.has_converged or first.has_converged or bool(evidence)
        message = DESCENDED if self._task.is_local and is_usable else evidence or LIMIT
        answer = Answer(model, end.point, message, is_usable)
        model.maxfev, model.maxtime = maxfev - 1, math.inf
        with contextlib.suppress(Spent):
            answer.assess(search.slopes.measure(end.point))
        if is_usable:
            answer.doubts = fit_warnings(answer, search, end.has_converged)
        return answer


def _search_beyond(
    first: End, model: Model, search: Search, longer: Solver | None, maxfev: float
) -> tuple[str, End]:
    """Returns the evidence, and SciPy's end unless that owes something to chance and has lost."""
    evidence, scipys = "", first.point
    with contextlib.suppress(Spent):
        if not model.has_adopted and is_singular(model, search.slopes):
            model.best, first = model.first, End(model.first, False)
        evidence = search.run()
    if longer is not None:
        ours, model.best, model.maxfev = (model.best, model.maxfev), scipys, maxfev
        scipys = descend_as_scipy(model, longer, model.parameters.start).point
        model.best, model.maxfev = ours
    if scipys.cost < model.best.cost and not search.minima.is_best(scipys):
        evidence, model.best = "", scipys
        with contextlib.suppress(Spent):
            evidence = search.run()
    return evidence, first


def _finish(model: Model, search: Search, first: End) -> End:
    """SciPy's own answer stands, unless it can be improved."""

    def is_as_good(end: End) -> bool:
        return end.point.cost <= (1 + SAME_COST) * model.best.cost + search.slopes.blur(end.point)

    is_known = search.minima.is_best(model.best)
    end = End(model.best, is_known and search.minima.found[0].end.has_converged)
    end = first if first.has_converged and is_as_good(first) else end
    with contextlib.suppress(Spent):
        if is_known and not (end is first and model.parameters.is_guessed.all()):
            form = plainest_form(model, search)
            if not search.minima.found[0].is_same_form(form.x, end.point.x):
                other = _polished(model, search, end._replace(point=form))
                # Rounding may favour an alias.
                is_same = search.minima.is_best(other.point)
                is_same &= other.point.cost <= first.point.cost
                if is_as_good(other) or (is_same and search.aliases.is_alias(end.point.x)):
                    return other
        end = _polished(model, search, end)
    return end if is_as_good(end) else end._replace(point=model.best)


def _polished(model: Model, search: Search, end: End) -> End:
    measured = search.slopes.measure(end.point)
    negligible = NEGLIGIBLE_LOCALLY if model.task.is_local else NEGLIGIBLE
    if measured.covariance.gain > negligible / model.rows * end.point.cost:
        other = search.descent.refine(end.point, is_final=True)
        end = other._replace(has_converged=other.has_converged or end.has_converged)
    else:
        end = end._replace(has_converged=True)
    return search.walk(end, measured.is_stepped)


def _with_small_rows(model: Model, search: Search, end: End, evidence: str) -> tuple[End, str]:
    """Fits again with the rows that the sum of squares cannot show, if there are any."""
    weights = None
    try:
        if (weights := balancing_weights(search.slopes.measure(end.point))) is None:
            return end, evidence
        with model.balanced(weights):
            inner = Search(model, lambda _: None)
            if not (before := model.at(end.point.x)).is_valid:
                return end, ""
            reason = evidence if model.task.is_local else inner.run()
            x = inner.descent.refine(model.best, is_final=True).point.x
        other = _polished(model, search, End(model.at(x), end.has_converged))
        # A large row's rounding may outweigh all the small ones.
        rounding = EXACT * search.slopes.precision * row_sizes(search.slopes.measure(other.point))
        beyond = np.fmax(np.abs(other.point.residuals) - rounding, 0)
    except Spent:
        return end, evidence if weights is None else ""
    gain = before.cost - np.sum((other.point.residuals * weights) ** 2)
    is_better = gain > SAME_COST * before.cost + inner.slopes.blur(before)
    is_worse = beyond @ beyond > (1 + 1e-12) * end.point.cost
    return (other, reason) if is_better and not is_worse else (end, evidence)
