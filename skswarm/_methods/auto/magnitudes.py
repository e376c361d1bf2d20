"""Searches over the variables' magnitudes, which a uniform sample of a wide range hardly varies."""

from collections.abc import Generator

import numpy as np

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto.searches import Searches, leader
from skswarm._types import Array

DECADES_TO_ZERO = 24
NEARLY_ZERO = np.array([1e-4, 1e-8, 1e-16])  # shares of the range
SMALL = 0.03  # a share of the range, which a uniform sample seldom goes below
MODEST = 0.2  # a geometric mean of such shares; that of uniform points is 1/e
HOP_POINTS = 4  # the best of which is the start
WIDEST_HOP = 3  # the deviation of the logarithm of a factor
UNIFORM_EVERY = 4  # restarts; the others hop


class Magnitudes:
    """Also chooses the chart of `searches`, where a range spans decades and no log was declared."""

    def __init__(self, searches: Searches) -> None:
        self._searches, self._context = searches, searches.context
        self._box, self._sizes, self._rng = searches.box, searches.sizes, searches.context.rng
        self._declared = searches.context.variables.knees
        knees = np.where(self._sizes.unlimited, self._sizes.typical, self._declared)
        self.logarithmic = np.where(self._sizes.spans_decades, 0, knees)
        self._undeclared = self.logarithmic != self._declared
        self._real = ~self._box.discrete
        self._from_zero = (
            self._real & ((self._box.lower == 0) | (self._box.upper == 0)) | self._undeclared
        )
        self._may_be_zero = self._real & (self._box.lower <= 0) & (self._box.upper >= 0)
        self._holds_zero = self._may_be_zero & ~self._sizes.open
        self._unexamined = self._holds_zero.copy()

    @property
    def matter(self) -> bool:
        """Whether the variables seem to be of other magnitudes than their ranges."""
        sizes, best = self._sizes, self._searches.best.point
        if (
            self._real & (sizes.open | (self._declared == 0)) | sizes.dwarfs(best) & (best != 0)
        ).any():
            return True
        shares = np.abs(best[self._from_zero]) / sizes.span[self._from_zero]
        return shares.size > 0 and np.log(shares.clip(1e-3)).mean() < np.log(MODEST)

    def sample_decades(self) -> Generator[Stage, None, None]:
        if self._undeclared.any():
            self._searches.knees = self.logarithmic
            yield from self._searches.sample()
            self.choose_chart()

    def choose_chart(self, contrary: bool = False) -> None:
        """Logarithms, unless the best point suggests that the low limits only stand for zero."""
        small = np.abs(self._searches.best.point) < SMALL * self._sizes.span
        has_small = 4 * small[self._undeclared].sum() >= self._undeclared.sum()
        self._searches.knees = self.logarithmic if has_small != contrary else self._declared

    def settle_on_zero(self) -> Generator[Stage, None, None]:
        """Descents would approach a minimum at zero without end, each gaining a little more.

        Zero itself is tried only if going nearer still gains, since a cost may be singular there.
        """
        searches, best = self._searches, self._searches.best
        is_tiny = np.abs(best.point) < np.outer(NEARLY_ZERO, self._sizes.span)
        is_tiny &= self._may_be_zero & (best.point != 0)
        if len(groups := np.unique(is_tiny[is_tiny.any(axis=1)], axis=0)):
            probe = yield from searches.evaluate("probe", best.point / np.where(groups, 1e3, 1))
            if (nearer := leader(probe)).beats(best):
                zeroed = np.where(nearer.point == best.point, best.point, 0)
                yield from searches.evaluate("probe", zeroed[None])

    def starts_near_zero(self, is_level: bool) -> Generator[Stage, None, list[Array]]:
        """For ranges that include zero, on the first sign that one is vast for its variable."""
        sizes, best, starts = self._sizes, self._searches.best.point, []
        suspect = self._unexamined & (sizes.stands_for_none | sizes.dwarfs(best) | is_level)
        self._unexamined &= ~suspect
        for guess in self._box.guesses[:1]:
            chosen = suspect & sizes.dwarfs(guess)
            if (yield from self._context.measure_sizes(guess[None], chosen)).any():
                starts.append(guess)
        if (yield from self._context.measure_sizes(best[None], suspect & (best == 0))).any():
            starts.append(best)
        if (suspect := suspect & (sizes.stands_for_none | (best != 0))).any():
            shares = 0.1 ** np.arange(1, DECADES_TO_ZERO + 1)[:, None]
            draws = self._rng.uniform(self._box.lower, self._box.upper, (len(shares), len(best)))
            groups = np.unique([suspect, self._holds_zero], axis=0)
            points = np.vstack([np.where(group, shares * draws, best) for group in groups])
            starts.append(leader((yield from self._searches.evaluate("sample", points))).point)
        return starts

    def restart(self, number: int) -> Generator[Stage, None, tuple[Array, Array | None]]:
        """Where a local restart begins, and the knees of its chart if it needs its own."""
        self.choose_chart(contrary=number % (2 * UNIFORM_EVERY) == UNIFORM_EVERY - 1)
        if (number + 1) % UNIFORM_EVERY and self.matter:
            start = leader((yield from self._searches.evaluate("sample", self._hops()))).point
            return start, self._searches.knees_around(start, True)
        return leader((yield from self._searches.sample())).point, None

    def _hops(self) -> Array:
        """The best point or x0, with most variables multiplied by factors, partly in common."""
        rng, box, variables = self._rng, self._searches.box, self._context.variables
        centre, each = self._searches.best.point, (HOP_POINTS, 1)
        if len(variables.x0) and rng.random() < 0.5:
            centre = variables.encode(variables.x0[0])[0]
        shape = (HOP_POINTS, len(centre))
        moved = rng.random(shape) < rng.uniform(0.5, 1)
        moved[np.arange(HOP_POINTS), rng.integers(len(centre), size=HOP_POINTS)] = True
        factors = np.exp(
            rng.uniform(0, WIDEST_HOP) * (rng.normal(size=shape) + rng.normal(size=each))
        )
        points = rng.uniform(box.lower, box.upper, shape)  # for what no factor can move
        with np.errstate(all="ignore"):
            for hop in (centre / factors, centre * factors):
                fits = self._real & (hop > box.lower) & (hop < box.upper) & (hop != 0)
                points = np.where(fits, hop, points)
        return np.where(moved, points, centre)
