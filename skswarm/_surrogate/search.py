"""Model-based search: a trust region descends, and a Gaussian process seeks other basins."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import distance

from skswarm._engine.problem.outcome import Outcome
from skswarm._surrogate.acquisition import Acquisition
from skswarm._surrogate.history import History
from skswarm._surrogate.trust_region import FIRST_RADIUS, Step, TrustRegion
from skswarm._surrogate.unit_box import UnitBox
from skswarm._types import Array

CENTRAL_STEP, START_STEP = 0.25, 0.1  # of the first points, as shares of the box
MATERIAL, LEAST_DEPTH = 1e-4, 1e-3  # a gain beside the cost or its depth; a share of the latter
FIRST_TURNS, SETTLED_TURNS = 3, 3  # of the process: for each choice; and for each local step


class Trial(NamedTuple):
    stage: str
    step: Step


class ModelSearch:
    def __init__(self, box: UnitBox, rng: np.random.Generator, patience: float = np.inf) -> None:
        """It ends after `patience` steps in a row that gain nothing."""
        self.box, self.history, self._rng, self._patience = box, History(box.dim), rng, patience
        self._region, self._acquisition = TrustRegion(box, rng), Acquisition(box, rng)
        self._busy = 0  # local steps that are being evaluated
        self._idle = 0  # steps since a gain that mattered
        self._stalls = self._misses = 0  # the same for the region's own, and for the process's
        self._turns = 0.0  # that are due to the process
        self._trusts_start = False  # and so descends from it before anything else

    def design(self, starts: Array, is_enough: bool) -> list[Trial]:
        """The starts, and steps from the first along each axis; or both ways from the centre."""
        box, places, self._trusts_start = self.box, starts, len(starts) > 0
        if not (is_enough or self.history.size > box.dim):
            axes = np.eye(box.dim)[box.ordered]
            if len(starts):
                moves, length = np.where(starts[0] < 0.5, axes, -axes), START_STEP
            else:
                places = box.snap(np.where(box.ordered, 0.5, self._rng.random((1, box.dim))))
                moves, length = np.vstack([axes, -axes]), CENTRAL_STEP
            steps = box.snap(places[0] + length * moves)
            is_stuck = (steps == places[0]).all(axis=1)[:, None]
            places = np.vstack([places, np.where(is_stuck, box.shifted(places[0], moves), steps)])
        self._turns = 0 if len(starts) else FIRST_TURNS * (1 + (~box.ordered).sum())
        trials = []
        for place in places:
            if self.history.distances(place[None]) > 0:
                trials.append(self._issue("sample", Step(place)))
        return trials

    def costs_in(self, outcome: Outcome) -> Array | float:
        return outcome.cost

    def take_prior(self, places: Array, outputs: Array) -> None:
        """It goes on from the last of them that it has evaluated, which may miss a new limit."""
        history = self.history
        is_met = distance.cdist(history.places, places).min(axis=1) < 1e-9
        self._region.centre = int(np.lexsort((is_met, history.is_usable))[-1])
        history.take_prior(places, outputs, self._region.centre)

    def ask(self) -> Trial | None:
        """None if it has ended, or finds no new point."""
        history = self.history
        if self._idle >= self._patience:
            return None
        is_local = history.can_fit and self._turns < 1
        if is_local and (step := self._region.propose(history, self._busy)) is not None:
            self._turns += self._share() if history.pending else 0
            return self._issue("local", step)
        self._turns = max(self._turns - 1, 0)
        place = self._acquisition.propose(history)
        return None if place is None else self._issue("model", Step(place))

    def tell(self, trial: Trial, outputs: Array, limits: Array) -> None:
        history, place = self.history, trial.step.place
        history.pending = [other for other in history.pending if other is not place]
        self._busy -= trial.stage == "local"
        history.add(place, outputs, limits)
        self._learn(trial)

    def _issue(self, stage: str, step: Step) -> Trial:
        self.history.pending.append(step.place)
        self._busy += stage == "local"
        return Trial(stage, step)

    def _learn(self, trial: Trial) -> None:
        history, region, is_local = self.history, self._region, trial.stage == "local"
        if (before := region.centre) is None:
            self._idle += trial.stage != "sample"
            return
        region.learn(history, trial.step)
        after = region.recentre(history, may_violate=is_local)
        old, new = history.merit(history.outputs[[before, after]])
        depth = np.abs(np.nan_to_num(history.outputs[: 2 * self.box.dim + 4, 0] - new)).mean()
        is_material = old - new > MATERIAL * np.clip(abs(new), LEAST_DEPTH * depth, depth)
        self._idle = 0 if is_material else self._idle + 1
        if is_local:
            self._stalls = 0 if is_material else self._stalls + 1
            self._turns += 0 if new < old else self._share()
        elif is_material:
            jump = float(np.linalg.norm(trial.step.place - history.places[before]))
            region.radius = max(region.radius, min(jump, FIRST_RADIUS * self.box.dim**0.5))
            self._stalls, self._misses, self._turns = 0, 0, min(self._turns, 1)
        else:
            self._misses += 1

    def _share(self) -> float:
        """The process's turns for each local step that fails. It helps less in more variables."""
        if self._stalls > self.box.dim + 3:
            self._trusts_start = False
            return SETTLED_TURNS
        if self._trusts_start and not self.history.pending:
            return 0
        return (3 / self.box.dim + (~self.box.ordered).any()) / (1 + self._misses / 4)
