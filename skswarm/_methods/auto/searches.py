"""The searches that `Auto` is made of. Each yields its stages, and spends about its allowance."""

import contextlib
import dataclasses
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Brief, Context, Evolve, Refine, Stage
from skswarm._engine.state.standing import first_of, is_ahead
from skswarm._methods.auto.lines_rule import LinesRule
from skswarm._methods.auto.noise import Noise
from skswarm._methods.auto.quasi_newton_rule import QuasiNewtonRule
from skswarm._methods.auto.rounds import Rounds
from skswarm._methods.auto.scipy_descents import ScipyDescents
from skswarm._methods.deferred import for_own_use
from skswarm._methods.evolution.cmaes_rates import MOST_FULL_VARIABLES, usual_size
from skswarm._methods.evolution.cmaes_rule import CMAESRule
from skswarm._methods.evolution.lshade import LSHADE, size_for_budget
from skswarm._methods.evolution.lshade_rule import LSHADERule
from skswarm._types import Array, Mask

MOST_DENSE_VARIABLES = 500  # beyond it, quasi-Newton keeps a limited memory
MOST_COORDINATES = 10**6  # in one population
MOST_POINTS_PER_LINE = 250
CMAES_SHARE = 210  # evaluations per variable, for each multiple of the usual population
WIDEST_STEP = 8  # in a bent variable, where 1 is a factor of e, a step is a share of this at most
BENT_GRADIENTS = 50  # after which a descent goes on in coordinates that are nearly straight
NEARLY_STRAIGHT = 100  # a knee, as a multiple of the variable's size
EDGE_PAIRS, EDGE_STEP = 6, 0.03  # of probes, and their distance as a share of each size

QUORUM = 0.75  # of an asynchronous generation; CMA-ES gives its middle ranks almost no weight
FINE_TOL = 1e-12  # a stage leaves it to the policy to say what is close enough


class Found(NamedTuple):
    point: Array
    cost: float
    violation: float

    def beats(self, other: "Found", tol: float = 1e-10) -> bool:
        """Whether it is better by more than rounding explains."""
        return is_ahead(self.cost, self.violation, other.cost, other.violation, tol)


NOTHING = Found(np.empty(0), math.inf, math.inf)
Search: TypeAlias = Generator[Stage, None, Found]


