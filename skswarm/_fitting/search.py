"""The global search: descents from new starts and from changes to the best fits, in turn."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from skswarm._fitting.aliases import Aliases
from skswarm._fitting.descent import Descent, End
from skswarm._fitting.minima import Minima
from skswarm._fitting.model import Model, Point
from skswarm._fitting.projection import Projection, Solved
from skswarm._fitting.slopes import Slopes
from skswarm._fitting.starts import Starts
from skswarm._types import Array

FIRST_DRAWS, MOST_DRAWS = 4, 30  # from which a start is chosen
HOPELESS_GAP, MEMORY = 15, 4  # in units of the gain over that many steps
FAIR_PATIENCE, POOR_PATIENCE, PATIENCE = (
    15,
    30,
    40,
)  # descents without a gain, per nonlinear parameter
CLOSE_FIT, FAIR_FIT = 0.01, 0.1  # shares of the data's variance
CLOSE_GUESS = 2.5  # a factor
MOST_FAILURES = 500  # evaluations, if none succeeds


class Search:
    def __init__(self, model: Model, on_gain: Callable[[Point], None]) -> None:
        self._model, self._rng, self._on_gain = model, model.rng, on_gain
        self.slopes = Slopes(model)
        self.projection = Projection(model, self.slopes)
        self.descent = Descent(model, self.slopes, self.projection)
        self.minima = Minima(model, self.slopes)
        self.aliases = Aliases(model)
        self._starts = Starts(model.task, model.rng)
        self.descents = self._independent = self._last_gain = 0
        self._calibrated_at = math.inf  # a cost

    def run(self) -> str | None:
        """From the best point so far. Returns the evidence, unless no point could be evaluated."""
        model = self._model
        while not model.best.is_valid:
            if model.nfev > MOST_FAILURES:
                return None
            model.at_each(self._starts.draw(FIRST_DRAWS, near_guess=model.nfev < 20))
        self._examine(model.best)
        self._descend_from(next(self.projection.solve(model.best.x[None])), is_independent=True)
        if not self.minima.found:
            self._enter(self.descent.refine(model.best, stretch=0), is_independent=True)
        for turn in itertools.count():
            if evidence := self._evidence():
                return evidence
            is_new = turn % 3 == 0 or turn < 3
            self._descend_from(self._new_start(turn) if is_new else self._changed_start(), is_new)
        raise AssertionError

    @property
    def since_gain(self) -> int:
        return self.descents - self._last_gain

    @property
    def guess_holds(self) -> bool:
        """Whether nothing has beaten the minimum that the user's guess led to."""
        return self._model.task.guess is not None and self._last_gain <= 1

    @property
    def is_plainly_good(self) -> bool:
        """A quick oscillation would pass for noise, unless the fit explains most of the data."""
        return self.minima.unexplained < FAIR_FIT and self.minima.leaves_noise

    def _evidence(self) -> str | None:
        minima, count = self.minima, len(self.projection.nonlinear)
        best, since = minima.found[0], self.since_gain
        if not count and self._model.loss.is_convex:
            return "The model is linear in its parameters, so there is no other minimum."
        if since < PATIENCE * count and self._has_only_aliases():
            return None
        if minima.is_exact:
            return "The fit is exact."
        tally = f"{best.hits} of {self._independent} descents from different starts ended here"
        nothing_better = f"the last {since} descents found nothing better"
        # A poor fit may be the one that every start falls back on, when the true basin is small.
        is_close, is_fair = minima.unexplained < CLOSE_FIT, minima.unexplained < FAIR_FIT
        least = count * (FAIR_PATIENCE if is_fair else POOR_PATIENCE)
        is_noise = best.end.has_converged and minima.leaves_noise
        tries = 4 + count if is_close else 6 + 4 * count
        if (is_fair or is_noise) and since >= tries and self._is_close_to_guess():
            return f"The guess was close to this fit, and {nothing_better}."
        if is_fair and is_noise and since >= (2 if self.guess_holds else 6 + 6 * count):
            return f"The residuals look like noise, and {nothing_better}."
        is_usual = best.hits >= max(min(5 + count, 12), 0.6 * self._independent) and since >= least
        if is_usual or since >= PATIENCE * max(count, 1) * (1 if best.hits >= 3 else 4):
            return f"{tally}, and {nothing_better}."
        return None

    def _has_only_aliases(self) -> bool:
        return not self.guess_holds and all(map(self.aliases.is_alias, self.minima.found[0].forms))

    def _is_close_to_guess(self) -> bool:
        best = self.minima.found[0]
        ratios = (best.point.x / self._model.task.start)[self.projection.nonlinear]
        is_close = bool(((ratios > 1 / CLOSE_GUESS) & (ratios < CLOSE_GUESS)).all())
        return is_close and self.guess_holds and best.end.has_converged

    def _count(self) -> int:
        """How many draws to choose among: more, as the search goes on."""
        most = min(FIRST_DRAWS + 2 * self.descents, MOST_DRAWS)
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
        if self._has_only_aliases() and rng.random() < 0.7:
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
        self.descents += 1
        if start.cost < math.inf:
            end = self.descent.run(start, self._should_give_up)
            is_bounded = np.isfinite([self._model.lower, self._model.upper]).any()
            if (
                end.point.cost < self.minima.cost
                and is_bounded
                and self.minima.find(end.point) is None
            ):
                end = self.descent.refine(end.point, stretch=0)
            self._enter(end, is_independent)

    def _enter(self, end: End, is_independent: bool) -> None:
        self._independent += is_independent
        if self.minima.enter(end, is_independent):
            self._last_gain, self._starts.best = self.descents, end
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
