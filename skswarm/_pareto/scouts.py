"""Where the default method's descents start, what they aim for, and whether they have gained."""

import math
from collections import deque
from functools import partial

import numpy as np

from skswarm._pareto import aims
from skswarm._pareto.descents import Aim, Trip, best_for, descend, search_lines
from skswarm._pareto.designs import Designs, joined
from skswarm._pareto.errands import Errand
from skswarm._pareto.population import Population
from skswarm._pareto.ripples import is_rippled
from skswarm._pareto.scale import Scale, ends_of, scale_of
from skswarm._pareto.study import Study
from skswarm._pareto.thinning import thinned
from skswarm._types import Array

# Shares of the budget.
OPENING, LINES, PUSH, RESTART = 0.4, 0.55, 0.05, 0.1
FEWEST_GRADIENTS, NEAR_GRADIENTS, FAR_GRADIENTS = 4, 12, 30  # in one descent
NEAR_STEP, FAR_STEP = 0.02, 0.1  # its first, as a share of the box
LINE_POINTS = 250  # for each variable
AHEAD, NOVEL = 0.005, 0.03  # gains, as shares of the front's extent
GAPS_TRIED, SPREAD, MOST_NEIGHBOURS = 100, 24, 500


class Scouts:
    def __init__(self, study: Study, population: Population) -> None:
        self._study, self._population = study, population
        self._box, self._rng = study.box, study.rng
        self._gradient, self._restarts = study.box.dim + 1, 0  # the former in evaluations
        has_room = FEWEST_GRADIENTS * self._gradient <= OPENING * study.budget / 3
        self._is_rippled = False
        self._tried: deque[Array] = deque(maxlen=MOST_NEIGHBOURS)  # costs in the gaps
        is_wanted = study.settings.polish is not False
        self.can_descend = has_room and is_wanted and not study.box.variables.discrete.all()

    def opening(self, is_wide: bool) -> list[Errand[None]]:
        """To the front's middle, and to each end from its own start unless there are ripples."""
        starts = self._population.members
        costs = starts.costs[np.isfinite(starts.costs).all(axis=1)]
        spread = np.median(costs, axis=0) - costs.min(axis=0)
        self._first = Scale(costs.min(axis=0), np.where(spread > 0, spread, scale_of(costs).span))
        ends = [self._to_end(index, starts, FAR_STEP) for index in range(costs.shape[1] * is_wide)]
        return [self._to_middle(starts, leads_ends=not is_wide), *ends]

    def _to_middle(self, starts: Designs, leads_ends: bool) -> Errand[None]:
        count, step = self._study.verdicts.count, FAR_STEP
        middle = aims.beyond(np.zeros(count), self._first)
        point = yield from self._descend(
            best_for(middle, starts), middle, OPENING / (count + 1), step
        )
        self._is_rippled = yield from is_rippled(self._study, self._population, point, middle)
        if self._is_rippled:
            starts, step = (yield from self._search_lines(point, middle)), NEAR_STEP
        for index in range(count * (leads_ends or self._is_rippled)):
            yield from self._to_end(index, starts, step)

    def _to_end(self, index: int, starts: Designs, step: float) -> Errand[None]:
        end, share = aims.end_of(index, self._first), OPENING / (self._study.verdicts.count + 1)
        yield from self._descend(best_for(end, starts), end, share, step)

    def push(self) -> Errand[bool]:
        """From a member. Like `restart`, it returns whether it gained."""
        members = self._population.members
        front = members.front()
        start = front.at([self._rng.integers(front.size)]) if front.size else members.at([0])
        if not np.isfinite(start.costs).all():
            return False
        scale = self._scale(front)
        aim = aims.beyond(scale(start.costs[0]), scale)
        end = yield from self._descend(start, aim, PUSH, NEAR_STEP, NEAR_GRADIENTS)
        return not front.size or _leads(end, front, scale)

    def restart(self) -> Errand[bool]:
        """From a random point, to each end in turn and then to some place between them."""
        count, front = self._study.verdicts.count, self._population.members.front()
        scale, self._restarts = self._scale(front), self._restarts + 1
        if self._is_rippled and front.size:  # a descent would end in the nearest ripple
            start = front.at([self._rng.integers(front.size)])
            end = yield from self._search_lines(start, aims.beyond(scale(start.costs[0]), scale))
            return _leads(end, front, scale)
        if (index := self._restarts % (count + 1)) < count:
            aim = aims.end_of(index, scale)
        else:
            aim = aims.beyond(self._rng.dirichlet(np.ones(count)), scale)
        x = self._box.points(self._rng.random((1, self._box.dim)))
        start = yield lambda evaluate: evaluate(x)
        if not np.isfinite(start.costs).all():
            return False
        end = yield from self._descend(start, aim, RESTART, FAR_STEP)
        novelty = (scale(front.costs) - scale(end.costs)).max(axis=1).min(initial=math.inf)
        return end.violations[0] == 0 and novelty > NOVEL

    def fill_gap(self) -> Errand[None]:
        """Towards the loneliest of some places between points of the front."""
        front = self._study.archive.best()
        if front.size < 2:
            return
        scale = self._scale(self._population.members.front())
        front = front.at(self._rng.permutation(front.size)[:MOST_NEIGHBOURS])
        # Descents leave clusters of near twins, which would be drawn far too often.
        spread = thinned(shares := scale(front.costs), SPREAD, ends_of(shares))
        first, second = front.costs[self._rng.choice(spread, (2, GAPS_TRIED))]
        # Mostly near the first, or few places would be near the front's ends.
        places = first + self._rng.random((GAPS_TRIED, 1)) ** 3 * (second - first)
        # A place that was tried counts as filled, since the front may have a hole there.
        targets, known = (
            _shadows(scale(c)) for c in (places, np.vstack([front.costs, *self._tried]))
        )
        distances = np.linalg.norm(targets[:, None] - known, axis=2)
        place = distances.min(axis=1).argmax()
        self._tried.append(places[place])
        start = front.at([distances[place, : front.size].argmin()])
        aim = aims.beyond(targets[place], scale, aims.SHARP)
        yield from self._descend(start, aim, PUSH, NEAR_STEP, NEAR_GRADIENTS)

    def _scale(self, front: Designs) -> Scale:
        return scale_of(front.costs) if front.size > self._study.verdicts.count else self._first

    def _descend(
        self, start: Designs, aim: Aim, share: float, step: float, gradients: int = FAR_GRADIENTS
    ) -> Errand[Designs]:
        limits = FEWEST_GRADIENTS * self._gradient, gradients * self._gradient
        allowance = float(np.clip(share * self._study.budget, *limits))
        return self._enter((yield partial(descend, self._study, start, aim, allowance, step)))

    def _search_lines(self, start: Designs, aim: Aim) -> Errand[Designs]:
        left = self._study.ledger.maxfev - self._study.ledger.nfev
        allowance = max(min(LINE_POINTS * self._box.dim, LINES * left), 1)
        return self._enter((yield partial(search_lines, self._study, start, aim, allowance)))

    def _enter(self, trip: Trip) -> Designs:
        self._population.admit(joined([trip.end, trip.seen.front()]))
        return trip.end


def _shadows(shares: Array) -> Array:
    """Seen along the diagonal, a place between two points lies on the front."""
    return shares - shares.mean(axis=1, keepdims=True)


def _leads(point: Designs, front: Designs, scale: Scale) -> bool:
    """Whether it leaves some point of the front clearly behind in every cost."""
    return bool((scale(front.costs) - scale(point.costs)).min(axis=1).max() > AHEAD)
