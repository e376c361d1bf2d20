"""The schedule for one cost: the method's plan, wider windows where needed, then polish."""

import dataclasses
import math
from collections.abc import Generator, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from skswarm._caller import warn
from skswarm._engine.evaluation.recheck import differ, values_of
from skswarm._engine.local.polish import polish_stages
from skswarm._engine.local.secants import descent_of
from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import (
    Context,
    Descents,
    Evaluate,
    Evolve,
    Refine,
    RuleSpec,
    Search,
    Stage,
)
from skswarm._engine.problem.compiled import CompiledFunction
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.problem.tolerance import NEAR
from skswarm._engine.run.curvature import Curvature
from skswarm._engine.run.near_misses import NearMisses
from skswarm._engine.run.resampling import Resampling
from skswarm._engine.run.schedule import Setup
from skswarm._engine.run.singularity import falls_to_a_bound
from skswarm._engine.run.sizing import Sizing
from skswarm._engine.run.widening import Widening
from skswarm._engine.run.window import Window
from skswarm._engine.state.record import Kind
from skswarm._engine.state.status import Status
from skswarm._kernels.stream import Stream
from skswarm._space.decoder import Decoder
from skswarm._space.sizes import Sizes
from skswarm._types import Array, Indices

POLISH_TIME_SHARE, RESAMPLING_TIME_SHARE = 0.1, 0.15
CHANCE_REPEATS = 2  # a cost with few values may repeat one by chance
FAIR_TRY = 100  # evaluations per variable
GATHERED_OUTSIDE = (
    "The search stalled outside the constraints. x is a feasible point near there, and may be no "
    "minimum. The default method follows constraints better."
)


