"""Where the default method's descents start, what they aim for, and whether they have gained."""

import math
from collections import deque
from typing import Any

import numpy as np

from skswarm._engine.plan.stages import Search
from skswarm._methods.auto import descents, searches
from skswarm._methods.auto.auto import Auto
from skswarm._methods.auto.policy import policy
from skswarm._methods.auto.state import State
from skswarm._pareto.designs import Designs, joined
from skswarm._pareto.normalization import Scale, ends_of, exact_ends, scale_of
from skswarm._pareto.population import Population
from skswarm._pareto.scalarization import (
    SHARP,
    Scalarization,
    Steps,
    alone,
    best_for,
    chebyshev,
    loneliest,
    minimum,
    places_between,
    weighted_sum,
)
from skswarm._pareto.study import Study
from skswarm._pareto.thinning import thinned
from skswarm._types import Array

# Shares of the budget.
OPENING, LINES, PUSH, RESTART = 0.4, 0.55, 0.05, 0.1
ENDS, KEPT, KEPT_EACH = 0.5, 1000, 150  # of what is beyond so many, and so many for each variable
FINISH, LEAST_FINISH = 0.05, 100  # for all the ends together; the latter in evaluations
FEWEST_GRADIENTS, NEAR_GRADIENTS, FAR_GRADIENTS = 4, 12, 30  # in one descent
NEAR_STEP, FAR_STEP = 0.02, 0.1  # its first, as a share of the box
LINE_POINTS = 250  # for each variable
AHEAD, NOVEL = 0.005, 0.03  # gains, as shares of the front's extent
COARSE = 1e-3  # a descent's last step, beside the variables' sizes
IDLE_GRADIENTS = 4  # with no gain, which end a descent
SCANNED, SCAN_POINTS, SCAN_SPAN = 4, 11, 0.35  # variables; along each; and the share of its range
TURNS, RUGGED = 3, 0.4  # along a variable; and the share of the variables that must have them
LINES_EACH = 54  # the least budget for each variable, with which a search of the lines can follow
SPREAD, MOST_NEIGHBOURS = 24, 500


