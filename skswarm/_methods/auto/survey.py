"""Gathers evidence that the best minimum is known, so that a run with no limit can stop.

Descents start from the sampled points that beat all their neighbours (Törn and Viitanen's
topographical method), and from a few others. Then the sample doubles, to see what more turns up.
"""

import math
from collections.abc import Generator

import numpy as np

from skswarm._engine.plan.stages import Stage
from skswarm._methods.auto import coupling
from skswarm._methods.auto.confirmation import confirm_minimum
from skswarm._methods.auto.descents import Descents
from skswarm._methods.auto.searches import Found, Search
from skswarm._types import Array, Indices

FIRST_POINTS, MOST_FIRST_POINTS = 80, 400  # per variable, and in all
SAMPLES = 3
MOST_STARTS, RESTARTS, HOPS = 6, 2, 3  # with each sample
LEAST_HITS, HIT_SHARE = 4, 0.3  # of the descents, where other minima keep turning up
UNANIMOUS = 7  # descents to the only known minimum, after which a random restart adds little
CROWD = 8  # minima, beyond which a hopeless descent is left unfinished
MOST_VARIABLES = 500
COARSE, NEAR = 1e-5, 1e-3  # a last step, and a gap between equal minima, beside the sizes
EQUAL = 1e-8  # a share of the cost
STALL, BLUR = 5, 0.03  # under noise descents end this many lucky gains apart; a share of the depth
DISTINCT = 0.7  # the least share of a sample's costs, or else it lies on plateaus
PLATEAU, LEVEL = 0.2, 0.02  # nor may this share of them agree to this share of their height
FINE_STEPS = np.geomspace(0.1, 30, 20)  # outward from the best point, as multiples of its values
DIP = 0.05  # a fall on such a ray, as a share of the rise before it
RIPPLE_REACH = 0.01  # a share of the range, in which a search of its whole has few points
RIPPLE_LINES = 40  # evaluations per variable


