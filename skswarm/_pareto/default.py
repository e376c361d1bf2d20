"""The default plan: descents find a few points of the front, and a population fills it in."""

import math

import numpy as np

from skswarm._engine.plan.stages import whole_rounds
from skswarm._pareto import aims
from skswarm._pareto.breeding import Breeding
from skswarm._pareto.descents import Aim, Trip, best_for, descend, search_lines
from skswarm._pareto.designs import Designs, joined
from skswarm._pareto.scale import Scale, scale_of
from skswarm._pareto.study import Study
from skswarm._pareto.survival import Survival
from skswarm._space.hypercube import latin_hypercube
from skswarm._types import Array

GENERATIONS, FEWEST_MEMBERS, MOST_MEMBERS = 50, 20, 100
OPENING_SHARE = 0.4  # of the budget, for the first descents
MOST_GRADIENTS, FEWEST_GRADIENTS = 30, 4  # in one descent
SCANNED, SCAN_POINTS, SCAN_SPAN, RIPPLES = 4, 11, 0.35, 3  # variables; and of each; and turns
LINE_POINTS, LINES_SHARE = 250, 0.5  # for each variable, and of the budget
WORTHWHILE = 0.005  # a descent's gain, as a share of the front's extent
PUSH_BACKOFF, RESTART_BACKOFF = 3, 1.6
NOVEL = 0.03
FIRST_WAIT = 3  # between pushes, in multiples of the last one's cost


def default_plan(study: Study, starts: Array) -> None:
    plan = _Plan(study)
    plan.sample(starts)
    while plan.population.violations.min() == math.inf:
        plan.generation()
    if plan.may_descend:
        plan.open()
    while True:
        if plan.may_descend and study.ledger.nfev >= plan.pushes.due:
            plan.push()
        if plan.may_descend and study.ledger.nfev >= plan.restarts.due:
            plan.restart()
        plan.generation()


class _Turn:
    """When a kind of descent is next due: the later, the less it has gained."""

    def __init__(self, backoff: float) -> None:
        self.due, self._wait, self._backoff = 0.0, float(FIRST_WAIT), backoff

    def end(self, nfev: int, cost: int, has_gained: bool) -> None:
        self._wait = max(self._wait / 2, 1) if has_gained else self._backoff * self._wait
        self.due = nfev + self._wait * cost


