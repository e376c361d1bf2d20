"""One fit: SciPy's solver from the start, the global search, the last digits and the error bars."""

import contextlib
import itertools
import math
from functools import cached_property

import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning

from skswarm._caller import warn
from skswarm._engine.evaluation.evaluator import Diverged
from skswarm._engine.problem.settings import Settings
from skswarm._engine.run.reporting import wants_result
from skswarm._fitting.balance import balancing_weights
from skswarm._fitting.covariance import Covariance, covariance_at
from skswarm._fitting.descent import End
from skswarm._fitting.evaluation import Direct, Dispatched
from skswarm._fitting.fit_warnings import LIMIT, fit_warnings
from skswarm._fitting.forms import plainest_form
from skswarm._fitting.jacobian import Jacobian, Measured, norms
from skswarm._fitting.model import Model, Point, Spent
from skswarm._fitting.plateaus import centred
from skswarm._fitting.problem import FitProblem
from skswarm._fitting.quiet import quiet
from skswarm._fitting.scipy_descent import Solver, descend_as_scipy
from skswarm._fitting.search import Search
from skswarm._types import Array, Function

BUDGET_EACH, LEAST_BUDGET, MOST_BUDGET = 4000, 10_000, 50_000  # evaluations, with no limit given
LAST_GRADIENTS, LAST_TIME = 60, 0.2  # kept back for the last digits and the covariance
COVARIANCE_GRADIENTS = 6  # of those, for the covariance
SAME_COST = 1e-6  # a share
NEGLIGIBLE, NEGLIGIBLE_LOCALLY = 1e-9, 1e-5  # gains in chi-squared
AT_BOUND = 1e-8  # a gap, beside the value or in its effect on the cost
STOPPED = "Stopped because `callback` raised `StopIteration`."


class Stopped(BaseException):
    """Ends a fit at once, past the guards that turn errors into failed points."""