class Survey:
    def __init__(self, descents: Descents, is_separable: bool) -> None:
        self._descents, self._search, self._is_separable = descents, descents.search, is_separable
        self._minima, self._ends = [self._search.best], [self._search.best]
        self._sample = np.empty((0, self._search.dim + 2))  # points, costs, violations
        self._started: set[int] = set()
        self._depth = 0.0  # from a good sampled point down to the best
        self._rise = math.inf  # from the best to a point that is only just apart from it

    def run(self) -> Generator[Stage, None, str | None]:
        """Returns the evidence, if there is any."""
        search = self._search
        for done in range(SAMPLES if search.dim <= MOST_VARIABLES else 0):
            known, before = len(self._minima), search.best
            if not (yield from self._sample_more()):
                return None
            if not done:
                yield from self._measure_rise()
            starts = self._starts()
            if self._is_separable and not done and (yield from self._lines_agree(starts)):
                return (
                    "The cost is a sum over single variables, and two searches of each one's whole "
                    "range led to the same minimum."
                )
            yield from self._descend_from(starts[:MOST_STARTS])
            if search.left <= 0:
                break  # descents that were cut short are no evidence
            hits = sum(self._is_same(end, search.best) for end in self._ends)
            if done and hits and self._is_same(before, search.best):
                is_complete = len(self._minima) == known and len(starts) <= MOST_STARTS
                if is_complete and hits == 1 and done < SAMPLES - 1:
                    continue  # one basin is small, so others may be smaller
                if is_complete or hits >= max(LEAST_HITS, HIT_SHARE * len(self._ends)):
                    return (yield from self._conclude(hits, is_complete))
                if hits == 1:
                    break
        return None

    def _conclude(self, hits: int, is_complete: bool) -> Generator[Stage, None, str | None]:
        search, best = self._search, self._search.best
        if (yield from self._has_finer_minima()) or (yield from self._rings_a_better(best)):
            return None
        agree = sum(self._confirms(end, best) for end in self._ends) >= min(hits, LEAST_HITS - 1)
        is_minimum = agree or (yield from confirm_minimum(self._descents))
        if not (is_minimum and self._is_equal(best, search.best)):
            return None
        found = "no new minimum" if is_complete else "nothing better"
        return (
            f"{hits} of {len(self._ends)} descents from different starts ended at this minimum, "
            f"and doubling the sample to {len(self._sample)} points led to {found}."
        )

    def _has_finer_minima(self) -> Generator[Stage, None, bool]:
        """In a range that is vast for the answer, many minima near it look like one."""
        search, best = self._search, self._search.best
        way = np.abs(best.point) * search.sizes.dwarfs(best.point)
        if not way.any():
            return False
        way *= search.context.rng.choice([-1, 1], search.dim)
        moves = np.outer(np.r_[FINE_STEPS, -FINE_STEPS], way)
        points = (best.point + moves).clip(search.box.lower, search.box.upper)
        rays = (yield from search.costs_of("probe", points)).reshape(2, -1)
        peaks = np.maximum.accumulate(rays, axis=1)
        with np.errstate(invalid="ignore"):
            falls = peaks - rays
            chance = EQUAL * np.abs(peaks) + 10 * search.noise.at(peaks)
            is_dip = falls > DIP * (peaks - best.cost) + chance
        return bool(is_dip.any())

    def _rings_a_better(self, best: Found) -> Generator[Stage, None, bool]:
        """Minima of one cost in many places may form a ring, whose centre is hard to hit."""
        search = self._search
        twins = search.shares_of(np.array([e.point for e in self._ends if self._is_same(e, best)]))
        gaps = np.linalg.norm(twins - twins[:, None], axis=2)
        if gaps.max() > NEAR:
            farthest = twins[list(np.unravel_index(gaps.argmax(), gaps.shape))]
            for start in search.point_at(np.array([twins.mean(axis=0), farthest.mean(axis=0)])):
                descent = self._descents.descend(start, search.left, 0.02)
                yield from self._enter(descent, is_independent=False)
        return not self._is_same(best, search.best)

    def _sample_more(self) -> Generator[Stage, None, bool]:
        """Returns False if much of the sample is level, since a narrow well could hide there."""
        search = self._search
        count = len(self._sample) or min(FIRST_POINTS * search.dim, MOST_FIRST_POINTS)
        drawn = np.column_stack((yield from search.sample(count=count)).members)
        self._sample = np.vstack([self._sample, drawn])
        costs = np.sort(self._sample[self._sample[:, -1] == 0, -2])
        costs = costs[costs < math.inf]
        self._depth = costs[len(costs) // 10] - search.best.cost if len(costs) else 0
        is_blind = not search.best.cost < math.inf or search.best.violation > 0
        count = int(PLATEAU * max(len(costs), FIRST_POINTS)) + 1  # a few may agree by chance
        is_level = costs[count:] - costs[:-count] < LEVEL * (costs[:-count] - search.best.cost)
        return not (is_blind or is_level.any()) and len(np.unique(costs)) >= DISTINCT * len(costs)

    def _lines_agree(self, starts: Indices) -> Generator[Stage, None, bool]:
        search, before = self._search, self._search.best
        # The cost may add up in most of the box, and not in a well or where another term is larger.
        for row in np.union1d(starts[:MOST_STARTS], [0, np.argmin(self._sample[:, -2])]):
            if not (yield from coupling.is_separable(search, before.point, self._sample[row, :-2])):
                return False
        found = yield from search.search_lines(search.left, self._sample[0, :-2])
        if not self._is_equal(found, before):
            found = yield from self._descents.descend(found.point, search.left, 1e-3)
        if not self._is_equal(found, before):
            return False
        with search.near_best(RIPPLE_REACH):  # both may have ended one ripple from the best
            yield from search.search_lines(RIPPLE_LINES * search.dim)
        return self._is_equal(search.best, before)

    def _starts(self) -> Indices:
        """The rows that beat their neighbours, known minima included, best first."""
        search = self._search
        known = [np.r_[found.point, found.cost, found.violation] for found in self._minima]
        table: Array = np.vstack([self._sample, known])
        shares = search.shares_of(table[:, :-2])
        distances = (shares**2).sum(axis=1) - 2 * shares @ shares.T  # less a constant in each row
        count = min(3 * min(search.dim, 5) + 2, len(table) - 1)
        neighbours = np.argpartition(distances, count, axis=1)[:, : count + 1]
        order = np.lexsort((table[:, -2], table[:, -1]))
        ranks = np.argsort(order)
        is_start = (ranks <= ranks[neighbours].min(axis=1)) & (table[:, -2] < math.inf)
        is_start[[*self._started, *range(len(self._sample), len(table))]] = False
        return order[is_start[order]]

    def _descend_from(self, starts: Indices) -> Generator[Stage, None, None]:
        descents = self._descents
        self._started.update(starts)
        for start in self._sample[starts, :-2]:
            may_quit = len(self._minima) > CROWD
            yield from self._enter(descents.descend(start, self._search.left, 0.02, may_quit))
        is_plain = len(self._minima) == 1 and len(self._ends) >= UNANIMOUS
        for _ in range(0 if is_plain and not descents.magnitudes.matter else RESTARTS):
            yield from self._enter(descents.restart(may_quit=len(self._minima) > CROWD))
        for _ in range(HOPS if len(self._minima) > 1 else 0):
            yield from self._enter(descents.hop(), is_independent=False)

    def _enter(self, descent: Search, is_independent: bool = True) -> Generator[Stage, None, None]:
        search, before = self._search, self._search.best
        with search.coarsely(COARSE):
            found = yield from descent
        if gained := search.has_beaten(before):
            found = yield from self._descents.descend(search.best.point, search.left, 1e-3)
            yield from self._descents.descend_nearer_zero(is_level=False)
            yield from self._measure_rise()
        if found.violation == 0 and (is_independent or gained):
            self._ends += [found] * is_independent
            if not any(self._is_same(found, known) for known in self._minima):
                self._minima.append(found)

    def _is_same(self, first: Found, second: Found) -> bool:
        """Minima of one cost count as one, since a further one would be no better."""
        return self._is_near(first, second) or self._is_equal(first, second)

    def _confirms(self, end: Found, best: Found) -> bool:
        """Descents may stall side by side on a kink, or far apart on the floor of a deep valley."""
        is_exact = math.isclose(end.cost, best.cost, rel_tol=EQUAL)
        return self._is_equal(end, best) and (is_exact or self._is_near(end, best))

    def _is_near(self, first: Found, second: Found) -> bool:
        sizes = self._search.sizes.at(first.point, 0.1)
        return bool((np.abs(first.point - second.point) <= NEAR * sizes).all())

    def _is_equal(self, first: Found, second: Found) -> bool:
        slack = max(EQUAL * abs(first.cost), min(EQUAL * self._depth / 100, self._rise))
        slack = max(slack, min(STALL * self._search.noise.luck(first.cost), BLUR * self._depth))
        return abs(first.cost - second.cost) <= slack and first.violation == second.violation

    def _measure_rise(self) -> Generator[Stage, None, None]:
        """Where the cost spans many decades, all its minima look equal beside the depth."""
        search, best = self._search, self._search.best
        step = NEAR * search.sizes.at(best.point, 0.1) * ~search.box.discrete
        step *= search.context.rng.choice([-1, 1], search.dim)
        points = np.clip([best.point + step, best.point - step], search.box.lower, search.box.upper)
        self._rise = np.abs((yield from search.costs_of("probe", points)) - best.cost).max()
