"""The ways in which `Auto` goes down to a minimum, and where it starts them."""

import contextlib
import math
from collections.abc import Callable, Generator, Iterator, Sequence

import numpy as np

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto import creases, idle, lattice, switches
from skswarm._methods.auto.dips import Dips
from skswarm._methods.auto.magnitudes import Magnitudes
from skswarm._methods.auto.noise import OTHER_SIZE
from skswarm._methods.auto.searches import NOTHING, Found, Search, Searches, leader
from skswarm._types import Array

# In evaluations per variable.
SLIDING_CMAES = 600  # what a small population needs along a kink, or the edge of failure
LEAST_DESCENT, FAIR_DESCENT, LONG_DESCENT = 10, 60, 100
LEAPS = 80  # must be left, for a sweep and a few descents from its dips
NOISE_TEST = 30  # must be left, to test for noise

# Of a hop, as shares of the box: when all variables move, and when a few neighbours do.
SHORTEST_HOP, LONGEST_HOP, JUMP = 0.03, 0.16, 0.15
MOST_JUMPERS = 3
FEW_DESCENTS = 8
LEAP_PATIENCE = 16  # leaps in a row that gain nothing
MOST_SWEPT = 200  # variables
COARSE = 1e-3  # the last step of a descent that is one of many, beside the variables' sizes


