"""The order of a run's stages: the method's plan, wider windows where needed, then polish."""

import dataclasses
import math
from collections.abc import Generator, Iterator
from functools import partial
from typing import Any

import numpy as np

from skswarm._caller import warn
from skswarm._engine.evaluation.evaluator import Evaluator
from skswarm._engine.local.polish import polish_stages
from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import Brief, Context, Evolve, Method, Refine, Stage
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.feasibility import RELATIVE_TOLERANCE
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.settings import Settings
from skswarm._engine.run.audit import Audit
from skswarm._engine.run.resampling import Resampling
from skswarm._engine.run.sizing import Sizing
from skswarm._engine.run.widening import Widening
from skswarm._engine.run.window import Window
from skswarm._engine.state.status import Status
from skswarm._kernels.stream import Stream
from skswarm._space.sizes import VAST, Sizes
from skswarm._types import Array

POLISH_TIME_SHARE, RESAMPLING_TIME_SHARE = 0.1, 0.15
FAIR_TRY = 100  # evaluations per variable


class Schedule:
    def __init__(
        self,
        method: Method,
        parameters: dict[str, Any],
        problem: PosedProblem,
        settings: Settings,
        evaluator: Evaluator,
        seed: np.random.SeedSequence,
        width: int,
        is_asynchronous: bool,
    ) -> None:
        self._width, self._is_asynchronous = width, is_asynchronous
        self._method, self._parameters = method, parameters
        self.evidence = ""  # on which the plan ended
        self._problem, self._settings = problem, settings
        self._ledger, self._feasibility = evaluator.ledger, evaluator.feasibility
        variables = problem.variables
        self.guesses = variables.encode(variables.x0)
        self._sizes = Sizes(variables, self.guesses)
        self.window = Window(variables, self._sizes, self.guesses)

        interpreted = not (
            problem.vectorized or isinstance(problem.simulation.fun, CompiledFunction)
        )
        self._stream = Stream(seed, len(variables.free), widest=not interpreted)
        self._rng = np.random.default_rng(seed.spawn(1)[0])

        wanted = method._polishes_by_default if settings.polish is None else bool(settings.polish)
        # Ask/tell uses SciPy's solvers only where nothing else descends: under constraints.
        is_of_use = problem.simulation.fun is not None or bool(problem.constraints)
        self._polishes = wanted and is_of_use and not variables.discrete.all()
        aside = partial(self._probe, counts_iterations=False)
        self._sizing = Sizing(self._sizes, variables, self._ledger, aside)
        self._needs_sizing = self.window.can_grow and settings.maxiter > 0
        self._widening = Widening(
            self.window,
            self._sizing,
            variables,
            self._ledger,
            self._rng,
            self._probe,
            self._polishes,
        )
        self.audit = Audit(variables, self._sizes, evaluator, self._rng, aside)
        self.resampling = None
        if settings.noisy:
            self.resampling = Resampling(variables, evaluator, settings, aside, method._nominates)
        self._limited = min(settings.maxfev, settings.maxiter, settings.maxtime) < math.inf
        self.maxfev = (
            settings.maxfev if self._limited else method._default_maxfev(len(variables.free))
        )

    def stages(self, guesses: Array, first: Array | None = None) -> Iterator[Stage]:
        """All stages of a run from `guesses`. Any `first` points are evaluated beforehand."""
        ledger, settings = self._ledger, self._settings
        maxfev, maxtime = self.maxfev, settings.maxtime
        # A closing polish would leave most places empty, and lanes have descents of their own.
        has_lanes = self._method._has_lanes and (self._width > 1 or self._is_asynchronous)
        closes = self._polishes and (bool(settings.polish_options) or not has_lanes)
        if self.resampling is not None:
            closes, maxtime = False, maxtime * (1 - RESAMPLING_TIME_SHARE)
            maxfev -= self.resampling.reserve(maxfev) if maxfev < math.inf else 0
        if closes:
            continuous = int((~self._problem.variables.discrete).sum())
            maxfev -= self._method._polish_share(maxfev, continuous) if maxfev < math.inf else 0
            maxtime *= 1 - POLISH_TIME_SHARE
        ledger.set_limits(maxfev, settings.maxiter, maxtime)
        if first is not None:
            yield self._probe(first)
        yield from self._search(guesses)
        if self.resampling is not None:
            return (
                yield from self.resampling.finish(self._search, self.maxfev, lambda: self.evidence)
            )

        ending = Status.CONVERGED if ledger.running else ledger.status
        if closes and settings.maxiter > 0 and ledger.cost < math.inf:
            ledger.set_limits(self.maxfev, math.inf, settings.maxtime)
            yield from self.audit.check()  # the plan may have left it no evaluations
            for stage in polish_stages(self._context(guesses), settings.polish_options):
                if ledger.running:
                    yield stage
                    yield from self.audit.check()
        if ledger.running:
            ledger.status = ending

    def random_point(self) -> Array:
        return self._rng.uniform(self.window.lower, self.window.upper)

    def review(self) -> None:
        """At the end of the run, warn where the answer cannot be trusted."""
        if self.resampling is not None:
            self.resampling.enter()
        self.audit.review(is_estimate=self.resampling is not None)
        ledger, variables = self._ledger, self._problem.variables
        if not (len(self.guesses) and ledger.nfev >= FAIR_TRY * len(variables.free) > 0):
            return
        start = self.guesses[0]
        unseen = self._sizes.dwarfs(start) & (start != 0) & ~variables.log & ~self._sizes.open
        has_small_steps = self._polishes or self._method._finds_magnitudes
        if unseen.any() and not has_small_steps and (variables.encode(ledger.x) == start).all():
            warn(
                f"Nothing beat x0, but the range of variable {variables.key(np.argmax(unseen))} is "
                f"over {VAST:,.0f} times its start, so the search may have stepped over it. Narrow "
                "the bounds, declare Real(..., log=True), or pass polish=True."
            )

    def _search(self, guesses: Array) -> Iterator[Stage]:
        if not len(self._problem.variables.free):
            yield self._probe(np.empty((1, 0)))
            yield from self.audit.check()
            return
        if self._needs_sizing:
            changed = yield from self._sizing.measure(guesses, self._sizes.open)
            self.window.surround(guesses, changed)
            self._needs_sizing = False
            self._feasibility.start_over()
        if self.window.can_grow:
            for guess in guesses:
                self.window.grow(guess, (guess < self.window.lower) | (guess > self.window.upper))
        while self._ledger.running and (yield from self._follow_plan(guesses)):
            guesses = self._problem.variables.encode(self._ledger.x)

    def _follow_plan(self, guesses: Array) -> Generator[Stage, None, bool]:
        """Returns True if the plan must start again, in a wider window or with other scales."""
        stage, self.evidence = None, ""
        for stage in self._method._plan(self._context(guesses), self._parameters):
            if self.resampling is not None and isinstance(stage, Evolve) and stage.rule.size > 1:
                self.resampling.rule = stage.rule
            while True:
                yield stage
                if (yield from self.audit.check()):
                    if not isinstance(stage, Refine):
                        return True
                    stage.violation = math.inf  # unlike a population, it keeps no other scores
                may_widen = self.window.can_grow and stage.may_widen
                if may_widen and (yield from self._widening.after(stage, guesses)):
                    return True
                if not self._ledger.running:
                    return False
                if isinstance(stage, Refine) or stage.over:
                    break
        # A population can collapse where it pays too little for being outside.
        is_outside = isinstance(stage, Evolve) and bool((stage.rule.members[2] > 0).all())
        return is_outside and self._feasibility.weigh_by_depth()

    def _probe(self, points: Array, counts_iterations: bool = True) -> Evolve:
        brief = self._brief(points)
        brief = dataclasses.replace(
            brief,
            lower=np.minimum(brief.lower, points.min(axis=0)),
            upper=np.maximum(brief.upper, points.max(axis=0)),
        )
        return Evolve("probe", Rule(brief, len(points)), 0, counts_iterations)

    def _brief(self, guesses: Array) -> Brief:
        ledger, settings, problem = self._ledger, self._settings, self._problem
        ctol = RELATIVE_TOLERANCE if settings.ctol is None else settings.ctol
        return Brief(
            lower=self.window.lower,
            upper=self.window.upper,
            typical=self._sizes.typical,
            discrete=problem.variables.discrete,
            guesses=guesses,
            stream=self._stream,
            budget=max(ledger.maxfev - ledger.nfev, 1),
            max_iterations=max(ledger.maxiter - ledger.nit, 0),
            max_seconds=max(ledger.maxtime - ledger.elapsed, 1e-9),
            tol=settings.tol,
            handling=settings.handling if problem.constraints else "none",
            penalty=settings.penalty,
            least_violation=min(max(ctol, 1e-12), 1e-8),
        )

    def _context(self, guesses: Array) -> Context:
        settings, problem, brief = self._settings, self._problem, self._brief(guesses)
        return Context(
            brief.bent(problem.variables.knees),
            brief,
            self._sizes,
            self._sizing.measure,
            self.window.outskirts(),
            self._ledger,
            problem.variables,
            self._rng,
            may_refine=self._polishes,
            may_choose_handling=settings.handling_is_open,
            has_gradient=problem.jac is not None or problem.simulation.returns_gradient,
            has_limit=self._limited or settings.target > -math.inf,
            conclude=partial(setattr, self, "evidence"),
            nominate=partial(setattr, self.resampling, "nominee") if self.resampling else None,
            width=self._width,
            is_asynchronous=self._is_asynchronous,
        )