class Fit:
    """After `run`, it holds the answer and what is known of it."""

    def __init__(self, task: FitProblem, settings: Settings, callback: Function | None) -> None:
        self._task, self._settings, self._callback = task, settings, callback
        self.is_usable = False  # or else a limit came before there was an answer
        self.message, self.doubts = "", list[str]()
        self.measured: Measured | None = None
        self.covariance: Covariance | None = None

    def run(self, solver: Solver, has_own_limit: bool, longer: Solver | None = None) -> None:
        """`longer` is `solver` with more steps. One that has its own limit may go past maxfev."""
        task, settings = self._task, self._settings
        with contextlib.ExitStack() as resources:
            is_direct = settings.workers == 1 and settings.checkpoint is None
            source = Direct(task, settings) if is_direct else Dispatched(task, settings, resources)
            model = self.model = Model(task, source)
            self._slopes, self._maxfev = Jacobian(model), settings.maxfev
            with quiet():
                try:
                    self._resumably(solver, has_own_limit, longer)
                except Stopped as stop:
                    self.point, self.message = model.best, str(stop)
                    self._require_finite()
                    return
        if model.nfev < self._maxfev:
            model.unguarded(self.point.x)  # so that the model's own warnings show
        for doubt in self.doubts:
            warn(doubt, OptimizeWarning)

    def tell(self, point: Point) -> None:
        """The callback, if there is one."""
        model, callback = self.model, self._callback
        try:
            if callback is not None and wants_result(callback):
                state = OptimizeResult(x=point.x.copy(), nit=model.njev, nfev=model.nfev)
                fun, cost = point.residuals / model.unit, point.cost / 2 / model.unit / model.unit
                callback(intermediate_result=OptimizeResult(state, fun=fun, cost=cost))
            elif callback is not None:
                callback(point.x.copy())
        except StopIteration:
            raise Stopped(STOPPED) from None

    @property
    def variance(self) -> float:
        """Of a residual; NaN if there is nothing to tell it by."""
        model, freedom = self.model, self.model.rows - self.model.size
        if self._task.has_true_errors:
            return model.unit * model.unit
        return self.point.cost / freedom if freedom > 0 else math.nan

    @property
    def undetermined(self) -> str:
        flags = () if self.covariance is None else self.covariance.undetermined
        return ", ".join(itertools.compress(self.model.parameters.names, flags))

    @np.errstate(all="ignore")
    def active_bounds(self) -> Array:
        """As SciPy's `active_mask`. Its "trf" stays just inside a bound."""
        model, (x, residuals, cost, _) = self.model, self.point
        above, below = 0, 0
        if self.measured is not None:
            scaled, jacobian = model.loss.scaled(residuals, self.measured.jacobian, 0)
            near = AT_BOUND * np.fmax(np.abs(x), math.sqrt(cost) / norms(jacobian))
            above, below = (np.where(side * scaled @ jacobian < 0, near, 0) for side in (1, -1))
        return np.select([model.upper - x <= above, x - model.lower <= below], [1, -1])

    @cached_property
    def _search(self) -> Search:
        return Search(self.model, self._slopes, self.tell)

    def _resumably(self, solver: Solver, has_own_limit: bool, longer: Solver | None) -> None:
        """A fit that leaves the path of its checkpoint goes on from the best stored point."""
        model, first = self.model, None
        reserve = COVARIANCE_GRADIENTS * model.size + 1
        while True:
            try:
                if first is None:
                    model.maxfev = math.inf if has_own_limit else self._maxfev
                    model.maxtime = self._settings.maxtime
                    has_converged = descend_as_scipy(model, solver)
                    first = End(model.best, has_converged, np.empty(0))
                    if has_own_limit:
                        self._maxfev = max(self._maxfev, model.nfev + reserve)
                return self._solve(first, longer, reserve)
            except Diverged:
                model.adopt_stored()
                first, longer = first or End(model.best, False, np.empty(0)), None
                self._maxfev = max(self._maxfev, model.nfev + 3 * reserve)
                vars(self).pop("_search", None)

    def _solve(self, first: End, longer: Solver | None, reserve: int) -> None:
        model, maxfev, maxtime = self.model, self._maxfev, self._settings.maxtime
        budget, evidence = maxfev, ""
        if maxfev == maxtime == math.inf:
            budget = min(max(BUDGET_EACH * model.size, LEAST_BUDGET), MOST_BUDGET)
        most = max(budget - LAST_GRADIENTS * (model.size + 1), (budget + model.nfev) / 2)
        model.maxfev, model.maxtime = min(most, budget - reserve), (1 - LAST_TIME) * maxtime
        if not self._task.is_local:
            evidence, first = self._search_beyond(first, None if first.has_converged else longer)
        self._require_finite()
        model.maxfev, model.maxtime = min(maxfev - reserve, model.nfev + budget), maxtime
        end, balanced = self._finish(first), None
        with contextlib.suppress(Spent):
            end, balanced = self._balanced(end)
        if end.wall is not None:
            model.unguarded(end.wall.x)
        self.point, self.message = end.point, balanced or evidence or LIMIT
        self.is_usable = end.has_converged or first.has_converged or bool(evidence)
        if self._task.is_local and self.is_usable:
            self.message = "The descent from the start has converged, and local=True asked no more."
        model.maxfev, model.maxtime = maxfev - 1, math.inf
        with contextlib.suppress(Spent):
            self._assess()
        if self.is_usable and not self._task.is_local:
            self.doubts = fit_warnings(
                model, self._search, end, self.covariance, self.variance, self.message
            )

    def _search_beyond(self, first: End, longer: Solver | None) -> tuple[str, End]:
        """Returns the evidence, and SciPy's end unless that owes something to chance and has lost."""
        model, search, evidence, scipys = self.model, self._search, "", first.point
        with contextlib.suppress(Spent):
            if model.best is scipys and _is_singular(model, self._slopes):
                model.best, first = model.first, End(model.first, False, first.reach)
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

    def _finish(self, first: End) -> End:
        """SciPy's own answer stands, unless it can be improved."""
        model, best = self.model, End(self.model.best, False, first.reach)
        as_good = (1 + SAME_COST) * best.point.cost + self._slopes.blur(best.point)
        minima = None if self._task.is_local else self._search.minima
        is_known = minima and minima.found and minima.find(best.point) is minima.found[0]
        if minima and is_known:
            best = best._replace(has_converged=minima.found[0].end.has_converged)
        best = first if first.has_converged and first.point.cost <= as_good else best
        end = best
        with contextlib.suppress(Spent):
            if minima and is_known and not (best is first and model.parameters.is_guessed.all()):
                form = plainest_form(model, self._search)
                is_same = minima.found[0].is_same_form(form.x, best.point.x)
                end = best if is_same else best._replace(point=form)
            end = self._polished(end)
        if end.point.cost > min(as_good, first.point.cost + self._slopes.blur(end.point)):
            return best
        return min(
            end,
            best._replace(point=model.best),
            key=lambda e: (
                e.point.cost * (1 + SAME_COST * (e is not end))
                + self._slopes.blur(end.point) * (e is not end)
            ),
        )

    def _polished(self, end: End) -> End:
        measured = self._slopes.measure(end.point)
        self.measured, self.covariance = measured, covariance_at(measured, self.model.loss)
        negligible = NEGLIGIBLE_LOCALLY if self._task.is_local else NEGLIGIBLE
        if self.covariance.gain > negligible / self.model.rows * end.point.cost:
            other = self._search.descent.refine(end.point, is_final=True)
            end = other._replace(has_converged=other.has_converged or end.has_converged)
        else:
            end = end._replace(has_converged=True)
        return self._search.walk(end) if measured.is_stepped.any() else end

    def _balanced(self, end: End) -> tuple[End, str | None]:
        """Also fits the rows that the sum of squares cannot show, and says on what evidence."""
        model = self.model
        weights = (
            balancing_weights(self._slopes.measure(end.point)) if model.loss.is_plain else None
        )
        if weights is None:
            return end, None
        with model.balanced(weights):
            search, before = Search(model, Jacobian(model), lambda _: None), model.at(end.point.x)
            evidence = None if self._task.is_local or not before.is_valid else search.run()
            best = (
                search.descent.refine(model.best, is_final=True).point
                if before.is_valid
                else before
            )
        other = self._polished(end._replace(point=model.at(best.x)))
        gain = before.cost - np.sum((other.point.residuals * weights) ** 2)
        is_better = gain > SAME_COST * before.cost + search.slopes.blur(before)
        is_as_good = other.point.cost <= (1 + 1e-12) * end.point.cost + self._slopes.blur(end.point)
        return (other, evidence) if is_better and is_as_good else (end, None)

    def _assess(self) -> None:
        model, self.covariance = self.model, self.covariance
        measured = self._slopes.measure(self.point)
        if measured is not self.measured or self.covariance is None:
            self.measured, self.covariance = measured, covariance_at(measured, model.loss)
        matrix, undetermined, _ = self.covariance
        if undetermined.any() and (weights := balancing_weights(measured)) is not None:
            rows = {
                name: getattr(measured, name) * weights[:, None] for name in ("jacobian", "other")
            }
            if not (covariance_at(measured._replace(**rows), model.loss).undetermined).any():
                undetermined[:] = False
        undetermined &= ~model.parameters.is_whole
        for j in np.flatnonzero(undetermined & measured.is_stepped):
            self.point, span = centred(model, self.point, j, self.variance)
            matrix[j, j] = span * span / 12 / np.float64(self.variance)  # of a uniform distribution
            undetermined[j] = span == math.inf

    def _require_finite(self) -> None:
        if not self.model.best.is_valid:
            self.model.unguarded(self.model.parameters.start)
            raise ValueError(
                f"Residuals are not finite in the initial point, nor in {self.model.nfev - 2} others. Check "
                "the data for NaN and the weights for zeros, or give a guess or bounds."
            )


def _is_singular(model: Model, slopes: Jacobian) -> bool:
    """From such a start, SciPy 1.17's "lm" takes another path at each call."""
    if not (model.first.is_valid and np.isinf([model.lower, model.upper]).all()):
        return False
    jacobian = slopes.estimate(model.first, np.arange(model.size))
    directions = jacobian / norms(jacobian)
    return not (
        np.isfinite(directions).all() and np.linalg.svd(directions, compute_uv=False)[-1] > 1e-6
    )