class Descents:
    def __init__(self, search: Searches) -> None:
        self.search, self._context, self._dim = search, search.context, search.dim
        self.magnitudes = Magnitudes(search)
        self._is_discrete = bool(search.box.discrete.any())
        self._switches = switches.Switches(search)
        self._dips = Dips(search)
        self.cut_short = False  # the descent to the best point ran out of evaluations
        self.restarts = self.returns = 0  # local ones, and those that ended at the best point
        self._hops = self._longest = 0  # the latter of the descents that gained, in evaluations
        # The best point when each was last tried.
        self._revived = self._followed = self._creased = self._kinked = NOTHING

    def descend(
        self,
        start: Array,
        allowance: float,
        step: float = 0.25,
        may_quit: bool = False,
        knees: Array | None = None,
    ) -> Search:
        search, before, nfev = self.search, self.search.best, self.search.nfev
        found = Found(start, math.inf, math.inf)
        rival = search.rival if may_quit else math.inf
        if self._is_discrete:
            found = yield from self.walk(start, allowance / 2)
        if search.can_descend:
            found = yield from search.descend(found.point, allowance, step, rival, knees)
        if search.best.beats(before):  # however slightly, since the noise may have fallen
            self._longest = max(self._longest, search.nfev - nfev)
            self.cut_short = search.nfev - nfev > allowance - 2 * self._dim
            yield from self.refit()
            if search.noise.is_stale(search.best.cost) and search.left > NOISE_TEST * self._dim:
                level = search.noise.absolute
                yield from search.noise.measure(search.best.point)
                if search.noise.absolute < level / OTHER_SIZE:
                    return (yield from self.descend(search.best.point, search.left / 2, 1e-3))
        return found

    def finish(self, other: Search) -> Iterator[Stage]:
        """Run another search, and descend from what it found."""
        before = self.search.best
        yield from self._finish(before, (yield from other))

    def finish_by_leaping(self, other: Search) -> Iterator[Stage]:
        """A population often ends with all but a few variables in their best basins."""
        search, before = self.search, self.search.best
        found = yield from other
        has_room = search.left > LEAPS * self._dim and self._dim <= MOST_SWEPT
        if not (has_room and search.can_descend):
            return (yield from self._finish(before, found))
        with search.coarsely(COARSE):
            yield from self._finish(before, found)
        if all(self.is_near_best(end.point, COARSE, floor=1) for end in (before, found)):
            yield from self.follow_kink()  # two searches agree on the basin, and may lack digits
        yield from self.repeat([self.leap], 0.85, LEAP_PATIENCE, since=before)

    def _finish(self, before: Found, found: Found) -> Iterator[Stage]:
        gained = self.search.has_beaten(before)
        start = self.search.best if gained else found
        yield from self.descend(start.point, self.search.left, step=1e-3, may_quit=not gained)
        if gained:
            yield from self.refit()

    def walk(self, start: Array, allowance: float) -> Search:
        return lattice.walk(self.search, start, allowance)

    def refit(self) -> Iterator[Stage]:
        """Try other whole numbers, with the continuous variables fitted anew to each."""
        search = self.search
        if self._is_discrete and search.can_descend:
            share = 0.5 if self._context.variables.unordered.any() else 0.25  # far more neighbours
            yield from lattice.walk_and_refit(search, search.best.point, share * search.left)

    def try_switches(self, share: float) -> Iterator[Stage]:
        if self._switches.are_few:
            before = self.search.best
            yield from self._switches.try_settings(share * self.search.left)
            if self.search.has_beaten(before):
                yield from self.descend(self.search.best.point, self.search.left, step=1e-3)

    def allow_for_noise(self, elsewhere: Array) -> Iterator[Stage]:
        """If noise stalled the first descent, go on with differences that see over it."""
        search = self.search
        is_of_use = search.can_descend and search.left > NOISE_TEST * self._dim
        if is_of_use and (yield from search.noise.measure(search.best.point)):
            yield from search.noise.measure(elsewhere)
            yield from self.descend(search.best.point, search.left / 2, step=0.03)

    @property
    def has_wide_basins(self) -> bool:
        """Whether a descent went far and arrived, so that there are no ripples to average out.

        That matters where the round has room for only a few such, and none for CMA-ES besides.
        """
        least = max(FAIR_DESCENT * (self._dim + 1), self.search.length / FEW_DESCENTS)
        return self._longest > least and not (self.cut_short or self.search.noise.roughness)

    def repeat(
        self,
        kinds: Sequence[Callable[..., Search]],
        share: float,
        patience: float = math.inf,
        since: Found | None = None,
    ) -> Iterator[Stage]:
        """Descend again and again. A kind that gains goes again, and else the next has its turn.

        They are all coarse. A fine one follows if there was a gain, by them or `since` that point.
        """
        search, before = self.search, since or self.search.best
        end, nfev, turn, misses = search.nfev + share * search.left, -1, 0, 0
        least = LEAST_DESCENT * (1 if search.has_free_slopes else self._dim)
        with search.coarsely(COARSE):
            while nfev < search.nfev < end - least and misses < patience:
                nfev, best = search.nfev, search.best  # with a cache, a point may cost nothing
                yield from kinds[turn % len(kinds)](
                    allowance=max(end - nfev, FAIR_DESCENT * self._dim)
                )
                has_missed = not search.has_beaten(best, COARSE / 10)
                turn, misses = turn + has_missed, (misses + 1) * has_missed
        if search.has_beaten(before):
            # One that crawls must leave the other searches their turn, and can go on later.
            allowance = max(search.left / 5, min(search.left, LONG_DESCENT * self._dim))
            yield from self.descend(search.best.point, allowance, step=1e-3)
        self.magnitudes.choose_chart()

    def restart(self, may_quit: bool = True, allowance: float = math.inf) -> Search:
        search = self.search
        with search.in_outskirts() if self.restarts % 2 else contextlib.nullcontext():
            start, knees = yield from self.magnitudes.restart(self.restarts)
            found = yield from self.descend(
                start, min(allowance, search.left / 2), may_quit=may_quit, knees=knees
            )
        self.restarts += 1
        self.returns += yield from self._shares_best_basin(found)
        return found

    def hop(self, allowance: float = math.inf) -> Search:
        """To a minimum near the best (Wales and Doye 1997). Neighbours in x are often related."""
        search, rng, dim = self.search, self._context.rng, self._dim
        self._hops += 1
        reach = np.exp(rng.uniform(*np.log([SHORTEST_HOP, LONGEST_HOP])))
        if self._hops % 2 and dim > MOST_JUMPERS:
            places = (np.arange(dim) - rng.integers(dim)) % dim
            reach = JUMP * (places <= rng.integers(MOST_JUMPERS))
        shares = search.shares_of(search.best.point) + reach * rng.normal(size=dim)
        start = np.where(reach, search.point_at(shares.clip(0, 1)), search.best.point)
        return self.descend(start, min(allowance, search.left / 2), 0.02, may_quit=True)

    def leap(self, allowance: float = math.inf) -> Search:
        """To a basin that differs from the best in one variable, and perhaps on to a second."""
        if (start := (yield from self._dips.next_start())) is None:
            return (yield from self.hop(allowance))
        allowance = min(allowance, self.search.left / 2)
        found = yield from self.descend(start, allowance, 1e-3, may_quit=True)
        if (start := (yield from self._dips.paired_with(found))) is None:
            return found
        return (yield from self.descend(start, allowance, 1e-3, may_quit=True))

    def descend_nearer_zero(self, is_level: bool) -> Iterator[Stage]:
        self.magnitudes.choose_chart()
        if self.search.left > LEAST_DESCENT * self._dim:
            yield from self.magnitudes.settle_on_zero()
            for start in (yield from self.magnitudes.starts_near_zero(is_level)):
                yield from self.descend(start, self.search.left / 2, may_quit=True)

    def revive(self) -> Iterator[Stage]:
        """At each new best point, seek a use for the variables that have none."""
        search = self.search
        while self.magnitudes.matter and search.has_beaten(self._revived):
            self._revived = search.best
            start = yield from idle.redraw(search, self.magnitudes.logarithmic, 0.15 * search.left)
            if start is None:  # what its probes gained by chance is no cause to draw again
                self._revived = search.best
            else:
                yield from self.descend(start, search.left / 2, step=0.03)

    def follow_edge(self) -> Iterator[Stage]:
        """A descent stops where it meets points that fail. CMA-ES learns to slide along them."""
        search = self.search
        if self._context.ledger.nfail and search.has_beaten(self._followed):
            if (yield from search.borders_on_failure()):
                yield from self._slide()
            self._followed = search.best

    def follow_kink(self) -> Iterator[Stage]:
        """Along a kink, as of a largest error, a descent crawls and then stalls."""
        search, has_crawled = self.search, self._longest > FAIR_DESCENT * (self._dim + 1)
        is_new = has_crawled and search.has_beaten(self._kinked)
        if is_new and creases.can_follow(search, search.left):
            if (yield from creases.lies_on_kink(search)):
                yield from self._slide()
            self._kinked = search.best

    def _slide(self) -> Iterator[Stage]:
        search, allowance = self.search, min(0.8 * self.search.left, SLIDING_CMAES * self._dim)
        yield from self.finish(search.adapt_covariance(allowance, search.best.point, sliding=True))

    def follow_crease(self) -> Iterator[Stage]:
        search, allowance = self.search, 0.8 * self.search.left
        if search.has_beaten(self._creased) and creases.can_follow(search, allowance):
            self._creased = search.best  # after a gain there may be more to come
            yield from creases.follow(search, allowance)

    def is_near_best(self, point: Array, share: float, floor: float) -> bool:
        best = self.search.best.point
        return bool((np.abs(point - best) <= share * self._context.sizes.at(best, floor)).all())

    def _shares_best_basin(self, found: Found) -> Generator[Stage, None, bool]:
        share = max(1e-4, self.search.coarseness)
        if self.is_near_best(found.point, share, floor=0):
            return True
        if not self.is_near_best(found.point, share, floor=0.1):
            return False
        # Both are near zero for their range, which may be vast. Only a hill between can tell.
        between = 0.6 * self.search.best.point + 0.4 * found.point
        probe = yield from self.search.evaluate("probe", between[None])
        return not found.beats(leader(probe))