class Searches(Rounds):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        brief = context.straight
        self.box, self.dim, self.sizes = brief, brief.dim, context.sizes
        self.knees = context.variables.knees  # of the chart in which searches go on for now
        self.coarseness = 0.0  # for now a descent may end at steps of this share of the sizes
        self.noise = Noise(context)
        self.constrained = brief.handling != "none"
        needs_scipy = self.constrained or self.dim > MOST_DENSE_VARIABLES
        self.uses_scipy = context.may_refine and (needs_scipy or context.has_gradient)
        self.has_free_slopes = self.uses_scipy and context.has_gradient and not self.constrained
        self._scipy = ScipyDescents(context, self.constrained, self.has_free_slopes)
        self.can_descend = self.uses_scipy or not (needs_scipy or brief.discrete.all())

    @property
    def best(self) -> Found:
        ledger = self.context.ledger
        return Found(self.context.best_point, ledger.cost, ledger.breach)

    @property
    def rival(self) -> float:
        """The cost that a search must be able to reach, to be worth going on with."""
        return self.context.ledger.cost if self.context.ledger.feasible else math.inf

    def has_beaten(self, before: Found, tol: float = 1e-10) -> bool:
        """Whether the best point is better by more than rounding or a lucky draw explains."""
        best = self.best
        return best._replace(cost=best.cost + self.noise.luck(best.cost)).beats(before, tol)

    def shares_of(self, points: Array) -> Array:
        """Where points lie in the box, from 0 to 1 along the chart's coordinates."""
        box = self.box.bent(self.knees)
        places = points if box.chart is None else box.chart.forward(points)
        return (places - box.lower) / (box.upper - box.lower)

    def point_at(self, shares: Array) -> Array:
        box = self.box.bent(self.knees)
        places = box.lower + shares * (box.upper - box.lower)
        return np.clip(
            places if box.chart is None else box.chart.back(places), self.box.lower, self.box.upper
        )

    def knees_around(self, point: Array, also: Mask | bool = False) -> Array:
        """The chart's knees, and the point's own size wherever the range is vast beside that."""
        own = self.sizes.own(point)
        return np.where(self.sizes.dwarfs(own) | also, np.minimum(own, self.knees), self.knees)

    def in_outskirts(self) -> contextlib.AbstractContextManager[None]:
        """Meanwhile, search beyond an open window, which is only a guess from the start."""
        return self._within(*self.context.outskirts)

    def near_best(self, share: float) -> contextlib.AbstractContextManager[None]:
        """Meanwhile, keep each real variable within this share of its range of the best point."""
        box, best = self.box, self.best.point
        place = self.shares_of(best)
        lower, upper = self.point_at(np.clip([place - share, place + share], 0, 1))
        is_kept = box.discrete | (lower > best) | (upper < best) | (lower == upper)
        return self._within(
            np.where(is_kept, box.lower, lower), np.where(is_kept, box.upper, upper)
        )

    @contextlib.contextmanager
    def _within(self, lower: Array, upper: Array) -> Iterator[None]:
        usual, self.box = self.box, dataclasses.replace(self.box, lower=lower, upper=upper)
        try:
            yield
        finally:
            self.box = usual

    @contextlib.contextmanager
    def coarsely(self, last_step: float) -> Iterator[None]:
        """Meanwhile, descents only go far enough to tell one minimum from another."""
        self.coarseness = last_step
        try:
            yield
        finally:
            self.coarseness = 0

    def sample(
        self, guesses: Array | None = None, count: float = 0
    ) -> Generator[Stage, None, Rule]:
        """A few points that are uniform in the chart, and the guesses."""
        brief = self._brief(math.inf, guesses).bent(self.knees)
        size = count or min(min(self.dim, 30) + 4, self.box.budget // 10)
        rule = Rule(brief, int(max(size, len(brief.guesses) + 2)))
        yield Evolve("sample", rule, until=0)
        return rule

    def evaluate(self, name: str, points: Array) -> Generator[Stage, None, Rule]:
        rule = Rule(self._brief(math.inf, points), len(points))
        yield Evolve(name, rule, until=0)
        return rule

    def costs_of(self, name: str, points: Array) -> Generator[Stage, None, Array]:
        """Infinite for any points that a limit left out."""
        costs = (yield from self.evaluate(name, points)).members[1]
        return np.concatenate([costs, np.full(len(points) - len(costs), np.inf)])

    def descend(
        self, start: Array, allowance: float, step: float, rival: float, knees: Array | None = None
    ) -> Search:
        """To the bottom of the basin, unless `rival` proves out of reach. Steps are box shares."""
        end = self.nfev + allowance
        knees = np.where(
            self.box.discrete, np.inf, self.knees_around(start) if knees is None else knees
        )
        leg = min(
            BENT_GRADIENTS * (self.dim + 1) if (knees < np.inf).any() else math.inf, allowance
        )
        found = yield from self._descend_in(knees, start, leg, step, rival)
        if end - allowance + leg <= self.nfev + 2 * (self.dim + 1) < end:
            # Logarithms find the magnitudes, but they curve a valley that runs along a sum.
            own = np.where(knees < np.inf, NEARLY_STRAIGHT * self.sizes.own(found.point), np.inf)
            last, found = (
                found,
                (yield from self._descend_in(own, found.point, end - self.nfev, 1e-3, rival)),
            )
            found = last if last.beats(found) else found
        declared = np.where(self.box.discrete, np.inf, self.context.variables.knees)
        if self.nfev >= end or found.cost > rival or np.array_equal(knees, declared):
            return found
        # A small value may be as good as zero, and then short steps cannot tell which way to go.
        wider = yield from self._descend_in(declared, found.point, end - self.nfev, step, rival)
        return wider if wider.beats(found) else found

    def borders_on_failure(self) -> Generator[Stage, None, bool]:
        """Whether points fail on one side of the best, and not on the other."""
        best, box = self.best, self.box
        if not best.cost < math.inf:
            return False
        steps = self.context.rng.normal(size=(EDGE_PAIRS, self.dim)) * ~box.discrete
        steps *= EDGE_STEP * self.sizes.at(best.point, 0.1)
        points = np.clip(best.point + np.vstack([steps, -steps]), box.lower, box.upper)
        _, costs, violations = (yield from self.evaluate("probe", points)).members
        fails = (costs == np.inf) & np.isin(violations, (0, np.inf))  # not those of keep_feasible
        if len(fails) < len(points):
            return False
        return bool((fails[:EDGE_PAIRS] != fails[EDGE_PAIRS:]).mean() > 0.6)

    def search_lines(self, allowance: float, through: Array | None = None) -> Search:
        yield (stage := self.lines_stage(allowance, through))
        return leader(stage.rule)

    def lines_stage(self, allowance: float, through: Array | None = None) -> Evolve:
        points = int(min(allowance / self.dim + 1, MOST_POINTS_PER_LINE))
        start = self.best.point if through is None else through
        brief = self._brief(allowance, start[None]).bent(self.knees)
        return Evolve("lines", LinesRule(brief, points, self.context.width), until=allowance)

    def adapt_covariance(
        self, allowance: float, near: Array | None = None, sliding: bool = False, size: float = 0
    ) -> Search:
        if self.context.variables.unordered.all():
            return self.best
        stage = self.covariance_stage(allowance, near, sliding, size)
        yield stage
        return leader(stage.rule)

    def covariance_stage(
        self, allowance: float, near: Array | None, sliding: bool, size: float = 0
    ) -> Evolve:
        """CMA-ES with the largest population that the allowance lets converge, unless `sliding`."""
        size = size or usual_size(self.dim) * max(
            allowance / (CMAES_SHARE * self.dim) * (not sliding), 1
        )
        brief = self._brief(allowance, None if near is None else near[None])
        # Its samples assume an order, so unordered choices stay at the best point's.
        held, choice = self.context.variables.unordered, self.best.point
        brief = dataclasses.replace(
            brief,
            lower=np.where(held, choice - 0.25, brief.lower),
            upper=np.where(held, choice + 0.25, brief.upper),
        )
        rule = CMAESRule(
            brief.bent(self.knees if near is None else self.knees_around(near)),
            int(max(min(size, MOST_COORDINATES / self.dim), usual_size(self.dim))),
            step_size=0.25 if near is None else 0.03,
            diagonal=self.dim > MOST_FULL_VARIABLES,
            rival=math.inf if sliding else self.rival,
            cooling=None if sliding else 1e-5,
            noise=(0, 0) if sliding or self.context.is_noisy else self.noise.luck_terms,
        )
        quorum = QUORUM if self.context.is_asynchronous and self.context.width > 1 else 1
        return Evolve("cma-es", rule, until=allowance, quorum=quorum)

    def evolve(self, allowance: float) -> Search:
        size = min(size_for_budget(self.dim, allowance), max(MOST_COORDINATES // self.dim, 10))
        parameters = for_own_use(LSHADE, size)._checked_parameters()
        brief = self._brief(allowance).bent(self.knees)
        if self.constrained and self.context.may_choose_handling:
            # CMA-ES follows a constraint better with a penalty; this keeps more basins in play.
            brief = dataclasses.replace(brief, handling="feasibility")
        rule = LSHADERule(
            brief, **parameters, unordered=np.flatnonzero(self.context.variables.unordered)
        )
        return (yield from self._run("lshade", rule, allowance))

    def _descend_in(
        self, knees: Array, start: Array, allowance: float, step: float, rival: float
    ) -> Search:
        brief = self._brief(allowance, start[None]).bent(knees)
        allowance, chart = brief.budget, brief.chart
        width = brief.upper - brief.lower
        scale = step * np.where(knees < np.inf, np.minimum(width, WIDEST_STEP), width)
        if not self.uses_scipy:
            noise = self.noise.absolute, self.noise.relative
            rule = QuasiNewtonRule(brief, scale, rival, self.context.width, self.coarseness, noise)
            return (yield from self._run("local", rule, allowance))
        sizes = np.where(knees < np.inf, np.abs(start), self.sizes.at(start, 0.1))
        stage = Refine(
            "local",
            start,
            scale,
            chart,
            allowance=allowance,
            rival=rival,
            # With free slopes, going on costs too little to risk quitting on a slow stretch.
            may_quit=rival < math.inf and not self.has_free_slopes,
            close_enough=self.coarseness * sizes,
            roughness=self.noise.roughness,
            sizes=self.sizes.at(start, 0.01),
        )
        stage = yield from self._scipy.run(stage, is_coarse=self.coarseness > 0)
        return Found(stage.point, stage.cost, stage.violation)

    def _run(self, name: str, rule: Rule, allowance: float) -> Search:
        yield Evolve(name, rule, until=allowance)
        return leader(rule)

    def _brief(self, allowance: float, guesses: Array | None = None) -> Brief:
        brief = self.context.remaining_brief(straight=True)
        return dataclasses.replace(
            brief,
            lower=self.box.lower,
            upper=self.box.upper,
            budget=max(min(allowance, brief.budget), 1),
            guesses=brief.guesses[:0] if guesses is None else guesses,
            tol=FINE_TOL,
        )


def leader(rule: Rule) -> Found:
    points, costs, violations = rule.members
    best = first_of(costs, violations)
    return Found(points[best], float(costs[best]), float(violations[best]))
