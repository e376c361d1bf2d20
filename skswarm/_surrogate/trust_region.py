"""A descent with one evaluation for each step, on quadratics fitted to the nearest points."""

from typing import NamedTuple

import numpy as np

from skswarm._surrogate.history import History
from skswarm._surrogate.local_problem import LocalProblem
from skswarm._surrogate.unit_box import UnitBox
from skswarm._types import Array, Mask

FIRST_RADIUS, WIDEST_RADIUS = 0.1, 0.3  # times the root of the number of variables
FINEST_RADIUS = 1e-13
OTHER_RADII = (1, 3, 1 / 3)  # for the steps of one batch; any more explore around the first
NEAR, SPANNED = 3, 0.1  # in radii; and the least squared extent of the points within those
MARGIN = 0.35  # inside a limit: the share of the last error, and of the last margin


class Step(NamedTuple):
    place: Array
    start: Array | None = None  # the outputs at the centre, if the step is to set the radius
    predicted: Array = np.empty(0)
    length: float = 0
    noise: float = 0  # of the merit
    is_spanned: bool = True


class TrustRegion:
    def __init__(self, box: UnitBox, rng: np.random.Generator) -> None:
        self._box, self._rng, self._root = box, rng, max(box.ordered.sum(), 1) ** 0.5
        self.radius = FIRST_RADIUS * self._root
        self.centre: int | None = None  # its row in the history
        self._margins: Array | float = 0

    def recentre(self, history: History, may_violate: bool = False) -> int:
        """The penalty is exact only nearby, so only its own last step may add to the violation."""
        if self.centre is None:
            self.centre = int(history.ranking()[0])
        merits = history.merit(history.outputs)
        penalties = merits - history.outputs[:, 0]
        is_safe = penalties <= penalties[self.centre]
        is_safe[-1] |= may_violate and history.is_usable[-1]
        self.centre = int(np.where(is_safe, merits, np.inf).argmin())
        return self.centre

    def propose(self, history: History, busy: int) -> Step | None:
        """`busy` of its steps are being evaluated. None if it has no new point to offer."""
        box, row = self._box, self.recentre(history) if self.centre is None else self.centre
        centre, start = history.places[row], history.outputs[row]
        problem = LocalProblem(box, history, row, self.radius, self._rng)
        factor = OTHER_RADII[busy if busy < len(OTHER_RADII) else 0]
        place = problem.lowest(factor * self.radius, self._margins, sets_weights=not busy)
        is_fine = box.ordered & (box.spacing(centre) <= self.radius)
        way, is_spanned = self._least_explored(history, place if busy else centre, is_fine)
        # No step is too short that would close a limit.
        is_closing = (history.excess(start) > 0).any() and history.distances(place[None]) > 0
        if busy < len(OTHER_RADII) and (is_closing or problem.is_new(place[None])):
            length, predicted = np.linalg.norm((place - centre)[is_fine]), problem(place[None])[0]
            known = None if busy else start
            return Step(place, known, predicted, float(length), problem.noise, is_spanned)
        places = box.snap((place if busy else centre) + np.outer([0.5, -0.5], self.radius * way))
        gaps = history.distances(places)
        places = places[problem.is_new(places) & (gaps >= gaps.max() / 2)]
        if not busy:
            self._resize(history, 0.5 if is_spanned else 0.8)
        places = places if len(places) else problem.neighbours(centre)
        return Step(places[problem.merits(places).argmin()]) if len(places) else None

    def learn(self, history: History, step: Step) -> None:
        """From the history's last point."""
        if step.start is None:
            return
        outputs, length = history.outputs[-1], step.length / self.radius
        before, now, hoped = history.merit(np.array([step.start, outputs, step.predicted]))
        self.learn_margins(step, outputs)
        if before - now > 0.1 * abs(before - hoped):
            factor = max(length * (2 if before - now > 0.6 * (before - hoped) else 1), 0.5)
        elif now == before:  # on a plateau, a shorter step would show even less
            factor = 1.3
        elif step.is_spanned and not abs(now - hoped) < 2 * step.noise:
            factor = max(length / 2, 0.25)
        else:  # with noise, or a direction untried, a failed step says little of the radius
            factor = 0.82
        self._resize(history, factor)

    def learn_margins(self, step: Step, outputs: Array) -> None:
        self._margins = MARGIN * (self._margins + np.nan_to_num(abs(outputs - step.predicted)[1:]))

    def _resize(self, history: History, factor: float) -> None:
        """In an open range it may grow with the distance that the search has come."""
        widest = WIDEST_RADIUS * max(self._root, np.ptp(history.places, axis=0).max())
        self.radius = min(max(self.radius * factor, FINEST_RADIUS), widest)

    def _least_explored(self, history: History, centre: Array, axes: Mask) -> tuple[Array, bool]:
        """The direction in which the near points vary least, and whether they vary enough."""
        steps = (np.vstack([history.with_prior()[0], *history.pending]) - centre) / self.radius
        distances, way = np.linalg.norm(steps, axis=1), np.zeros(len(centre))
        ways = (steps[:, axes] / distances.clip(0.3)[:, None])[distances < NEAR]
        if not axes.any():
            return way, True
        extents, directions = np.linalg.eigh(ways.T @ ways)
        way[axes] = directions[:, 0]
        return way, extents[0] > SPANNED
