"""A model-based search as the stages of a run."""

from collections.abc import Iterator

import numpy as np

from skswarm._engine.parallel.blas import one_blas_thread
from skswarm._engine.plan.stages import Evaluate, Search, Stage, Subsearch
from skswarm._engine.problem.feasibility import Feasibility
from skswarm._engine.problem.prior import Prior
from skswarm._engine.state.ledger import Ledger
from skswarm._space.decoder import Decoder
from skswarm._surrogate.search import ModelSearch, Trial
from skswarm._types import Array

COSTLY_BUDGET, COSTLY_EACH = 300, 25  # together, the largest budget that models may spend whole
MOST_VARIABLES = 50


def allowance_for_models(dim: int, budget: float = 0) -> float:
    """In evaluations. It fades as the budget grows, since only a cheap function has a large one."""
    most = COSTLY_BUDGET + COSTLY_EACH * dim
    allowance = most * (most / max(budget, most)) ** 5
    return allowance if dim <= MOST_VARIABLES and allowance > 3 * (dim + 1) else 0


class ModelTrials:
    """One after another as an iterable, or as subsearches that overlap."""

    def __init__(
        self,
        search: ModelSearch,
        starts: Array,
        allowance: float,
        ledger: Ledger,
        feasibility: Feasibility,
        prior: Prior | None,
    ) -> None:
        self._search, self._left, self._box = search, allowance, search.box
        self._ledger, self._feasibility, self._prior = ledger, feasibility, prior
        self._encode, self._decode = self._box.variables.encode, Decoder(self._box.variables)
        x, outputs = ledger.record.earliest()
        for place, row in zip(self._box.places(self._encode(x)), outputs, strict=True):
            search.history.add(place, row, self._limits)
        self._design = search.design(self._box.places(starts), prior is not None)

    def __iter__(self) -> Iterator[Stage]:
        while (subsearch := self.next_subsearch()) is not None:
            yield from subsearch.stages

    def next_subsearch(self) -> Subsearch | None:
        trials, self._design = self._design, []
        if not trials and self._left > 0 and self._ledger.running:
            with one_blas_thread(), np.errstate(all="ignore"):
                self._take_prior()
                trials = [trial] if (trial := self._search.ask()) else []
        self._left -= len(trials)
        return Subsearch.of(self._evaluate(trials)) if trials else None

    def _evaluate(self, trials: list[Trial]) -> Search[None]:
        x = self._decode(self._box.points(np.array([trial.step.place for trial in trials])))
        yield (stage := Evaluate(trials[0].stage, x, counts_iterations=True))
        for trial, outcome in zip(trials, stage.outcomes, strict=False):
            costs = self._search.costs_in(outcome)
            self._search.tell(trial, np.append(costs, outcome.values), self._limits)
        seconds = [outcome.seconds for outcome in stage.outcomes if outcome.cost < np.inf]
        if self._ledger.maxtime < np.inf and trials[0].stage == "sample" and seconds:
            budget = self._ledger.maxtime / np.median(seconds)  # the clock sets it
            self._left = min(self._left, allowance_for_models(self._box.dim, np.fmax(budget, 0)))

    def _take_prior(self) -> None:
        if (prior := self._prior) is not None and self._search.history.is_usable.any():
            places, self._prior = self._box.places(self._encode(prior.x)), None
            self._search.take_prior(places, prior.outputs(self._feasibility.sizes))

    @property
    def _limits(self) -> Array:
        return np.array([self._feasibility.limits.lower, self._feasibility.limits.upper])
