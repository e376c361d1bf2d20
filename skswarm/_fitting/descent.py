"""Levenberg-Marquardt in a trust region, with the linear parameters solved for at every step."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import orth, qr, svd

from skswarm._fitting.jacobian import EPS, Jacobian
from skswarm._fitting.model import Model, Point, norms
from skswarm._fitting.projection import Projection, Solved
from skswarm._types import Array, Indices

MOST_STEPS, MOST_REFUSALS = 150, 8
FIRST_RADIUS, WIDEST_RADIUS = 0.5, 30  # beside each parameter's scale
SHRINKING = 0.5  # of a scale in one step at most, so that a parameter can cross zero
CRAWL = 1e-3  # a gain over ten steps, as on the way to a minimum at infinity
SEARCH_TOL, FINAL_TOL = 1e-8, 1e-13  # the gain still expected, as a share of the cost
NARROW, CORRECTIONS = 1e-3, 4  # a valley's width beside its length, and steps back to its floor
BLOCKED = 1e-3  # a gain in chi-squared that is still expected
HOPELESS_GAP, MEMORY = 15, 4  # in units of the gain over that many steps


class End(NamedTuple):
    point: Point
    has_converged: bool
    reach: Any = math.inf  # the change in each parameter that would alter the whole model
    wall: Point | None = None  # where the model raised, if the descent was still going there


# From the costs so far and the last point: whether going on is of no use.
GiveUp = Callable[[list[float], Point], bool]


def is_hopeless(costs: list[float], cutoff: float) -> bool:
    """Whether a descent gains too slowly to get below the cutoff."""
    gain = costs[-MEMORY - 1] - costs[-1] if len(costs) > MEMORY else math.inf
    return HOPELESS_GAP * gain < costs[-1] - cutoff


class Descent:
    def __init__(self, model: Model, slopes: Jacobian, projection: Projection) -> None:
        self._model, self._slopes, self._projection = model, slopes, projection
        self._real = np.flatnonzero(~model.parameters.is_whole)

    def run(self, start: Solved, give_up: GiveUp, held: int | None = None) -> End:
        which = self._real[~self._projection.is_linear[self._real] & (self._real != held)]
        return self._descend(self._projection.evaluated(start), start.basis, which, give_up)

    def refine(self, start: Point, is_final: bool = False) -> End:
        """In all the parameters, which a nearly solved box or a robust loss still needs."""
        return self._descend(start, None, self._real, lambda *_: False, is_final)

    def _descend(
        self,
        here: Point,
        basis: Array | None,
        which: Indices,
        give_up: GiveUp,
        is_final: bool = False,
    ) -> End:
        model, slopes = self._model, self._slopes
        radius, sizes, costs = FIRST_RADIUS, np.zeros(len(which)), [here.cost]
        reach, wall = np.full(model.size, np.inf), None
        if not (here.is_valid and len(which)):
            return End(here, here.is_valid, reach)
        for _ in range(MOST_STEPS):
            if is_final:
                jacobian = slopes.measure(here).jacobian[:, which]
            else:
                jacobian = slopes.estimate(here, which)
            factor = self._factor(here, jacobian, basis, is_final)
            leeway, stiff = 1 / norms(jacobian), which
            if slopes.terms_cancel(here):
                leeway, stiff = _valley(factor[:, :-1])
            reach[which] = slopes.signal_at(here) * leeway
            sizes = np.maximum(np.abs(here.x[which]), SHRINKING * sizes)
            scales = np.nan_to_num(np.clip(sizes, 1e-3 * reach[which], reach[which]), posinf=0)
            scales = np.where(sizes > 0, np.minimum(scales, 3 * sizes), scales)
            steps, noise = self._steps(here.x[which], which, factor, scales), slopes.noise(here)
            least = SEARCH_TOL * here.cost + noise * (noise + math.sqrt(here.cost))
            least = FINAL_TOL * here.cost + (EPS * slopes.size) ** 2 if is_final else least
            if not steps.most_gain > least:
                return End(here, True, reach)
            for _ in range(MOST_REFUSALS):
                step, expected = steps.within(radius)
                x = here.x.copy()
                x[which] += scales * step
                there, new_basis = self._try(x, basis is not None, here.cost, which, stiff)
                wall = there if there.has_raised else wall
                ratio, length = (here.cost - there.cost) / expected, float(np.linalg.norm(step))
                if not ratio > 0.25:
                    radius = length / (2 if ratio > 0 else 4)
                elif ratio > 0.7:
                    radius = min(max(radius, 2.5 * length), WIDEST_RADIUS)
                if ratio > 0 or expected <= least:
                    break
            is_blocked = steps.most_gain > BLOCKED * here.cost / model.rows + slopes.blur(here)
            wall = wall if is_blocked else None
            if not ratio > 0:
                return End(here, True, reach, wall)
            here, basis = there, new_basis
            costs.append(here.cost)
            if len(costs) > 4 and costs[-5] - here.cost <= least:
                return End(here, True, reach, wall)
            is_crawling = len(costs) > 20 and costs[-11] - here.cost < min(
                CRAWL * here.cost, steps.most_gain
            )
            if give_up(costs, here) or (is_crawling and not is_final):
                break
        return End(here, False, reach, wall)

    def _try(
        self, x: Array, projects: bool, cutoff: float, which: Indices, stiff: Indices
    ) -> tuple[Point, Array | None]:
        """A straight step leaves a narrow valley that curves, so it gets to descend back."""
        is_narrow, basis = 0 < len(stiff) < len(which), None
        if projects:
            (solved,) = self._projection.solve(x[None])
            if not (solved.cost < cutoff or is_narrow):
                return Point(solved.x, np.empty(0), solved.cost), None
            there, basis = self._projection.evaluated(solved), solved.basis
        else:
            there = self._model.at(x)
        if is_narrow and there.cost >= cutoff:

            def is_over(costs: list[float], _: Point) -> bool:
                return len(costs) > CORRECTIONS

            there = self._descend(there, basis, which[stiff], is_over).point
            if projects and there.cost < cutoff:
                basis = next(self._projection.solve(there.x[None])).basis
        return there, basis

    def _factor(self, here: Point, jacobian: Array, basis: Array | None, is_near: bool) -> Array:
        """One factorization of all the rows leaves a small problem with the same solution."""
        count = 0 if basis is None else basis.shape[1]
        table = np.empty((len(jacobian), count + jacobian.shape[1] + 1), order="F")
        table[:, count:-1] = jacobian
        if basis is not None:
            table[:, :count] = basis
        if self._model.loss.is_plain:
            table[:, -1] = here.residuals
        else:
            table[:, -1], table[:, :-1] = self._model.loss.scaled(
                here.residuals, table[:, :-1], *[] if is_near else [1.0]
            )
        small = np.nan_to_num(qr(table, True, mode="raw", check_finite=False)[1], False, 0, 0, 0)
        if not count:
            return small
        span = orth(small[:, :count], 1e-14)  # Kaufman (1975): drop what the linear terms undo
        return small[:, count:] - span @ (span.T @ small[:, count:])

    def _steps(self, x: Array, which: Indices, factor: Array, scales: Array) -> "_Steps":
        lower, upper = self._model.lower[which], self._model.upper[which]
        is_held = np.where(factor[:, -1] @ factor[:, :-1] > 0, x <= lower, x >= upper)
        room = np.nan_to_num([(lower - x) / scales, (upper - x) / scales])
        return _Steps(np.nan_to_num(factor[:, :-1] * scales * ~is_held), factor[:, -1], *room)


def _valley(columns: Array) -> tuple[Array, Indices]:
    """How far each parameter moves for a unit effect, and those that are far from dependent."""
    lengths = norms(columns)
    live = np.flatnonzero((lengths > 0) & (lengths < np.inf))
    leeway = 1 / lengths
    if len(live) < 2:
        return leeway, np.arange(len(lengths))
    factor, order = qr(
        columns[:, live] / lengths[live], mode="r", pivoting=True, check_finite=False
    )
    rank = (np.abs(np.diag(factor)) > NARROW).sum()
    if rank == len(live):
        return leeway, np.arange(len(lengths))
    _, values, axes = svd(factor, False, check_finite=False, lapack_driver="gesvd")
    leeway[live[order]] *= np.fmax(norms(axes / np.fmax(values, EPS)[:, None]), 1)
    return leeway, np.sort(live[order[:rank]])


class _Steps:
    """The steps that are best for the linearized residuals, at each length."""

    def __init__(self, jacobian: Array, residuals: Array, low: Array, high: Array) -> None:
        self._jacobian, self._residuals, self._low, self._high = jacobian, residuals, low, high
        left, values, right = svd(jacobian, False, check_finite=False, lapack_driver="gesvd")
        kept = values > 100 * EPS * values[0]
        self._values, self._axes = values[kept], right[kept]
        self._pulls = -residuals @ left[:, kept]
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
