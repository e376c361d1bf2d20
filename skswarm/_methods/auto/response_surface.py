"""Finds a minimum more closely than the noise allows any comparison of points to.

It fits quadratics to many points around the minimum (Box and Wilson's response surfaces). The cloud
is shaped to the fit, and is as wide as it can be while a quadratic still explains it. So in a
lopsided valley it narrows as the points grow in number. Whole numbers stay as they are.
"""

from collections.abc import Iterator

import numpy as np
from scipy import optimize

from skswarm._engine.local.gate import Halt, finite
from skswarm._engine.parallel.blas import one_blas_thread
from skswarm._engine.plan.stages import Evaluate, Search, Stage
from skswarm._methods.auto import tuned
from skswarm._methods.auto.quadratic import Quadratic, fit_quadratic
from skswarm._methods.auto.searches import costs_of
from skswarm._methods.auto.state import State
from skswarm._space.decoder import Decoder
from skswarm._surrogate.quadratics import fit_quadratics
from skswarm._surrogate.subproblem import NO_LIMITS, Subproblem
from skswarm._types import Array, Mask


def can_fit(state: State, allowance: float) -> bool:
    dim = int((~state.box.discrete).sum())
    has_room = allowance >= tuned.LEAST_BATCHES * _batch(dim)
    return has_room and 0 < dim <= tuned.MOST_SURFACE_VARIABLES and not state.is_constrained


def settle(state: State, members: Array) -> Iterator[Stage]:
    """Spends the round, from a population's points. A limit may end it after any fit."""
    real, start = ~state.box.discrete, members.mean(axis=0)

    def points_at(places: Array) -> Array:
        shares = np.zeros((len(places), state.dim))
        shares[:, real] = places
        return np.where(real, state.point_at(shares), start)

    cloud = _Cloud(state.shares_of(members)[:, real])
    count = int(max(_batch(real.sum()), state.left / tuned.MOST_BATCHES, state.context.width))
    while count < state.left and not state.context.ledger.out_of_time():
        places = cloud.draw(count, state.context.rng)
        costs = yield from costs_of(state, "surface", points_at(places))
        try:
            with one_blas_thread():
                if not cloud.learn(places, costs):
                    return
        except Halt:
            return
        state.context.nominate(points_at(cloud.lowest[None])[0])


def has_noisy_limits(state: State) -> Search[bool]:
    if not state.is_constrained or state.dim > tuned.MOST_SURFACE_VARIABLES:
        return False
    outputs = yield from _outputs_at(state, np.tile(state.best.point, (2, 1)))
    return bool((np.abs(np.diff(outputs[:, 1:], axis=0)) > 0).any())


def settle_within_limits(state: State, members: Array) -> Search[None]:
    """Lucky draws lure a search over a noisy limit. A fit of each value shows where it lies."""
    real, start, rng = ~state.box.discrete, members.mean(axis=0), state.context.rng
    shares, limits = state.shares_of(members), state.context.feasibility.limits
    centre, radii = shares.mean(axis=0), (tuned.LIMIT_RADII * shares.std(axis=0)).clip(0.03, 0.3)
    places, outputs = np.empty((0, state.dim)), np.empty((0, 1 + len(limits.lower)))
    count = int(min(state.left, tuned.LIMIT_POINTS)) // tuned.LEAST_BATCHES
    sides = np.c_[NO_LIMITS, [limits.lower, limits.upper]]
    for _ in range(tuned.LEAST_BATCHES if count and real.any() else 0):
        new = (centre + real * radii * rng.uniform(-1, 1, (count, state.dim))).clip(0, 1)
        found = yield from _outputs_at(state, np.where(real, state.point_at(new), start))
        is_usable = np.isfinite(found).all(axis=1)
        places, outputs = (
            np.vstack([places, new[is_usable]]),
            np.vstack([outputs, found[is_usable]]),
        )
        if len(places) < 2:
            return
        with one_blas_thread():
            models = fit_quadratics((places - centre) / radii, outputs, sides, 0 * radii)
            margins = np.minimum(tuned.NOISE_MARGIN * models.noise, (sides[1] - sides[0]) / 2)
            inner = sides + np.outer([1, -1], margins)
            low, high = (real * (side - centre) / radii for side in (0, 1))
            step = Subproblem(models, inner, np.full(state.dim, 2.0)).solve(low, high)[0]
        centre = centre + radii * step
        state.context.nominate(np.where(real, state.point_at(centre), start))


def _outputs_at(state: State, points: Array) -> Search[Array]:
    """The cost and the constraints' values, in a row for each point."""
    yield (stage := Evaluate("surface", Decoder(state.context.variables)(points)))
    rows = np.full((len(points), 1 + len(state.context.feasibility.limits.lower)), np.nan)
    for row, outcome in zip(rows, stage.outcomes, strict=False):
        row[: 1 + len(outcome.values)] = outcome.cost, *outcome.values
    return rows


