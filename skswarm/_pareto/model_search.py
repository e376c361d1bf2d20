"""A model-based search for a front: each step lowers one cost, with limits on the others.

The limits lie in a gap of the front so far (the epsilon-constraint method), or are left off.
"""

import copy

import numpy as np

from skswarm._engine.problem.outcome import Outcome
from skswarm._pareto.designs import is_nondominated
from skswarm._pareto.normalization import scale_of, tilted
from skswarm._pareto.scalarization import loneliest, places_between
from skswarm._surrogate.history import History
from skswarm._surrogate.search import ModelSearch, Trial
from skswarm._surrogate.trust_region import WIDEST_RADIUS, Step
from skswarm._surrogate.unit_box import UnitBox
from skswarm._types import Array, Indices

GLOBAL = 3.5  # over D + 2, the share of the steps that the Gaussian process takes
END_SHARE, OTHERS = 0.2, 0.03  # of the steps, which have no limits; the weight of the other costs
LEAST_RADIUS, REMEMBERED = 0.02, 10  # the latter are gaps that count as filled


class FrontSearch(ModelSearch):
    """In its history the costs after the first are values with no limits."""

    def __init__(self, box: UnitBox, rng: np.random.Generator) -> None:
        super().__init__(box, rng)
        self._radius = self._region.radius
        self._aims: list[Array] = []

    def costs_in(self, outcome: Outcome) -> Array | float:
        return outcome.cost if outcome.vector is None else outcome.vector

    def ask(self) -> Trial | None:
        box, rng, region, view = self.box, self._rng, self._region, self.history
        if view.can_fit:
            view, region.centre = self._scalarized()
            region.radius = self._radius * np.exp(rng.normal())
            is_local = rng.random() > GLOBAL / (box.ordered.sum() + 2)
            if is_local and (step := region.propose(view, 0)) is not None:
                return self._issue("local", step)
        place = self._acquisition.propose(view)
        return None if place is None else self._issue("model", Step(place))

    def _learn(self, trial: Trial) -> None:
        history, step = self.history, trial.step
        if step.start is not None:
            outputs = np.r_[step.predicted[: history.costs], history.outputs[-1, history.costs :]]
            self._region.learn_margins(step, outputs)
            self._radius *= 1.2 if history.size - 1 in self._front() else 0.8
            self._radius = np.clip(self._radius, LEAST_RADIUS, WIDEST_RADIUS * self.box.dim**0.5)

    def _front(self) -> Indices:
        """Or else the least infeasible point."""
        history = self.history
        (rows,) = np.nonzero(history.is_usable & (history.excess(history.outputs) <= 0).all(axis=1))
        costs = history.outputs[rows, : history.costs]
        if not len(rows):
            return history.ranking()[:1]
        return rows[is_nondominated(tilted(scale_of(costs)(costs)))]

    def _scalarized(self) -> tuple[History, int]:
        """The history as this step sees it, and the point that it starts from."""
        history, rng, front, count = self.history, self._rng, self._front(), self.history.costs
        costs, index = history.outputs[front, :count], rng.integers(count)
        spans = np.where(np.ptp(costs, axis=0), np.ptp(costs, axis=0), history.spreads[:count])
        limits, start = np.full(count, np.inf), costs[:, index].argmin()
        if len(front) > 1 and rng.random() > END_SHARE:
            places = places_between(costs, rng)
            known = np.vstack([costs, *self._aims[-REMEMBERED:]])
            row, distances = loneliest(places / spans, known / spans)
            self._aims.append(limits := places[row])
            start = distances[: len(front)].argmin()
        weights = np.where(np.arange(count) == index, 1, OTHERS) / spans

        def seen(outputs: Array) -> Array:
            return np.column_stack(
                [outputs[:, :count] @ weights, np.delete(outputs, index, axis=1)]
            )

        view = copy.copy(history)
        view.outputs, view.limits = seen(history.outputs), history.limits.copy()
        view.prior = history.prior and (history.prior[0], seen(history.prior[1]))
        view.limits[1, : count - 1] = np.delete(limits, index)
        view.measure()
        return view, int(front[start])
