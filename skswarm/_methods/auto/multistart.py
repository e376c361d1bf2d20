"""Gathers evidence that the best minimum is known, so that a run with no limit can stop.

Descents start from the sampled points that beat all their neighbours (Törn and Viitanen's
topographical method), and from a few others. Then the sample doubles, to see what more turns up.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import magnitudes, searches, separability, tuned
from skswarm._methods.auto.descents import descend, descend_from_best, hop, restart
from skswarm._methods.auto.escapes import descend_nearer_zero
from skswarm._methods.auto.state import Found, State, step
from skswarm._types import Array, Indices


@step
def multistart(state: State) -> Search[State]:
    """Finds the `evidence`, if there is any."""
    context, length = state.context, state.round_length
    if context.has_limit or context.spec.tol == 0:
        return state
    starts = _Multistart(state.in_new_round(tuned.MULTISTART_ROUNDS * length))
    evidence = yield from starts.run()
    return starts.state._replace(evidence=evidence).in_new_round(length)


def confirm_minimum(state: State) -> Search[bool]:
    """Whether a search from just beside the best point comes back to it. It may gain instead.

    From beside a stall, as on a kink or in a very narrow valley, a descent ends somewhere else.
    Then CMA-ES tries, which goes on where descents stall.
    """
    best, box = state.best, state.box
    if not (state.can_descend and best.cost < np.inf and best.violation == 0):
        return True
    move = tuned.ASIDE * state.context.sizes.at(best.point, 0) * ~box.discrete
    aside = best.point + move * state.context.rng.choice([-1, 1], state.dim)
    aside = np.where((aside < box.lower) | (aside > box.upper), 2 * best.point - aside, aside)
    probe = yield from searches.evaluate(state, "probe", aside[None].clip(box.lower, box.upper))
    start = searches.leader(probe)
    rise = abs(start.cost - best.cost) if start.cost < np.inf else 0
    luck = tuned.STALL * state.noise.luck(best.cost)
    slack = max(tuned.EQUAL * abs(best.cost), tuned.OF_RISE * rise, luck)

    def is_back(end: Found) -> bool:
        is_near = (np.abs(end.point - best.point) <= tuned.BACK * move).all()
        return bool(end.violation == 0 and (is_near or abs(end.cost - best.cost) <= slack))

    state = state.in_new_round(state.round_length)
    allowance = tuned.DESCENT_SHARE * state.left
    if is_back((yield from searches.local_search(state, start.point, allowance, tuned.ASIDE)).end):
        return True
    return is_back((yield from searches.cma_es(state, state.left, best.point, local=True)))


class _Multistart:
    def __init__(self, state: State) -> None:
        self.state, self._minima, self._ends = state, [state.best], [state.best]
        self._sample = np.empty((0, state.dim + 2))  # points, costs, violations
        self._started: set[int] = set()
        self._depth = 0.0  # from a good sampled point down to the best
        self._rise = math.inf  # from the best to a point that is only just apart from it

    def run(self) -> Search[str]:
        if (yield from self._has_one_basin()):
            return (
                f"The cost was convex along {sum(tuned.CHORDS)} chords, and {len(self._ends)} "
                "descents from different starts ended at this minimum."
            )
        if self.state.dim > tuned.MOST_MULTISTART_VARIABLES:
            return ""
        for done in range(tuned.SAMPLES):
            known, before = len(self._minima), self.state.best
            if not (yield from self._sample_more()):
                break
            if not done:
                yield from self._measure_rise()
            starts = self._starts()
            if self.state.is_separable and not done and (yield from self._lines_agree(starts)):
                return (
                    "The cost is a sum over single variables, and two searches of each one's whole "
                    "range led to the same minimum."
                )
            yield from self._descend_from(starts[: tuned.MOST_STARTS])
            if self.state.left <= 0:
                break  # descents that were cut short are no evidence
            hits = sum(self._is_same(end, self.state.best) for end in self._ends)
            if done and hits and self._is_same(before, self.state.best):
                is_complete = len(self._minima) == known and len(starts) <= tuned.MOST_STARTS
                if is_complete and hits == 1 and done < tuned.SAMPLES - 1:
                    continue  # one basin is small, so others may be smaller
                if is_complete or hits >= max(tuned.LEAST_HITS, tuned.HIT_SHARE * len(self._ends)):
                    return (yield from self._conclude(hits, is_complete))
                if hits == 1:
                    break
        return ""

    def _has_one_basin(self) -> Search[bool]:
        if not len(starts := self.state.convex_sample):
            return False
        best = self.state.best
        self._depth = np.abs(np.median(self.state.sample_costs) - best.cost)
        yield from self._measure_rise()
        for start in starts[: tuned.CONVEX_STARTS]:
            yield from self._enter(self._descent_from(start))
        # Ends of one cost in different places lie on a level stretch, which may tip elsewhere.
        is_agreed = all(self._is_equal(e, best) and self._is_near(e, best) for e in self._ends)
        return is_agreed and len(self._ends) > tuned.CONVEX_STARTS and self.state.left > 0

    def _conclude(self, hits: int, is_complete: bool) -> Search[str]:
        best = self.state.best
        if (yield from _has_finer_minima(self.state)) or (yield from self._rings_a_better(best)):
            return ""
        agreeing = sum(self._confirms(end, best) for end in self._ends)
        is_agreed = agreeing >= min(hits, tuned.LEAST_HITS - 1)
        is_minimum = is_agreed or (yield from confirm_minimum(self.state))
        if not (is_minimum and self._is_equal(best, self.state.best)):
            return ""
        found = "no new minimum" if is_complete else "nothing better"
        return (
            f"{hits} of {len(self._ends)} descents from different starts ended at this minimum, "
            f"and doubling the sample to {len(self._sample)} points led to {found}."
        )

    def _rings_a_better(self, best: Found) -> Search[bool]:
        """Minima of one cost in many places may form a ring, whose centre is hard to hit."""
        state = self.state
        twins = state.shares_of(np.array([e.point for e in self._ends if self._is_same(e, best)]))
        gaps = np.linalg.norm(twins - twins[:, None], axis=2)
        if gaps.max() > tuned.NEAR:
            farthest = twins[list(np.unravel_index(gaps.argmax(), gaps.shape))]
            for start in state.point_at(np.array([twins.mean(axis=0), farthest.mean(axis=0)])):
                yield from self._enter(self._descent_from(start), is_independent=False)
        return not self._is_same(best, self.state.best)

    def _sample_more(self) -> Search[bool]:
        """Returns False if much of the sample is level, since a narrow well could hide there."""
        state = self.state
        count = len(self._sample) or min(tuned.SAMPLE_EACH * state.dim, tuned.LARGEST_SAMPLE)
        drawn = np.column_stack((yield from searches.sample(state, count=count)).members)
        self._sample, best = np.vstack([self._sample, drawn]), state.best
        costs = np.sort(self._sample[self._sample[:, -1] == 0, -2])
        costs = costs[costs < math.inf]
        self._depth = costs[len(costs) // 10] - best.cost if len(costs) else 0
        is_blind = not best.cost < math.inf or best.violation > 0
        count = int(tuned.PLATEAU * max(len(costs), tuned.SAMPLE_EACH)) + 1  # a few may agree
        is_level = costs[count:] - costs[:-count] < tuned.LEVEL * (costs[:-count] - best.cost)
        are_distinct = len(np.unique(costs)) >= tuned.DISTINCT * len(costs)
        return are_distinct and not (is_blind or is_level.any())

    def _lines_agree(self, starts: Indices) -> Search[bool]:
        before, points = self.state.best, self._sample[:, :-2]
        # The cost may add up in most of the box, and not in a well or where another term is larger.
        for row in np.union1d(starts[: tuned.MOST_STARTS], [0, np.argmin(self._sample[:, -2])]):
            self.state = yield from separability.test_between(self.state, before.point, points[row])
            if not self.state.is_separable:
                return False
        state = self.state
        found = yield from searches.run(searches.line_searches(state, state.left, points[0]))
        if not self._is_equal(found, before):
            self.state = yield from descend(state, found.point, state.left, tuned.FINE_STEP)
            if not self._is_equal(self.state.end, before):
                return False
        # Both may have ended one ripple from the best.
        yield searches.line_searches(_near_best(self.state), tuned.RIPPLE_LINES_EACH * state.dim)
        return self._is_equal(state.best, before)

    def _starts(self) -> Indices:
        """The rows that beat their neighbours, known minima included, best first."""
        known = [np.r_[found.point, found.cost, found.violation] for found in self._minima]
        table: Array = np.vstack([self._sample, known])
        shares = self.state.shares_of(table[:, :-2])
        distances = (shares**2).sum(axis=1) - 2 * shares @ shares.T  # less a constant in each row
        count = min(3 * min(self.state.dim, 5) + 2, len(table) - 1)
        neighbours = np.argpartition(distances, count, axis=1)[:, : count + 1]
        order = np.lexsort((table[:, -2], table[:, -1]))
        ranks = np.argsort(order)
        is_start = (ranks <= ranks[neighbours].min(axis=1)) & (table[:, -2] < math.inf)
        is_start[[*self._started, *range(len(self._sample), len(table))]] = False
        return order[is_start[order]]

    def _descend_from(self, starts: Indices) -> Search[None]:
        self._started.update(starts)
        for start in self._sample[starts, :-2]:
            yield from self._enter(self._descent_from(start, len(self._minima) > tuned.CROWD))
        is_plain = len(self._minima) == 1 and len(self._ends) >= tuned.UNANIMOUS
        for _ in range(
            0 if is_plain and not magnitudes.matter(self.state) else tuned.RANDOM_STARTS
        ):
            yield from self._enter(partial(restart, may_quit=len(self._minima) > tuned.CROWD))
        for _ in range(tuned.HOPS if len(self._minima) > 1 else 0):
            yield from self._enter(hop, is_independent=False)

    def _descent_from(
        self, start: Array, may_quit: bool = False
    ) -> Callable[[State], Search[State]]:
        return lambda state: descend(state, start, state.left, tuned.HOP_STEP, may_quit)

    def _enter(
        self, descent: Callable[[State], Search[State]], is_independent: bool = True
    ) -> Search[None]:
        before = self.state.best
        state = yield from descent(self.state._replace(coarseness=tuned.MULTISTART_COARSE))
        self.state, found = state._replace(coarseness=0), state.end
        if gained := state.has_beaten(before):
            state = yield from descend_from_best(self.state, state.left)
            self.state, found = (yield from descend_nearer_zero(state)), state.end
            yield from self._measure_rise()
        if found.violation == 0 and is_independent:
            self._ends.append(found)
        is_new = not any(self._is_same(found, known) for known in self._minima)
        if found.violation == 0 and (is_independent or gained) and is_new:
            self._minima.append(found)

    def _is_same(self, first: Found, second: Found) -> bool:
        """Minima of one cost count as one, since a further one would be no better."""
        return self._is_near(first, second) or self._is_equal(first, second)

    def _confirms(self, end: Found, best: Found) -> bool:
        """Descents may stall side by side on a kink, or far apart on the floor of a deep valley."""
        is_exact = math.isclose(end.cost, best.cost, rel_tol=tuned.EQUAL)
        return self._is_equal(end, best) and (is_exact or self._is_near(end, best))

    def _is_near(self, first: Found, second: Found) -> bool:
        sizes = self.state.context.sizes.at(first.point, 0.1)
        return bool((np.abs(first.point - second.point) <= tuned.NEAR * sizes).all())

    def _is_equal(self, first: Found, second: Found) -> bool:
        exact = max(tuned.EQUAL * abs(first.cost), min(tuned.EQUAL * self._depth / 100, self._rise))
        noisy = min(tuned.STALL * self.state.noise.luck(first.cost), tuned.BLUR * self._depth)
        is_level = abs(first.cost - second.cost) <= max(exact, noisy)
        return is_level and first.violation == second.violation

    def _measure_rise(self) -> Search[None]:
        """Where the cost spans many decades, all its minima look equal beside the depth."""
        state, best, box = self.state, self.state.best, self.state.box
        move = tuned.NEAR * state.context.sizes.at(best.point, 0.1) * ~box.discrete
        move *= state.context.rng.choice([-1, 1], state.dim)
        points = np.clip([best.point + move, best.point - move], box.lower, box.upper)
        self._rise = np.abs(
            (yield from searches.costs_of(state, "probe", points)) - best.cost
        ).max()


def _near_best(state: State) -> State:
    """With each real variable kept close to the best point's."""
    box, best = state.box, state.best.point
    place, reach = state.shares_of(best), tuned.RIPPLE_REACH
    lower, upper = state.point_at(np.clip([place - reach, place + reach], 0, 1))
    is_kept = box.discrete | (lower > best) | (upper < best) | (lower == upper)
    return state.within(np.where(is_kept, box.lower, lower), np.where(is_kept, box.upper, upper))


def _has_finer_minima(state: State) -> Search[bool]:
    """In a range that is vast for the answer, many minima near it look like one."""
    best = state.best
    way = np.abs(best.point) * state.context.sizes.dwarfs(best.point)
    if not way.any():
        return False
    way *= state.context.rng.choice([-1, 1], state.dim)
    moves = np.outer(np.r_[tuned.RAY_STEPS, -tuned.RAY_STEPS], way)
    points = (best.point + moves).clip(state.box.lower, state.box.upper)
    rays = (yield from searches.costs_of(state, "probe", points)).reshape(2, -1)
    peaks = np.maximum.accumulate(rays, axis=1)
    chance = tuned.EQUAL * np.abs(peaks) + 10 * state.noise.at(peaks)
    return bool((peaks - rays > tuned.RAY_DIP * (peaks - best.cost) + chance).any())
