"""Sets up or resumes a run, and works through its stages: of `minimize`, ask/tell or `pareto`."""

import math
import sys
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from skswarm._caller import warn
from skswarm._engine.evaluation.evaluator import Batch, Diverged
from skswarm._engine.evaluation.objective import Objective
from skswarm._engine.evaluation.paths import direct_objective, open_evaluator
from skswarm._engine.local.scaled import Evaluation
from skswarm._engine.local.solvers import refine
from skswarm._engine.plan.rule import Rule
from skswarm._engine.plan.stages import (
    Evaluate,
    Evolve,
    Method,
    Portfolio,
    Refine,
    Stage,
    Subsearch,
)
from skswarm._engine.problem.posed import PosedProblem
from skswarm._engine.problem.settings import Settings
from skswarm._engine.run.evaluations import evaluations_of, rows_of
from skswarm._engine.run.interleaving import Interleaving
from skswarm._engine.run.loop import Loop
from skswarm._engine.run.reporting import callback_observer, progress_bar
from skswarm._engine.run.schedule import Schedule, Setup
from skswarm._engine.run.suspended import SuspendedSearch
from skswarm._engine.state.history import History
from skswarm._engine.state.ledger import Ledger
from skswarm._engine.state.record import Record
from skswarm._kernels.seeding import entropy_of
from skswarm._results import Evaluations
from skswarm._space.decoder import Decoder
from skswarm._space.variables import Variables
from skswarm._types import Array

# A stage pauses after this many iterations, if a window may need to grow or a near miss may wait.
CHECK_ITERATIONS = 10


S = TypeVar("S", bound=Schedule)


