"""The schedule for several costs: a plan's stages, until a limit ends the run."""

import contextlib
import math
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np

from skswarm._engine.plan.stages import Evaluate, Method, Search
from skswarm._engine.problem.outcome import Outcome
from skswarm._engine.run.schedule import Setup
from skswarm._engine.state.status import Status
from skswarm._pareto.archive import Archive, Tabulator
from skswarm._pareto.box import Box
from skswarm._pareto.designs import Designs
from skswarm._pareto.subset_selection import select_subset
from skswarm._types import Array, Seed

BUDGET_EACH, LEAST_BUDGET, MOST_BUDGET = 1000, 10_000, 1_000_000  # with no limit given
RESUMED_POINTS = 100

Plan: TypeAlias = Callable[["Study", Array], Search[None]]  # from some starts, and without end


class FrontMethod(Method):
    def __init__(self, plan: Plan, random_state: Seed = None, has_portfolio: bool = False) -> None:
        self._parameters = {"plan": plan}
        self.random_state, self._has_portfolio = random_state, has_portfolio

    def _checked_parameters(self) -> dict[str, Any]:
        return self._parameters


class Study:
    watches = False

    def __init__(self, setup: Setup) -> None:
        self.problem, self.settings, self.evaluator = setup.problem, setup.settings, setup.evaluator
        self.width, self.is_asynchronous = setup.width, setup.is_asynchronous
        self._plan: Plan = setup.parameters["plan"]
        self._count_iteration = setup.count_iteration
        variables, settings = self.problem.variables, self.settings
        self.box, self.guesses = Box(variables), variables.encode(variables.x0)
        self.ledger, self.errors = self.evaluator.ledger, np.geterr()  # the user's
        self.rng = np.random.default_rng(setup.seed.entropy)
        self.tabulate = Tabulator(self.evaluator.feasibility, True)
        self.archive = self.evaluator.reader = Archive(Tabulator(self.evaluator.feasibility, True))
        self.evaluator.records_costs, self.ledger.record.still_wanted = (
            True,
            self.archive.candidates,
        )
        self._shown: Designs | None = None  # the population, for the callback
        usual = min(max(BUDGET_EACH * self.box.dim, LEAST_BUDGET), MOST_BUDGET)
        self.is_limited = min(settings.maxfev, settings.maxiter, settings.maxtime) < math.inf
        self.maxfev = settings.maxfev if self.is_limited else usual
        self.budget = self.maxfev if self.maxfev < math.inf else usual  # for a plan to divide

    def stages(self, guesses: Array, first: Array | None = None) -> Search[None]:
        ledger, box = self.ledger, self.box
        ledger.set_limits(self.maxfev, self.settings.maxiter, self.settings.maxtime)
        if not box.dim:
            yield Evaluate("sample", box.points(np.zeros((1, 0))))
            return ledger.stop(Status.EXHAUSTED)
        with contextlib.closing(self._plan(self, box.decoder(guesses))) as plan:
            for stage in plan:
                if not ledger.running:
                    return
                yield stage
                if not (ledger.running or (isinstance(stage, Evaluate) and stage.over)):
                    return  # a last generation counts only if it is whole

    def resume_from(self, stored: Iterable[tuple[Array, Outcome]]) -> Array:
        with np.errstate(all="ignore"):
            front = self.archive.best()
            return front.x[select_subset(front.costs, RESUMED_POINTS)]

    def answer(self) -> dict[str, Any]:
        return self.shown((self._shown or self.archive).best())

    def headline(self) -> str:
        return f"not dominated={self.archive.size}"

    def review(self) -> None:
        self.archive.best()

    def evaluate(self, x: Array) -> Search[Designs]:
        # The archive must judge the same batches, whether it is given tables or single points.
        self.archive.catch_up()
        yield (stage := Evaluate("sample", x, takes_table=True))
        self.archive.catch_up()
        if stage.table is not None:
            return self.tabulate.table(x, stage.table)
        return self.tabulate.outcomes(x, stage.outcomes)

    def fit_budget_to_time(self) -> None:
        """With only `maxtime`, the pace so far shows how many evaluations a plan may count on."""
        ledger = self.ledger
        if ledger.maxfev == math.inf and ledger.nfev:
            self.budget = min(self.budget, ledger.nfev * ledger.maxtime / max(ledger.elapsed, 1e-9))

    def extend(self, evaluations: float) -> None:
        """Change a budget that the user did not set."""
        self.ledger.set_limits(self.ledger.maxfev + evaluations, math.inf, math.inf)

    def seed(self) -> np.random.SeedSequence:
        return np.random.SeedSequence(int(self.rng.integers(2**62)))

    def end_iteration(self, population: Designs) -> None:
        self._shown = population
        if self.ledger.status not in (Status.CALLBACK, Status.MAXITER):  # two may end in one round
            with np.errstate(**self.errors):
                self._count_iteration()

    def shown(self, designs: Designs) -> dict[str, Any]:
        designs = designs.in_order()
        answer = {"x": self.problem.variables.shown_rows(designs.x), "fun": designs.costs}
        return answer | {"maxcv": float(self.tabulate.excess(designs.values).max(initial=0))}
