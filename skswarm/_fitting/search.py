"""The global search: descents from new starts and from changes to the best fits, in turn."""

import math
from collections.abc import Callable

import numpy as np

from skswarm._fitting.aliases import Aliases
from skswarm._fitting.descent import Descent, End
from skswarm._fitting.evidence import Evidence
from skswarm._fitting.jacobian import Jacobian
from skswarm._fitting.minima import Minima
from skswarm._fitting.model import Model, Point
from skswarm._fitting.projection import Projection, Solved
from skswarm._fitting.starts import Starts
from skswarm._types import Array

FIRST_DRAWS, MOST_DRAWS = 4, 30  # from which a start is chosen
HOPELESS_GAP, MEMORY = 15, 4  # in units of the gain over that many steps
MOST_FAILURES = 500  # evaluations, if none succeeds


class Search:
    def __init__(self, model: Model, on_gain: Callable[[Point], None]) -> None:
        self._model, self._rng, self._on_gain = model, model.rng, on_gain
        self.slopes = Jacobian(model)
        self.projection = Projection(model, self.slopes)
        self.descent = Descent(model, self.slopes, self.projection)
        self.minima = Minima(model, self.slopes)
        self.aliases = Aliases(model)
        self._starts = Starts(model.task, model.rng)
        self.evidence = Evidence(model, self.minima, self.projection, self.aliases)
        self._calibrated_at = math.inf  # a cost

    def run(self) -> str:
        """From the best point so far. Returns the evidence, unless no point could be evaluated."""
        model = self._model
        while not model.best.is_valid:
            if model.nfev > MOST_FAILURES:
                return ""
            model.at_each(self._starts.draw(FIRST_DRAWS, near_guess=model.nfev < 20))
        self._examine(model.best)
        self._descend_from(next(self.projection.solve(model.best.x[None])), is_independent=True)
        if not self.minima.found:
            self._enter(self.descent.refine(model.best, stretch=0), is_independent=True)
        turn = 0
        while not (evidence := self.evidence.of_enough()):
            is_new = turn % 3 == 0 or turn < 3
            self._descend_from(self._new_start(turn) if is_new else self._changed_start(), is_new)
            turn += 1
        return evidence

    def _count(self) -> int:
        """How many draws to choose among: more, as the search goes on."""
        most = min(FIRST_DRAWS + 2 * self.evidence.descents, MOST_DRAWS)
        count = FIRST_DRAWS * (most / FIRST_DRAWS) ** self._rng.random()
        return round(count)

    def _new_start(self, turn: int) -> Solved:
        start = self._lowest(self._starts.draw(self._count(), near_guess=turn % 6 in (0, 1)))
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
            end = self.descent.refine(end.point, stretch=0)
        self._enter(end, is_independent)

    def _enter(self, end: End, is_independent: bool) -> None:
        has_gained = self.minima.enter(end, is_independent)
        self.evidence.count(is_independent, has_gained)
        if has_gained:
            self._starts.best = end
            self._examine(end.point)
            self._on_gain(end.point)

    def _examine(self, point: Point) -> None:
        if point.cost < self._calibrated_at / 4:
            self._calibrated_at = point.cost
            self.slopes.calibrate(point)
        self.projection.examine(point)

    def _should_give_up(self, costs: list[float], here: Point) -> bool:
        known = self.minima.find(here)
        if known is not None:
            return known.end.has_converged and here.cost >= known.point.cost
        gain = costs[-MEMORY - 1] - here.cost if len(costs) > MEMORY else math.inf
        return HOPELESS_GAP * gain < here.cost - self.minima.cost
