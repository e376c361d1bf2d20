"""The global search: descents from new starts and from changes to the best fits, in turn."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from skswarm._fitting.aliases import Aliases
from skswarm._fitting.descent import Descent, End, is_hopeless
from skswarm._fitting.evidence import Evidence
from skswarm._fitting.jacobian import Jacobian
from skswarm._fitting.minima import SAME, Minima
from skswarm._fitting.model import Model, Point, Spent
from skswarm._fitting.plateaus import walk
from skswarm._fitting.projection import Projection, Solved
from skswarm._fitting.starts import Starts
from skswarm._types import Array, Mask

FIRST_DRAWS, MOST_DRAWS = 4, 30  # from which a start is chosen
MOST_FAILURES = 500  # evaluations, if none succeeds
DEVIATIONS = np.array([-2.5, -1, 1, 2.5])  # from the best fit
MOST_NONLINEAR = 100
ONLY_LOCAL = (
    f"With over {MOST_NONLINEAR} nonlinear parameters or a sparse Jacobian there is no global "
    "search, so this may be a local minimum. Pass local=True to ask for no more."
)


class Search:
    def __init__(self, model: Model, on_gain: Callable[[Point], None]) -> None:
        self._model, self._on_gain = model, on_gain
        self._rng = np.random.default_rng(model.source.entropy)
        self.slopes = Jacobian(model)
        self.projection = Projection(model, self.slopes, self._rng)
        self.descent = Descent(model, self.slopes, self.projection)
        self.minima = Minima(model, self.slopes)
        self.aliases = Aliases(model)
        self._starts = Starts(model, self._rng)
        self.evidence = Evidence(model, self.minima, self.projection, self.aliases)
        self._examined_cost = math.inf

    def run(self) -> str:
        """From the best point so far. Returns the evidence, unless no point could be evaluated."""
        model = self._model
        while not model.best.is_valid:
            if model.nfev > MOST_FAILURES:
                return ""
            model.at_each(self._starts.draw(FIRST_DRAWS, near_guess=model.nfev < 20))
        self._examine(start := model.best)
        if len(self.projection.nonlinear) > MOST_NONLINEAR:
            return ONLY_LOCAL
        self._descend_from(next(self.projection.solve(start.x[None])), is_independent=True)
        if not self.minima.cost <= (1 + SAME) * start.cost:
            self._enter(self.descent.refine(start), is_independent=not self.minima.found)
        turn = 0
        while not (evidence := self.evidence.of_enough()):
            is_new = turn % 3 == 0 or turn < 3
            self._descend_from(self._new_start(turn) if is_new else self._changed_start(), is_new)
            turn += 1
        with contextlib.suppress(Spent):
            if not self.minima.is_exact:
                self._look_nearby()
        return evidence

    def _look_nearby(self) -> None:
        """A bend has a minimum between each two rows. Then the cost is far below its parabola."""
        model, best = self._model, self.minima.found[0].point
        variance = best.cost / model.rows
        moves = np.diag(np.sqrt(np.diag(self._covariance.matrix) * variance))
        for move in moves[moves.any(axis=1) & ~self.projection.is_linear]:
            starts = list(self.projection.solve(best.x + DEVIATIONS[:, None] * move))
            for k, start in zip(DEVIATIONS, starts, strict=True):
                if start.cost - best.cost < 0.5 * k * k * variance:
                    self._descend_from(start, is_independent=False)

    def _count(self) -> int:
        """How many draws to choose among: more, as the search goes on."""
        most = min(FIRST_DRAWS + 2 * self.evidence.descents, MOST_DRAWS)
        count = FIRST_DRAWS * (most / FIRST_DRAWS) ** self._rng.random()
        return round(count)

    def _new_start(self, turn: int) -> Solved:
        draws = self._starts.draw(self._count(), near_guess=turn % 6 in (0, 1))
        if self.projection.is_open.any() and (point := self._model.at(draws[0])).is_valid:
            self.projection.extend(point)  # beyond a step's place, one level has no effect
        solved = list(self.projection.solve(draws))
        self.minima.drawn += [each.cost for each in solved if each.cost < math.inf]
        start = min(solved, key=lambda each: each.cost)
        if turn > 3 and self._rng.random() < 0.5:
            # A parameter of the wrong magnitude has no slope, so each gets some draws of its own.
            for j in self._rng.permutation(self.projection.nonlinear):
                other = self._lowest(self._redrawn(start.x, [j], 2 * FIRST_DRAWS))
                start = other if other.cost < start.cost else start
        return start

    def _changed_start(self) -> Solved:
        """A good fit with a few parameters drawn anew, or neighbours, which often form a term."""
        rng, found, nonlinear = self._rng, self.minima.found, self.projection.nonlinear
        x = found[min(rng.geometric(0.6), len(found)) - 1].point.x
        if not len(nonlinear):
            return self._lowest(x[None])
        if self.evidence.has_only_aliases() and rng.random() < 0.7:
            forms = found[0].forms
            folded = self.aliases.folded(forms[-min(rng.geometric(0.5), len(forms))], nonlinear)
            if len(folded):
                return self._lowest(rng.permutation(folded)[: rng.integers(len(folded)) + 1])
        order = np.roll(nonlinear, rng.integers(len(nonlinear)))
        order = rng.permutation(order) if rng.random() < 0.3 else order
        which = order[: rng.choice([1, 1, 2, 2, 3])]
        points = self._redrawn(x, list(which), 2 * self._count())
        is_other = (np.abs(points - x) > 0.1 * np.fmin(abs(x), found[0].end.reach)).any(axis=1)
        return self._lowest(points[is_other] if is_other.any() else points)

    def _redrawn(self, x: Array, which: list[int], count: int) -> Array:
        points = np.tile(x, (count, 1))
        points[:, which] = self._starts.draw(count)[:, which]
        return points

    def _lowest(self, points: Array) -> Solved:
        return min(self.projection.solve(points), key=lambda solved: solved.cost)

    def _descend_from(self, start: Solved, is_independent: bool) -> None:
        if not start.cost < math.inf:
            return self.evidence.count(is_independent=False, has_gained=False)
        end = self.descent.run(start, self._should_give_up)
        is_bounded = np.isfinite([self._model.lower, self._model.upper]).any()
        if is_bounded and end.point.cost < self.minima.cost and not self.minima.find(end.point):
            end = self.descent.refine(end.point)
        self._enter(end, is_independent)

    def _enter(self, end: End, is_independent: bool) -> None:
        has_gained = self.minima.enter(end, is_independent)
        self.evidence.count(is_independent, has_gained)
        if has_gained:
            self._examine(end.point)
            if (walked := self.walk(end, self._is_flat)) is not end:
                self.minima.enter(walked, is_independent)
                self._examine(walked.point)
            self._starts.best = walked
            self._on_gain(walked.point)

    def walk(self, end: End, is_flat: Mask) -> End:
        """In each parameter that has no slope, until none gains."""
        todo = flat = np.flatnonzero(is_flat & ~self.projection.is_linear).tolist()
        while todo and end.point.cost > (blur := self.slopes.blur(end.point)):
            j, *todo = todo
            other = walk(self._model, self.projection, self.descent, end, j, blur)
            todo, end = todo if other is end else [k for k in flat if k != j], other
        return end

    def _examine(self, point: Point) -> None:
        if point.cost > (1 - SAME) * self._examined_cost:
            return
        model, measured, self._examined_cost = self._model, self.slopes.measure(point), point.cost
        self._covariance = measured.covariance
        self._is_flat = measured.is_stepped | self._covariance.undetermined
        self.projection.examine(point)
        if not model.spread:
            far = model.at(np.where(self.projection.is_linear, 1, 1.3) * point.x)
            change = np.linalg.norm(far.residuals - point.residuals)
            self.slopes.signal = float(np.fmin(1.5 * change, self.slopes.size))

    def _should_give_up(self, costs: list[float], here: Point) -> bool:
        known = self.minima.find(here)
        if known is not None:
            return known.end.has_converged and here.cost >= known.point.cost
        return is_hopeless(costs, self.minima.cost)