class Scheduler(Generic[S]):
    def __init__(
        self,
        method: Method,
        problem: PosedProblem,
        settings: Settings,
        start_key: tuple[int, ...] | None = None,
        *,
        kind: Callable[[Setup], S],
    ) -> None:
        if settings.prior_evaluations is not None:
            from skswarm._engine.run.earlier import with_prior  # loads SQLite

            problem = with_prior(problem, settings.prior_evaluations)
        self.problem, self.settings = problem, settings
        parameters = method._checked_parameters()
        if settings.batch_size is not None:
            parameters = method._widened(parameters, settings.batch_size)
        if settings.asynchronous and not (method._has_portfolio or method._is_steady):
            raise ValueError(
                f"{method._name!r} moves in whole iterations, so it cannot run with "
                "asynchronous=True. Drop that, or use 'auto', 'pso', 'clpso' or 'de'."
            )
        named, seed = ("rng", settings.rng)
        if seed is None:
            named, seed = "random_state", method.random_state
        fits_workers = method._has_portfolio and settings.may_vary(seed is not None)
        self.entropy = entropy_of(named, seed)
        self.start_key = _key_of(problem.variables) if start_key is None else start_key

        self.decoder = Decoder(problem.variables)
        record = Record(
            dim := self.decoder.full_dim, settings.keep_evaluations, method._has_portfolio
        )
        self.ledger = Ledger(dim, settings.target, record, problem.variables.count)
        self.history = None
        if settings.history:
            self.history = History(self.decoder, self.ledger, settings.history == "positions")
        self.loop = Loop(self.decoder, self.ledger, self.history)
        if settings.callback is not None:
            self.loop.observer = callback_observer(
                settings.callback, self.ledger, lambda: self.schedule.answer(), self._evaluations
            )
        self.rule: Rule | None = None  # whose population the result shows
        self._stage: Stage | None = None
        self._batch: Batch | None = None
        self._asked: Evaluate | None = None
        self.subsearches: Interleaving | None = None
        self._subsearches: dict[bool, Interleaving] = {}  # the last of each kind
        self.rounds = 0.0  # that the stage may have before the schedule looks again
        self._errors = np.geterr()  # the user's

        with ExitStack() as resources:
            self.evaluator, self.entropy = open_evaluator(
                problem,
                settings,
                self.ledger,
                resources,
                self.entropy,
                seed is not None,
                fits_workers,
            )
            backend = self.evaluator.backend
            self.is_asynchronous = bool(settings.asynchronous) or backend.streams
            self.objective = direct_objective(problem, self.decoder, self.evaluator)
            may_ask = fits_workers or self.is_asynchronous
            width = settings.batch_size or (may_ask and backend.size()) or 1
            sequence = np.random.SeedSequence(self.entropy, spawn_key=self.start_key)
            self.schedule = kind(
                Setup(method, parameters, problem, settings, self.evaluator, sequence, width,
                      self.is_asynchronous, self.loop.count_iteration)
            )  # fmt: skip
            self._stages = self.schedule.stages(self.schedule.guesses)
            resources.callback(self._close_searches)
            if settings.disp:
                bar = progress_bar(self.ledger, self.schedule.maxfev, self.schedule.headline)
                resources.enter_context(bar)
            self.resources = resources.pop_all()

    def advance(self) -> Batch | None:
        """The loop. It goes on until a batch needs the caller to fill it, or the run ends."""
        if self._batch is not None:
            batch, self._batch = self._batch, None
            batch.close()
            if isinstance(self._stage, Portfolio):
                self._end_round(self._stage, batch)
            elif isinstance(self._stage, Evaluate):
                self._stage.outcomes = batch.outcomes
                if self._stage.counts_iterations:
                    self.end_iteration()
            else:
                self.loop.tell(batch.outcomes, batch.violations)
        while True:
            try:
                if (points := self._work_on_stage()) is not None:
                    is_shared = isinstance(self._stage, Portfolio)
                    stages = self.subsearches.names() if is_shared and self.subsearches else ()
                    self._batch = Batch(self.evaluator, points, stages)
                    return self._batch
            except Diverged:
                self.go_on_from_stored()
            if self.next_stage() is None:
                self.close()
                return None

    def _work_on_stage(self) -> Array | None:
        """Finish the stage, unless its next points cannot take the direct path."""
        stage = self._stage
        direct = self.objective if self.evaluator.feasibility.calibrated else None
        if isinstance(stage, Portfolio):
            assert self.subsearches is not None
            return self.subsearches.ask() if self.rounds > 0 else None
        if isinstance(stage, Evaluate) and stage is not self._asked:
            self._asked = stage
            if stage.takes_table:
                stage.table = self.evaluator.evaluate_at_once(stage.points)
            return stage.points if stage.table is None else None
        if isinstance(stage, Refine):
            self._refine(stage, direct, np.geterr())
        elif isinstance(stage, Evolve):
            if direct is None:
                return self.loop.ask()
            self.loop.run(direct)
        return None

    def next_stage(self) -> Stage | None:
        with np.errstate(all="ignore"):  # planning may overflow freely
            stage = self._stage = next(self._stages, None)
        if stage is None:
            return None
        is_told = self.problem.simulation.fun is None and not self.is_asynchronous
        if isinstance(stage, Refine) and is_told:
            # In ask/tell the solver cannot call for its points, so it waits in a subsearch.
            subsearches = [Subsearch.of([stage])]
            stage = self._stage = Portfolio(stage.name, sys.maxsize, subsearches, may_pause=False)
        self.ledger.enter_stage(stage.name)
        # Any point of a descent may prove to be its end, and any point of a front to be on it.
        may_mark = stage.name == "local" or isinstance(stage, Portfolio) or self.is_asynchronous
        self.ledger.record.bar = math.inf if may_mark or self.evaluator.reader else math.nan
        watched = self.schedule.watches and (not isinstance(stage, Portfolio) or stage.may_pause)
        self.rounds = CHECK_ITERATIONS if watched else math.inf
        if isinstance(stage, Portfolio):
            self._open_subsearches(stage)
        if isinstance(stage, Evolve):
            pause = stage.rule.iteration + self.rounds
            self.loop.load(stage.rule, stage.until, pause, stage.counts_iterations)
            if stage.counts_iterations and (self.rule is None or type(stage.rule) is not Rule):
                self.rule = stage.rule
        else:
            self.decoder.transform = None
        return stage

    def suspend(self, subsearch: Subsearch) -> SuspendedSearch:
        return SuspendedSearch(
            subsearch, self.decoder, self.ledger, partial(self._refine, errors=self._errors)
        )

    def end_iteration(self) -> None:
        """Of the subsearches together, whatever each did in it."""
        self.decoder.transform = None
        self.loop.end_local_iteration(self.problem.variables.encode(self.ledger.x)[0])

    def restart(self, guesses: Array, first: Array | None = None) -> None:
        """Start the stages again from points in the user's variables; the counts go on."""
        encode, self._stage, self._batch = self.problem.variables.encode, None, None
        self._close_searches()
        self._stages = self.schedule.stages(
            encode(guesses), None if first is None else encode(first)
        )

    def go_on_from_stored(self, first: Array | None = None) -> None:
        self.ledger.enter_stage("checkpoint")
        self.evaluator.adopt_leg()
        cache = self.evaluator.cache
        assert cache is not None
        seen = ((cache.point_of(key), outcome) for key, outcome in cache.seen.items())
        self.restart(self.schedule.resume_from(seen), first)

    def close(self) -> None:
        """End the run normally. Stored points that it never met count too."""
        cache = self.evaluator.cache
        with self.resources:
            while cache is not None and (cache.stored or cache.later):
                self.ledger.enter_stage("checkpoint")
                self.evaluator.adopt_leg()
        self.schedule.review()
        if outage := self.evaluator.outage:
            warn(outage)

    def release(self) -> None:
        """Let go of the workers, the file and the progress bar."""
        self.resources.close()

    def _evaluations(self) -> Evaluations:
        rows = rows_of(self.evaluator, self.problem.variables)
        return evaluations_of(rows, self.evaluator, self.problem)

    def _end_round(self, stage: Portfolio, batch: Batch) -> None:
        assert self.subsearches is not None
        self.subsearches.tell(batch.outcomes, batch.violations)
        self.rounds -= 1
        if stage.counts_iterations:
            self.end_iteration()

    def _open_subsearches(self, stage: Portfolio) -> None:
        """One that cannot pause comes between two rounds of the plan's own, which then goes on."""
        known = self._subsearches.get(stage.may_pause)
        if known is None or known.stage is not stage:
            if known is not None:
                known.close()
            self._subsearches[stage.may_pause] = Interleaving(stage, self.ledger, self.suspend)
        self.subsearches = self._subsearches[stage.may_pause]

    def _close_searches(self) -> None:
        """So that no solver's thread is left waiting."""
        self._stages.close()
        for subsearches in self._subsearches.values():
            subsearches.close()

    def _refine(self, stage: Refine, objective: Objective | Evaluation | None, errors: Any) -> None:
        def on_iteration(point: Array) -> None:
            if stage.counts_iterations and self.ledger.running and stage is self._stage:
                with np.errstate(**errors):
                    self.loop.end_local_iteration(point)

        refine(
            stage,
            objective,
            problem=self.problem,
            decoder=self.decoder,
            evaluator=self.evaluator,
            errors=errors,
            on_iteration=on_iteration,
        )


def _key_of(variables: Variables) -> tuple[int, ...]:
    """x0 joins the seed, so that basinhopping's hops differ. Its exponents, or units, do not."""
    mantissas = np.frexp(variables.encode(variables.x0) + 0.0)[0]
    return (zlib.crc32(mantissas.tobytes()),) if mantissas.size else ()