class _Cloud:
    """In the unit cube."""

    def __init__(self, members: Array) -> None:
        count, self._dim = members.shape
        self.lowest = self._centre = members.mean(axis=0)
        self._safe = self._centre  # the last that did not fail, to which it retreats
        offsets = np.vstack([members - self._centre, np.zeros((self._dim, self._dim))])
        spreads, axes = np.linalg.svd(offsets * np.sqrt(self._dim / count), False)[1:]
        least = spreads[min(self._dim, count // 2) - 1]  # few members understate the narrow axes
        self._bfgs = axes.T * np.maximum(
            spreads, least + 1e-7 * spreads[0] + tuned.SMALLEST_RADIUS
        )  # radii
        self._rise = tuned.FIRST_RISE
        self._places, self._costs = np.empty((0, self._dim)), np.empty(0)
        self._deviations: list[float] = []

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        steps = rng.normal(size=((count - tuned.REPEATS) // 2, self._dim))
        steps /= np.linalg.norm(steps, axis=1, keepdims=True)
        steps[::2] *= tuned.INNER
        steps = np.vstack([np.zeros((tuned.REPEATS, self._dim)), steps, -steps])
        return np.clip(self._centre + steps @ self._bfgs.T, 0, 1)

    def learn(self, places: Array, costs: Array) -> bool:
        """Returns False if there is no noise to average."""
        is_fair = _are_fair(costs)
        repeats = costs[: tuned.REPEATS][is_fair[: tuned.REPEATS]]
        self._places = np.vstack([self._places, places[is_fair]])
        self._costs = np.r_[self._costs, costs[is_fair]]
        z = np.linalg.solve(self._bfgs, (self._places - self._centre).T).T
        used = np.linalg.norm(z, axis=1) <= tuned.REACH
        used[len(used) - is_fair.sum() :] = True
        if len(repeats) < 2 or used.sum() < (len(costs) + tuned.REPEATS) / 2:
            self.lowest = self._centre = self._safe
            self._bfgs = _reshaped(self._bfgs, np.full(self._dim, 4))
            return True
        if not (noise := self._noise(repeats)) > 0:
            return len(self._deviations) < tuned.LEAST_BATCHES  # counts may repeat by chance
        self._safe = self._centre
        self._follow(fit_quadratic(z[used], (self._costs[used] - repeats[0]) / noise))
        return True

    def _noise(self, repeats: Array) -> float:
        latest = np.hypot.reduce(repeats - repeats.mean()) / np.sqrt(len(repeats) - 1)
        self._deviations = [*self._deviations, latest][-tuned.REMEMBERED :]
        pooled = np.hypot.reduce(self._deviations) / np.sqrt(len(self._deviations))
        # Where it falls with the cost, earlier batches overstate it.
        return min(pooled, 3 * (latest or pooled))

    def _follow(self, fit: Quadratic) -> None:
        excess = max(fit.misfit / tuned.MOST_MISFIT, np.cbrt(fit.skew / tuned.MOST_SKEW))
        factor = 1.4 if excess < 1 else 0.8 * max(1 / excess, 0.3)
        self._rise = rise = min(max(factor * self._rise, tuned.LOWEST_RISE), tuned.HIGHEST_RISE)
        curvatures, turn = np.linalg.eigh(finite(fit.hessian))
        bfgs, curvatures = self._bfgs @ turn, np.hypot(curvatures, fit.doubt)
        self.lowest, self._centre = (
            _lowest(self._centre, bfgs, slopes @ turn, np.maximum(curvatures, 0.3 * rise))
            for slopes in (fit.slopes, fit.chords)
        )
        self._bfgs = _reshaped(bfgs, (curvatures + np.abs(fit.chords @ turn)) / (2 * rise))


def _are_fair(costs: Array) -> Mask:
    """Not those that failed, or that stand for a failure by their size."""
    if not len(levels := np.unique(costs[np.isfinite(costs)])):
        return np.isfinite(costs)
    with np.errstate(over="ignore"):
        return costs <= min(
            levels[0] + tuned.CLIFF * (levels[len(levels) // 2] - levels[0]), levels[-1]
        )


def _batch(dim: int) -> int:
    return 2 * round(tuned.PAIRS * (dim + 1) * (dim + 2) / 2) + tuned.REPEATS


def _reshaped(bfgs: Array, steepness: Array) -> Array:
    """Some way towards radii along which the steepness would be 1, and within the box's size."""
    left, lengths, right = np.linalg.svd(finite(bfgs * (steepness**-0.5).clip(0.4, 2.5)))
    return left * lengths.clip(tuned.SMALLEST_RADIUS, 0.3) @ right


def _lowest(centre: Array, bfgs: Array, slopes: Array, curvatures: Array) -> Array:
    """The model's minimum in the box, about one radius away at most."""
    curvatures = np.maximum(curvatures, np.abs(slopes))
    newton = centre - bfgs @ (slopes / curvatures)
    if ((newton >= 0) & (newton <= 1)).all():
        return newton
    weights = finite(np.sqrt(curvatures)[:, None] * np.linalg.inv(bfgs))
    return optimize.lsq_linear(weights, finite(weights @ newton), (0, 1), "bvls").x.clip(0, 1)