class Descents:
    def __init__(self, study: Study, population: Population) -> None:
        self._study, self._population = study, population
        self._box, self._rng = study.box, study.rng
        self._gradient, self._restarts = study.box.dim + 1, 0  # the former in evaluations
        has_room = FEWEST_GRADIENTS * self._gradient <= OPENING * study.budget / 3
        self._is_rugged = False
        self._finished: dict[int, float] = {}  # each cost's least value after its last descent
        self._tried: deque[Array] = deque(maxlen=MOST_NEIGHBOURS)  # costs in the gaps
        is_wanted = study.settings.polish is not False
        self.can_descend = has_room and is_wanted and not study.box.variables.discrete.all()

    def opening(self) -> list[Search[None]]:
        """To the front's middle, and to each end from its own start unless the ground is rugged."""
        starts, is_wide = self._population.members, self._study.width > 1
        costs = starts.costs[np.isfinite(starts.costs).all(axis=1)]
        spread = np.median(costs, axis=0) - costs.min(axis=0)
        self._first = Scale(costs.min(axis=0), np.where(spread > 0, spread, scale_of(costs).span))
        ends = [self._to_end(index, starts, FAR_STEP) for index in range(costs.shape[1] * is_wide)]
        return [self._to_middle(starts, leads_ends=not is_wide), *ends]

    def _to_middle(self, starts: Designs, leads_ends: bool) -> Search[None]:
        count, step = self._study.tabulate.count, FAR_STEP
        middle = chebyshev(np.zeros(count), self._first)
        point = yield from self._descend(
            best_for(middle, starts), middle, OPENING / (count + 1), step
        )
        self._is_rugged = yield from self._tests_rugged(point, middle)
        if self._is_rugged:
            starts, step = (yield from self._search_lines(point, middle)), NEAR_STEP
        for index in range(count * (leads_ends or self._is_rugged)):
            yield from self._to_end(index, starts, step)

    def _to_end(self, index: int, starts: Designs, step: float) -> Search[None]:
        end, share = weighted_sum(index, self._first), OPENING / (self._study.tabulate.count + 1)
        yield from self._descend(best_for(end, starts), end, share, step)

    def search_ends(self) -> Search[bool]:
        """The default of `minimize`, on each cost alone. The next uses what one leaves."""
        study, count = self._study, self._study.tabulate.count
        end = study.ledger.nfev + ENDS * (study.budget - KEPT - KEPT_EACH * self._box.dim)
        for index in range(count):
            share = (end - study.ledger.nfev) / (count - index)
            if study.is_limited and share <= FAR_GRADIENTS * self._gradient:
                continue
            found = yield from self._search_end(index, max(share, 0))
            if np.isfinite(found.costs).all():  # other points may tie with it
                blend = weighted_sum(index, self._scale(self._population.members.front()))
                tied = yield from self._descend(found, blend, PUSH, NEAR_STEP)
                yield from self._finish(index, tied)
        return False

    def _search_end(self, index: int, share: float) -> Search[Designs]:
        """With no limit it has the budget of `minimize`, and only its share is the front's."""
        study, start = self._study, self._study.ledger.nfev
        if study.is_limited:
            return (yield from self._minimize(alone(index), self._end(index), policy, share))
        study.extend(allowance := Auto()._default_maxfev(self._box.dim))
        found = yield from self._minimize(alone(index), self._end(index), policy, allowance)
        study.extend(max(study.ledger.nfev - start - int(share), 0) - allowance)
        return found

    def finish_ends(self) -> Search[bool]:
        """Descend on each cost alone, if its least point is new."""
        has_gained = False
        for index in range(self._study.tabulate.count):
            start = self._end(index)
            if (before := start.costs[0, index]) < self._finished.get(index, math.inf):
                yield from self._finish(index, start)
                after = self._finished[index] = self._end(index).costs[0, index]
                has_gained |= before - after > AHEAD * abs(after)
        return has_gained

    def _finish(self, index: int, start: Designs) -> Search[None]:
        allowance = max(FINISH * self._study.budget, LEAST_FINISH) / self._study.tabulate.count
        if allowance >= FEWEST_GRADIENTS * self._gradient:
            steps = _from_start(lambda state: descents.descend_from_best(state, allowance))
            yield from self._minimize(alone(index), start, steps, allowance)

    def _end(self, index: int) -> Designs:
        front = self._study.archive.best()
        return front.at(exact_ends(front.costs)[[index]])

    def push(self) -> Search[bool]:
        """From a member. Like `restart`, it returns whether it gained."""
        members = self._population.members
        front = members.front()
        start = front.at([self._rng.integers(front.size)]) if front.size else members.at([0])
        if not np.isfinite(start.costs).all():
            return False
        scale = self._scale(front)
        blend = chebyshev(scale(start.costs[0]), scale)
        end = yield from self._descend(start, blend, PUSH, NEAR_STEP, NEAR_GRADIENTS)
        return not front.size or _leads(end, front, scale)

    def restart(self) -> Search[bool]:
        """From a random point, to each end in turn and then to some place between them."""
        count, front = self._study.tabulate.count, self._population.members.front()
        scale, self._restarts = self._scale(front), self._restarts + 1
        if self._is_rugged and front.size:  # a descent would end in the nearest dip
            start = front.at([self._rng.integers(front.size)])
            end = yield from self._search_lines(start, chebyshev(scale(start.costs[0]), scale))
            return _leads(end, front, scale)
        if (index := self._restarts % (count + 1)) < count:
            blend = weighted_sum(index, scale)
        else:
            blend = chebyshev(self._rng.dirichlet(np.ones(count)), scale)
        x = self._box.points(self._rng.random((1, self._box.dim)))
        start = yield from self._study.evaluate(x)
        if not np.isfinite(start.costs).all():
            return False
        end = yield from self._descend(start, blend, RESTART, FAR_STEP)
        novelty = (scale(front.costs) - scale(end.costs)).max(axis=1).min(initial=math.inf)
        return end.violations[0] == 0 and novelty > NOVEL

    def fill_gap(self) -> Search[None]:
        """Towards the loneliest of some places between points of the front."""
        front = self._study.archive.best()
        if front.size < 2:
            return
        scale = self._scale(self._population.members.front())
        front = front.at(self._rng.permutation(front.size)[:MOST_NEIGHBOURS])
        # Descents leave clusters of near twins, which would be drawn far too often.
        spread = thinned(shares := scale(front.costs), SPREAD, ends_of(shares))
        places = places_between(front.costs[spread], self._rng)
        # A place that was tried counts as filled, since the front may have a hole there.
        row, distances = loneliest(scale(places), scale(np.vstack([front.costs, *self._tried])))
        self._tried.append(places[row])
        start = front.at([distances[: front.size].argmin()])
        blend = chebyshev((target := scale(places[row])) - target.mean(), scale, SHARP)
        yield from self._descend(start, blend, PUSH, NEAR_STEP, NEAR_GRADIENTS)

    def _scale(self, front: Designs) -> Scale:
        return scale_of(front.costs) if front.size > self._study.tabulate.count else self._first

    def _descend(
        self,
        start: Designs,
        blend: Scalarization,
        share: float,
        step: float,
        gradients: int = FAR_GRADIENTS,
    ) -> Search[Designs]:
        limits = FEWEST_GRADIENTS * self._gradient, gradients * self._gradient
        allowance = float(np.clip(share * self._study.budget, *limits))

        def steps(state: State) -> Search[State]:
            state = state._replace(coarseness=COARSE)
            return descents.descend(state, state.best.point, allowance, step)

        # Under constraints the way leads through infeasible points, which show no gain.
        is_free = not self._study.problem.constraints
        patience = IDLE_GRADIENTS * (self._gradient + 1) if is_free else math.inf
        return self._minimize(blend, start, _from_start(steps), allowance, patience)

    def _search_lines(self, start: Designs, blend: Scalarization) -> Search[Designs]:
        left = self._study.ledger.maxfev - self._study.ledger.nfev
        allowance = max(min(LINE_POINTS * self._box.dim, LINES * left), 1)
        steps = _from_start(lambda state: searches.run(searches.line_searches(state, allowance)))
        return self._minimize(blend, start, steps, allowance)

    def _minimize(self, blend: Scalarization, start: Designs, *manner: Any) -> Search[Designs]:
        found = yield from minimum(self._study, blend, start, *manner)
        self._population.admit(joined(found))
        return found.end

    def _tests_rugged(self, point: Designs, blend: Scalarization) -> Search[bool]:
        """Whether the blend goes up and down along several variables."""
        box, rng = self._box, self._rng
        if LINES_EACH * box.dim > self._study.budget or point.violations[0] > 0:
            return False
        chosen = rng.permutation(np.flatnonzero(~box.variables.discrete))[:SCANNED]
        points = np.tile(box.shares(point.x), (len(chosen), SCAN_POINTS, 1))
        places = (np.arange(SCAN_POINTS) + rng.random(points.shape[:2])) / SCAN_POINTS
        lowest = np.clip(points[0, 0, chosen, None] - SCAN_SPAN / 2, 0, 1 - SCAN_SPAN)
        points[np.arange(len(chosen)), :, chosen] = lowest + SCAN_SPAN * places
        scan = yield from self._study.evaluate(box.points(points.reshape(-1, box.dim)))
        self._population.admit(scan)
        slopes = np.diff(blend(scan.costs).reshape(len(chosen), -1))
        return bool(((slopes[:, 1:] * slopes[:, :-1] < 0).sum(axis=1) >= TURNS).mean() >= RUGGED)


def _from_start(steps: Steps) -> Steps:
    def all_steps(state: State) -> Search[None]:
        state = state.in_new_round()
        yield from searches.evaluate(state, "sample", state.box.guesses)
        yield from steps(state)

    return all_steps


def _leads(point: Designs, front: Designs, scale: Scale) -> bool:
    """Whether it leaves some point of the front clearly behind in every cost."""
    return bool((scale(front.costs) - scale(point.costs)).min(axis=1).max() > AHEAD)
