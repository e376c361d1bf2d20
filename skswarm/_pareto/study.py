"""One run of `pareto`: evaluates a method's points through the engine, and keeps the limits."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeAlias

import numpy as np

from skswarm._engine.evaluation.evaluator import Diverged
from skswarm._engine.evaluation.opening import open_evaluator
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.settings import Settings
from skswarm._engine.run.reporting import callback_observer, progress_bar
from skswarm._engine.state.ledger import Ledger
from skswarm._engine.state.status import Status
from skswarm._kernels.seeding import entropy_of
from skswarm._pareto.archive import Archive
from skswarm._pareto.box import Box
from skswarm._pareto.cover import covering
from skswarm._pareto.designs import Designs
from skswarm._pareto.verdicts import Verdicts
from skswarm._types import Array, Seed

BUDGET_EACH, LEAST_BUDGET, MOST_BUDGET = 1000, 10_000, 1_000_000  # with no limit given
RESUMED_POINTS = 100

Evaluate: TypeAlias = Callable[[Array], Designs]
Plan: TypeAlias = Callable[["Study", Array], None]  # from some starts, until `Spent`


class Spent(Exception):
    """The run has met a limit, or was told to stop."""


class Study:
    def __init__(
        self,
        problem: PosedProblem,
        settings: Settings,
        seed: Seed,
        resources: ExitStack,
        has_lanes: bool,
    ) -> None:
        self.problem, self.settings, self.box = problem, settings, Box(problem.variables)
        self.ledger = ledger = Ledger(len(problem.variables.template), -math.inf)
        self.archive, self.errors = Archive(), np.geterr()
        self._shown: Designs  # the population, for the callback
        self._observe = settings.callback and callback_observer(
            settings.callback, ledger, lambda: self.answer(self._shown.best())
        )
        entropy, is_seeded = entropy_of("rng", seed), seed is not None
        fits_workers = settings.may_vary(is_seeded)
        self.evaluator, entropy = open_evaluator(
            problem, settings, ledger, resources, entropy, is_seeded, has_lanes and fits_workers
        )
        self.rng, self.verdicts = (
            np.random.default_rng(entropy),
            Verdicts(self.evaluator.feasibility),
        )
        may_ask = fits_workers or settings.asynchronous
        self.width = settings.batch_size or (may_ask and self.evaluator.backend.size()) or 1
        usual = min(max(BUDGET_EACH * self.box.dim, LEAST_BUDGET), MOST_BUDGET)
        is_limited = min(settings.maxfev, settings.maxiter, settings.maxtime) < math.inf
        maxfev = settings.maxfev if is_limited else usual
        self.budget = maxfev if maxfev < math.inf else usual  # for a plan to divide
        ledger.set_limits(maxfev, settings.maxiter, settings.maxtime)
        if settings.disp:
            resources.enter_context(
                progress_bar(ledger, maxfev, lambda: f"not dominated={self.archive.size}")
            )

    def run(self, plan: Plan) -> None:
        """Where it leaves a checkpoint's path, the plan starts again from the stored front."""
        starts = self.problem.variables.x0
        while True:
            try:
                with np.errstate(all="ignore"):
                    if self.evaluator.backend.streams and self._has_stored:
                        raise Diverged  # the order in which the points ended cannot be replayed
                    if self.box.dim:
                        plan(self, starts)
                    self.evaluate(self.box.points(np.zeros((1, self.box.dim))))
                    self.ledger.status = Status.EXHAUSTED
                break
            except Spent:
                break
            except Diverged:
                self._adopt_leg()
                stored = self.archive.best()
                starts = stored.x[covering(stored.costs, RESUMED_POINTS)]
        while self._has_stored:
            self._adopt_leg()

    def fit_budget_to_time(self) -> None:
        """With only `maxtime`, the pace so far shows how many evaluations a plan may count on."""
        ledger = self.ledger
        if ledger.maxfev == math.inf and ledger.nfev:
            self.budget = min(self.budget, ledger.nfev * ledger.maxtime / max(ledger.elapsed, 1e-9))

    def evaluate(self, x: Array) -> Designs:
        """All of the points, or else it raises `Spent`."""
        if not self.ledger.running:
            raise Spent
        with np.errstate(**self.errors):
            table = self.evaluator.evaluate_at_once(x)
            outcomes = self.evaluator.evaluate(x).outcomes if table is None else []
        if table is None:
            designs = self.verdicts.of_outcomes(x[: len(outcomes)], outcomes)
        else:
            designs = self.verdicts.of_table(x, table)
        self.archive.add(designs)
        if designs.size < len(x):
            raise Spent
        return designs

    def seed(self) -> np.random.SeedSequence:
        return np.random.SeedSequence(int(self.rng.integers(2**62)))

    def end_iteration(self, population: Designs, is_first: bool = False) -> None:
        ledger, self._shown = self.ledger, population
        if ledger.status in (Status.CALLBACK, Status.MAXITER):  # two may end in one round
            return
        ledger.nit += not is_first
        if self._observe is not None and not is_first:
            with np.errstate(**self.errors):
                self._observe()
        if ledger.nit >= ledger.maxiter and ledger.running:
            ledger.status = Status.MAXITER

    def answer(self, designs: Designs) -> dict[str, Any]:
        designs = designs.at(
            np.lexsort(designs.costs.T[::-1]) if designs.costs.size else slice(None)
        )
        answer = {"x": self.problem.variables.shown_rows(designs.x), "fun": designs.costs}
        return answer | {"maxcv": float(self.verdicts.excess(designs.values).max(initial=0))}

    @property
    def _has_stored(self) -> bool:
        cache = self.evaluator.cache
        return cache is not None and bool(cache.stored or cache.later)

    def _adopt_leg(self) -> None:
        cache = self.evaluator.cache
        assert cache is not None
        stored = cache.stored
        self.evaluator.adopt_leg()
        if stored:
            x = np.array([cache.point_of(key) for key in stored])
            with np.errstate(all="ignore"):
                self.archive.add(self.verdicts.of_outcomes(x, list(stored.values())))