class _Plan:
    def __init__(self, study: Study) -> None:
        self.study, self.box, self.rng, ledger = study, study.box, study.rng, study.ledger
        self.budget = ledger.maxfev if ledger.maxfev < math.inf else study.usual_budget
        self.size = int(np.clip(self.budget / GENERATIONS, FEWEST_MEMBERS, MOST_MEMBERS))
        self.brood = whole_rounds(self.size, study.width)
        self.survival, self.breeding = Survival(), Breeding(self.box.variables.unordered, self.rng)
        self.reals = int((~self.box.variables.discrete).sum())
        self.pushes, self.restarts = _Turn(PUSH_BACKOFF), _Turn(RESTART_BACKOFF)
        self._restarted = 0
        self._first_scale: Scale

    @property
    def may_descend(self) -> bool:
        is_wanted = self.study.settings.polish is not False and self.study.verdicts.count > 0
        return is_wanted and self.reals > 0 and self._allowance(0.2) > 0

    def sample(self, starts: Array) -> None:
        count = whole_rounds(max(self.size / 2, 10), self.study.width)
        spread = self.box.points(latin_hypercube(count, self.box.dim, self.rng))
        self.population = self.study.evaluate(np.vstack([self.box.nearest(starts), spread]))
        self._admit(self.population.at([]), is_first=True)

    def generation(self) -> None:
        box, population = self.box, self.population
        box.make_room_for(population.x[: self.size // 2])
        points, scale = box.shares(population.x), self.survival.scale
        shares = points if scale is None else np.nan_to_num(scale(population.costs), nan=9)
        children, kinds = self.breeding(points, shares, self.brood)
        if population.violations[0] == math.inf:
            children = self.rng.random(children.shape)
        rows = self._admit(self.study.evaluate(box.points(children)))
        self.breeding.learn(kinds, rows[rows >= 0])

    def open(self) -> None:
        """The middle of the front, and each end from a start of its own unless there are ripples."""
        count, starts = self.study.verdicts.count, self.population
        scale, allowance = self._scale(starts), self._allowance(OPENING_SHARE / (count + 1))
        middle = aims.beyond(np.zeros(count), scale)
        point = self._descend(best_for(middle, starts), middle, allowance, 0.1)
        if is_rippled := self._is_rippled(point, middle):
            lines = min(LINE_POINTS * self.box.dim, LINES_SHARE * self.budget)
            starts = self._enter(search_lines(self.study, point, middle, lines))
        for index in range(count):
            end = aims.end_of(index, scale)
            self._descend(best_for(end, starts), end, allowance, 0.02 if is_rippled else 0.1)
        self._first_scale, self.pushes.due = scale, self.study.ledger.nfev + FIRST_WAIT * self.size
        self.restarts.due = self.pushes.due + FIRST_WAIT * self.size

    def push(self) -> None:
        """Descend from a member. That has gained if it leaves some member clearly behind."""
        ledger, front = self.study.ledger, self.population.front()
        start = front.at([self.rng.integers(front.size)]) if front.size else self.population.at([0])
        scale, nfev = self._scale(self.population), ledger.nfev
        if not np.isfinite(start.costs).all():
            return
        aim = aims.beyond(scale(start.costs[0]), scale)
        end = self._descend(start, aim, self._allowance(0.05, 12), 0.02)
        lead = (scale(front.costs) - scale(end.costs)).min(axis=1).max(initial=-math.inf)
        cost = max(ledger.nfev - nfev, self.size)
        self.pushes.end(ledger.nfev, cost, lead > WORTHWHILE or not front.size)

    def restart(self) -> None:
        """From a random point to an end or the middle, for parts that the population has missed."""
        study, front, nfev = self.study, self.population.front(), self.study.ledger.nfev
        count, self._restarted = study.verdicts.count, self._restarted + 1
        scale = self._scale(self.population) if front.size > count else self._first_scale
        index = self._restarted % (count + 1)
        aim = aims.end_of(index, scale) if index < count else aims.beyond(self.rng.dirichlet(np.ones(count)), scale)
        start = study.evaluate(self.box.points(self.rng.random((1, self.box.dim))))
        has_gained = False
        if np.isfinite(start.costs).all():
            end = self._descend(start, aim, self._allowance(0.1), 0.1)
            novelty = (scale(front.costs) - scale(end.costs)).max(axis=1).min(initial=math.inf)
            has_gained = end.violations[0] == 0 and novelty > NOVEL
        self.restarts.end(study.ledger.nfev, max(study.ledger.nfev - nfev, self.size), has_gained)

    def _allowance(self, share: float, gradients: float = MOST_GRADIENTS) -> float:
        each = self.box.dim + 1
        if FEWEST_GRADIENTS * each > OPENING_SHARE * self.budget / 3:
            return 0
        return float(np.clip(share * self.budget, FEWEST_GRADIENTS * each, gradients * each))

    def _scale(self, designs: Designs) -> Scale:
        costs = designs.costs[np.isfinite(designs.costs).all(axis=1)]
        if self.study.ledger.nit and designs.front().size > 1:
            return scale_of(designs.front().costs)
        spread = np.median(costs, axis=0) - costs.min(axis=0)
        return Scale(costs.min(axis=0), np.where(spread > 0, spread, scale_of(costs).span))

    def _is_rippled(self, point: Designs, aim: Aim) -> bool:
        """Whether the blend goes up and down along several variables."""
        dim = self.box.dim
        if 3 * SCAN_POINTS * dim > LINES_SHARE * self.budget or point.violations[0] > 0:
            return False
        chosen = self.rng.permutation(np.flatnonzero(~self.box.variables.discrete))[:SCANNED]
        points = np.tile(self.box.shares(point.x), (len(chosen), SCAN_POINTS, 1))
        places = (np.arange(SCAN_POINTS) + self.rng.random(points.shape[:2])) / SCAN_POINTS
        lowest = np.clip(points[0, 0, chosen, None] - SCAN_SPAN / 2, 0, 1 - SCAN_SPAN)
        points[np.arange(len(chosen)), :, chosen] = lowest + SCAN_SPAN * places
        scan = self.study.evaluate(self.box.points(points.reshape(-1, dim)))
        self._admit(scan)
        slopes = np.diff(aim(scan.costs).reshape(len(chosen), -1))
        return bool(((slopes[:, 1:] * slopes[:, :-1] < 0).sum(axis=1) >= RIPPLES).mean() >= 0.4)

    def _descend(self, start: Designs, aim: Aim, allowance: float, step: float) -> Designs:
        return self._enter(descend(self.study, start, aim, allowance, step))

    def _enter(self, trip: Trip) -> Designs:
        self._admit(joined([trip.end, trip.seen.front()]))
        return trip.end

    def _admit(self, newcomers: Designs, is_first: bool = False) -> Array:
        """Returns the survivors' rows among the newcomers, which are negative for the others."""
        everyone = joined([self.population, newcomers])
        rows = self.survival(everyone, self.size)
        self.population = everyone.at(rows)
        self.study.end_iteration(self.population, is_first)
        return rows - (everyone.size - newcomers.size)
