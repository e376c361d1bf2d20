"""Levenberg-Marquardt in a trust region, with the linear parameters solved for at every step."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth, qr, svd

from skswarm._fitting.jacobian import EPS, Jacobian, norms
from skswarm._fitting.model import Model, Point
from skswarm._fitting.projection import Projection, Solved
from skswarm._types import Array, Indices

MOST_STEPS, MOST_REFUSALS = 150, 8
FIRST_RADIUS, WIDEST_RADIUS = 0.5, 30  # beside each parameter's scale
SHRINKING = 0.5  # of a scale in one step at most, so that a parameter can cross zero
CRAWL = 1e-3  # a gain over ten steps, as on the way to a minimum at infinity
SEARCH_TOL, FINAL_TOL = 1e-8, 1e-13  # the gain still expected, as a share of the cost


class End(NamedTuple):
    point: Point
    has_converged: bool
    reach: Array  # the change in each parameter that would alter the whole model; inf if unknown


# From the costs so far and the last point: whether going on is of no use.
GiveUp = Callable[[list[float], Point], bool]


class Descent:
    def __init__(self, model: Model, slopes: Jacobian, projection: Projection) -> None:
        self._model, self._slopes, self._projection = model, slopes, projection
        self.latest = model.best  # where the last descent stood, in case a limit cut it short

    def run(self, start: Solved, give_up: GiveUp) -> End:
        return self._descend(self._model.at(start.x), start.basis, give_up, SEARCH_TOL)

    def refine(self, start: Point, stretch: float) -> End:
        """In all the parameters, which a nearly solved box or a robust loss still needs."""
        return self._descend(
            start, None, lambda *_: False, FINAL_TOL if stretch else SEARCH_TOL, stretch
        )

    def _descend(
        self, here: Point, basis: Array | None, give_up: GiveUp, tol: float, stretch: float = 0
    ) -> End:
        model, slopes = self._model, self._slopes
        which = np.arange(model.size) if basis is None else self._projection.nonlinear
        radius, sizes, costs = FIRST_RADIUS, np.zeros(len(which)), [here.cost]
        reach = np.full(model.size, np.inf)
        if not (here.is_valid and len(which)):
            return End(here, here.is_valid, reach)
        for _ in range(MOST_STEPS):
            self.latest = here
            jacobian = slopes.at(here, which, stretch)
            reach[which] = slopes.magnitude(here) / norms(jacobian)
            sizes = np.maximum(np.abs(here.x[which]), SHRINKING * sizes)
            scales = np.nan_to_num(np.clip(sizes, 1e-3 * reach[which], reach[which]), posinf=0)
            scales = np.where(sizes > 0, np.minimum(scales, 3 * sizes), scales)
            steps = self._steps(here, which, jacobian, basis, scales, is_near=bool(stretch))
            blur = slopes.precision * slopes.magnitude(here)
            least = tol * here.cost + blur * (blur + math.sqrt(here.cost) * (not stretch))
            if not steps.most_gain > least:
                return End(here, True, reach)
            for _ in range(MOST_REFUSALS):
                step, expected = steps.within(radius)
                x = here.x.copy()
                x[which] += scales * step
                there, new_basis = self._try(x, basis is not None, here.cost)
                ratio, length = (here.cost - there.cost) / expected, float(np.linalg.norm(step))
                if not ratio > 0.25:
                    radius = length / (2 if ratio > 0 else 4)
                elif ratio > 0.7:
                    radius = min(max(radius, 2.5 * length), WIDEST_RADIUS)
                if ratio > 0 or expected <= least:
                    break
            if not ratio > 0:
                return End(here, True, reach)
            here, basis = there, new_basis
            costs.append(here.cost)
            if len(costs) > 4 and costs[-5] - here.cost <= least:
                return End(here, True, reach)
            is_crawling = len(costs) > 20 and costs[-11] - here.cost < min(
                CRAWL * here.cost, steps.most_gain
            )
            if give_up(costs, here) or (is_crawling and not stretch):
                break
        return End(here, False, reach)

    def _try(self, x: Array, projects: bool, rival: float) -> tuple[Point, Array | None]:
        if not (projects and self._projection.is_linear.any()):
            return self._model.at(x), np.empty((self._model.rows, 0)) if projects else None
        (solved,) = self._projection.solve(x[None])
        if solved.cost < rival:
            return self._model.at(solved.x), solved.basis
        return Point(solved.x, np.empty(0), solved.cost), None

    def _steps(
        self,
        here: Point,
        which: Indices,
        jacobian: Array,
        basis: Array | None,
        scales: Array,
        is_near: bool,
    ) -> "_Steps":
        model = self._model
        count = 0 if basis is None else basis.shape[1]
        table = np.empty((model.rows, count + len(which) + 1), order="F")
        table[:, count:-1] = jacobian * scales
        if basis is not None:
            table[:, :count] = basis
        table[:, -1], table[:, :-1] = model.loss.scaled(
            here.residuals, table[:, :-1], *[] if is_near else [1.0]
        )
        # One factorization of all the rows leaves a small problem with the same solution.
        small = qr(np.nan_to_num(table, copy=False), True, mode="raw", check_finite=False)[1]
        rest = small[:, count:]
        if count:  # Kaufman (1975): drop what the linear parameters will make up for
            span = orth(small[:, :count], 1e-11)
            rest = rest - span @ (span.T @ rest)
        gradient, x = rest[:, -1] @ rest[:, :-1], here.x[which]
        is_held = np.where(gradient > 0, x <= model.lower[which], x >= model.upper[which])
        room = (model.lower[which] - x) / scales, (model.upper[which] - x) / scales
        return _Steps(rest[:, :-1] * ~is_held, rest[:, -1], *np.nan_to_num(room))


class _Steps:
    """The steps that are best for the linearized residuals, at each length."""

    def __init__(self, jacobian: Array, residuals: Array, low: Array, high: Array) -> None:
        self._jacobian, self._residuals, self._low, self._high = jacobian, residuals, low, high
        left, values, right = svd(jacobian, False, check_finite=False, lapack_driver="gesvd")
        kept = values > 100 * EPS * values[0]
        self._values, self._axes, self._pulls = (
            values[kept],
            right[kept],
            -residuals @ left[:, kept],
        )
        self.most_gain = float(self._pulls @ self._pulls)

    def within(self, radius: float) -> tuple[Array, float]:
        """The step, and the gain that it promises."""
        step = self._unbounded(radius)
        inside = step.clip(self._low, self._high)
        if (inside != step).any() and (free := inside == step).any():
            # Those that meet a bound stop there, and the others make the best of that.
            moved = self._residuals + self._jacobian @ (inside * ~free)
            rest = _Steps(self._jacobian[:, free], moved, self._low[free], self._high[free])
            inside[free] = rest.within(radius)[0]
        change = self._jacobian @ inside
        return inside, max(-float(change @ (2 * self._residuals + change)), 1e-300)

    def _unbounded(self, radius: float) -> Array:
        """Hebden's iteration for the damping."""
        values, damping = self._values / self._values.max(initial=0), 0.0
        pulls = self._pulls / self._values.max(initial=0)
        for _ in range(30):
            moves = values * pulls / (values**2 + damping)
            length = math.sqrt(moves @ moves)
            if not length > 1.1 * radius:
                break
            damping += (length / radius - 1) * length**2 / (moves**2 / (values**2 + damping)).sum()
        return moves @ self._axes