class Minimization:
    def __init__(self, setup: Setup) -> None:
        method, parameters, problem, settings, evaluator, seed, *_ = setup
        self._width, self._is_asynchronous = setup.width, setup.is_asynchronous
        self._evaluator = evaluator
        self._method, self._parameters = method, parameters
        self._conclusion: tuple[Status, str] | None = None  # the plan's own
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
        self._needs_sizing &= not (method._trusts_x0 and problem.has_gradient)
        self._widening = Widening(
            self.window,
            self._sizing,
            variables,
            self._ledger,
            self._rng,
            self._probe,
            self._polishes,
        )
        self.near_misses = NearMisses(variables, self._sizes, evaluator, self._polishes)
        is_smooth = not (problem.constraints or variables.discrete.any() or variables.catalogues)
        wants_curvature = method._gives_evidence and is_smooth
        self._descents = descents = Descents(self._sizes)
        self.curvature = Curvature(problem, descents, self._ledger) if wants_curvature else None
        self._first_sizes, self._decode = self._sizes.typical, Decoder(variables)
        self._has_portfolio = method._has_portfolio and (self._width > 1 or self._is_asynchronous)
        self.watches = self.window.can_grow or self.near_misses.may_come or self._has_portfolio
        self.resampling: Resampling | None = None
        self._may_vary = settings.noisy is None and not settings.cache
        self._has_varied = False  # and the plan has yet to start again for that
        if settings.noisy:
            self._expect_noise()
        self._limited = min(settings.maxfev, settings.maxiter, settings.maxtime) < math.inf
        self.maxfev = (
            settings.maxfev if self._limited else method._default_maxfev(len(variables.free))
        )

    def stages(self, guesses: Array, first: Array | None = None) -> Search[None]:
        ledger, settings = self._ledger, self._settings
        maxfev, maxtime = self.maxfev, settings.maxtime
        # A closing polish would leave most places empty, and a portfolio has its own descents.
        is_usual = self._method._closes_with_polish and not self._has_portfolio
        closes = self._polishes and (bool(settings.polish_options) or is_usual)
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
        if self._has_varied:
            self._has_varied = False
            self._expect_noise()
            return (yield from self.stages(self._problem.variables.encode(ledger.x)))
        if self.resampling is not None:
            return (yield from self.resampling.finish(self._search, self.maxfev, self._ending))

        status, message = self._ending()
        if settings.maxiter > 0 and ledger.cost < math.inf:
            ledger.set_limits(self.maxfev, math.inf, settings.maxtime)
            yield from self.near_misses.at_the_end()
            yield from self._test_for_singularity(status == Status.CONVERGED)
            for stage in polish_stages(self._context(guesses), settings.polish_options):
                if not (closes and ledger.running):
                    break
                yield stage
                if stage.secants:
                    self._descents.offer(descent_of(stage))
            is_unlimited = settings.maxfev == settings.maxtime == math.inf
            if self.curvature and is_unlimited and ledger.running and self._polishes:
                yield from self.curvature.measure(self._has_gradient)
        if status == Status.CONVERGED and self.near_misses.gave_the_answer:
            status, message = Status.EXHAUSTED, GATHERED_OUTSIDE
        if ledger.running:
            ledger.stop(status, message)

    def _test_for_singularity(self, has_converged: bool) -> Search[None]:
        test = falls_to_a_bound(
            self._problem.variables, self._first_sizes, self._ledger, has_converged
        )
        if self._polishes and self.resampling is None and (yield from test):
            self._ledger.stop(Status.UNBOUNDED)

    @property
    def _has_gradient(self) -> bool:
        return self._problem.has_gradient and "jac" not in self._evaluator.wrong_derivatives

    def _expect_noise(self) -> None:
        variables, evaluator = self._problem.variables, self._evaluator
        self.resampling = Resampling(variables, evaluator, self._settings, self._method._nominates)
        self._may_vary, evaluator.backend.is_noisy = False, True
        if evaluator.cache is not None:
            evaluator.cache.resamples = True

    def _test_for_chance(self, typical: float) -> Search[None]:
        """Once in a run, evaluate the best point again."""
        if not (self._may_vary and self._ledger.running):
            return
        self._may_vary, ledger, cache = False, self._ledger, self._evaluator.cache
        first = self._evaluator.best_outcome or Outcome(ledger.cost)
        if cache is not None:
            cache.resamples = True
        yield (stage := Evaluate("probe", np.tile(ledger.x, (CHANCE_REPEATS, 1))))
        before, sizes = values_of(first), np.r_[typical, self._feasibility.scales]
        self._has_varied = any(
            again.cost < math.inf and differ(before, values_of(again), sizes).any()
            for again in stage.outcomes
        )
        if cache is not None:
            cache.resamples = self._has_varied
        if self._has_varied:
            ledger.stop(Status.EXHAUSTED)  # every search at work, until the limits are set again

    def _ending(self) -> tuple[Status, str]:
        """Why the search has ended. A plan that only ran out of steps has not converged."""
        ledger = self._ledger
        if not ledger.running:
            return Status(ledger.status), ""
        if self._conclusion is not None:
            return self._conclusion
        used = {  # it may have paced itself to a limit
            Status.EXHAUSTED: 0.5,
            Status.MAXFEV: ledger.nfev / ledger.maxfev,
            Status.MAXITER: ledger.nit / max(ledger.maxiter, 1),
            Status.MAXTIME: ledger.elapsed / ledger.maxtime,
        }
        return max(used, key=used.__getitem__), ""

    def _conclude(self, message: str, status: Status = Status.CONVERGED) -> None:
        self._conclusion = status, message

    def _note_minimum(self, point: Array) -> None:
        self._ledger.record.mark(self._decode(point[None])[0], Kind.MINIMUM)

    def resume_from(self, stored: Iterable[tuple[Array, Outcome]]) -> Array:
        entries = list(stored)
        if self._may_vary and _shows_chance(entries):
            self._expect_noise()
        if self.resampling is not None:
            self.resampling.recall(entries)
        return np.vstack([self._evaluator.best_points(entries), self._problem.variables.x0])

    def answer(self) -> dict[str, Any]:
        ledger, variables = self._ledger, self._problem.variables
        return {"x": variables.shown(ledger.x), "fun": ledger.cost, "maxcv": ledger.maxcv}

    def headline(self) -> str:
        ledger = self._ledger
        return f"fun={ledger.cost:.8g}" + ("" if ledger.feasible else f", maxcv={ledger.maxcv:.3g}")

    def random_point(self) -> Array:
        return self._rng.uniform(self.window.lower, self.window.upper)

    def review(self) -> None:
        if self.resampling is not None:
            self.resampling.enter()
        self.near_misses.warn_of_ctol()
        for name in sorted(self._evaluator.wrong_derivatives):
            cure = "so the run went on without it. scipy.optimize.check_grad shows the error."
            warn(f"{name} does not match the slopes of its function, {cure}", OptimizeWarning)

    def stepped_over(self) -> Indices:
        """If a fair search has not beaten x0: the variables in which it stepped too far."""
        ledger, variables, sizes = self._ledger, self._problem.variables, self._sizes
        has_small_steps = self._polishes or self._method._finds_magnitudes
        is_fair = ledger.nfev >= FAIR_TRY * len(variables.free) and ledger.status != Status.TARGET
        if has_small_steps or not (is_fair and len(self.guesses)):
            return variables.free[:0]
        starts = self.guesses[(self.guesses == variables.encode(ledger.x)).all(axis=1)]
        is_tiny = (sizes.dwarfs(starts) & (starts != 0)).any(axis=0)
        return np.flatnonzero(is_tiny & ~variables.log & ~sizes.open)

    def _search(self, guesses: Array) -> Iterator[Stage]:
        if not len(self._problem.variables.free):
            yield self._probe(np.empty((1, 0)))
            return self._conclude("")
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
        """Returns True if the plan must start again: in a wider window, or with other means."""
        stage, self._conclusion, wrong = None, None, set(self._evaluator.wrong_derivatives)
        tested = math.inf
        for stage in self._method._plan(self._context(guesses), self._parameters):
            if self.resampling is not None and isinstance(stage, Evolve) and stage.rule.size > 1:
                self.resampling.rule = stage.rule
            while True:
                yield stage
                yield from self.near_misses.after(stage)
                if self._has_portfolio and self._ledger.cost < tested:  # it keeps nothing back
                    yield from self._test_for_singularity(has_converged=True)
                    tested = self._ledger.cost
                may_widen = self.window.can_grow and stage.may_widen
                if may_widen and (yield from self._widening.after(stage, guesses)):
                    return True
                if not self._ledger.running:
                    return False
                if wrong != self._evaluator.wrong_derivatives:
                    return True
                if isinstance(stage, Refine) or stage.over:
                    break
        if not self._method._gives_evidence:
            self._conclude("")  # its rule ends only on convergence
        # A population can collapse where it pays too little for being outside.
        is_outside = isinstance(stage, Evolve) and bool((stage.rule.members[2] > 0).all())
        return is_outside and self._feasibility.weigh_by_depth()

    def _probe(self, points: Array, counts_iterations: bool = True) -> Evolve:
        points = np.nan_to_num(points)  # a step outward may have overflowed
        spec, variables = self._spec(points), self._problem.variables
        spec = dataclasses.replace(
            spec,
            lower=np.minimum(spec.lower, points.min(axis=0)).clip(variables.lower),
            upper=np.maximum(spec.upper, points.max(axis=0)).clip(None, variables.upper),
        )
        return Evolve("probe", Rule(spec, len(points)), 0, counts_iterations)

    def _spec(self, guesses: Array) -> RuleSpec:
        ledger, settings, problem = self._ledger, self._settings, self._problem
        ctol = NEAR if settings.ctol is None else settings.ctol
        return RuleSpec(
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
        settings, problem, spec = self._settings, self._problem, self._spec(guesses)
        return Context(
            spec.bent(problem.variables.thresholds),
            spec,
            self._sizes,
            self._sizing.measure,
            self.window.outskirts(),
            self._ledger,
            self._feasibility,
            problem.prior,
            problem.variables,
            self._rng,
            may_refine=self._polishes,
            may_choose_handling=settings.handling_is_open,
            has_gradient=self._has_gradient,
            has_limit=self._limited or settings.target > -math.inf,
            conclude=self._conclude,
            test_for_chance=self._test_for_chance,
            is_noisy=self.resampling is not None,
            nominate=partial(setattr, self.resampling, "nominee"),
            note_minimum=self._note_minimum,
            descents=self._descents,
            width=self._width,
            is_asynchronous=self._is_asynchronous,
        )


def _shows_chance(entries: list[tuple[Array, Outcome]]) -> bool:
    """Whether a point was evaluated twice, with different costs."""
    firsts: dict[bytes, float] = {}
    pairs = [(firsts.setdefault(x.tobytes(), o.cost), o.cost) for x, o in entries]
    return bool(pairs) and bool(differ(*np.transpose(pairs)).any())
