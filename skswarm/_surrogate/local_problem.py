"""The problem as the quadratics around one point show it, and its best allowed point."""

import numpy as np

from skswarm._surrogate.history import History
from skswarm._surrogate.quadratics import Quadratics, fit_quadratics
from skswarm._surrogate.subproblem import NO_LIMITS, Subproblem
from skswarm._surrogate.unit_box import UnitBox
from skswarm._types import Array, Indices, Mask

MOST_POINTS, MOST_VALUES = 200, 60  # in one fit; the values are those nearest their limits
CHOICE = 0.35  # the distance that a change of an unordered choice counts for
PRIOR, BESIDE, SAME = 0.5, 0.1, 1e-3  # in radii
ROUNDINGS, NEIGHBOURS, TRIES = 4, 200, 2  # the last for each setting of the discrete variables


class LocalProblem:
    def __init__(
        self, box: UnitBox, history: History, row: int, radius: float, rng: np.random.Generator
    ) -> None:
        self._box, self._history, self._radius, self._rng = box, history, radius, rng
        self._centre, self._start = history.places[row], history.outputs[row]
        self.models, self.columns = self._fit(row)
        self._limits = np.c_[NO_LIMITS, history.limits][:, self.columns]
        self.noise = 0.0  # of the merit

    def __call__(self, places: Array) -> Array:
        outputs = np.tile(self._start, (len(places), 1))
        outputs[:, self.columns] += self.models(places - self._centre) - self.models.values
        return outputs

    def merits(self, places: Array) -> Array:
        return np.nan_to_num(self._history.merit(self(places)), nan=np.inf)

    def is_new(self, places: Array) -> Mask:
        return self._history.distances(places) > SAME * self._radius / len(self._centre) ** 0.5

    def neighbours(self, place: Array) -> Array:
        """New points, in which one or a few whole numbers or stock sizes have their next value."""
        may_move = self._box.discrete & self._box.ordered
        shape, axes = (NEIGHBOURS, len(place)), np.eye(len(place))[may_move]
        is_moved = may_move & (self._rng.random(shape) * may_move.sum() < 2.5)
        moves = np.vstack([axes, -axes, is_moved * self._rng.choice([-1, 1], shape)])
        places = self._box.shifted(place, moves)
        return places[self.is_new(places)]

    def lowest(self, radius: float, margins: Array | float, sets_weights: bool) -> Array:
        """Discrete variables are relaxed, and rounded a few at a time with the rest solved anew."""
        history, box, centre, rows = self._history, self._box, self._centre, self.columns[1:] - 1
        lower, upper = history.limits
        margins, spacing = np.minimum(margins, (upper - lower) / 4), box.spacing(centre)
        # A margin must not take a limit past zero, where a logarithm could not follow.
        limits = np.c_[NO_LIMITS, [lower + margins, upper - margins]][:, self.columns]
        limits = np.where(self.models.is_log & (limits * self._limits <= 0), self._limits, limits)
        problem = Subproblem(self.models, limits, np.maximum(radius, spacing))
        low, high = (box.ordered * (side - centre) for side in (box.lower, box.upper))
        step, multipliers = problem.solve(low, high)
        self.noise = float(self.models.noise @ np.r_[1, multipliers])
        history.merit(self._start)
        if sets_weights:
            changes = problem.changes
            history.weights[rows] = np.maximum(2 * multipliers, changes[0] / changes[1:] / 2)
        waiting = np.flatnonzero(box.discrete & box.ordered)
        waiting = waiting[np.argsort(-spacing[waiting], kind="stable")]
        for group in filter(len, np.array_split(waiting, ROUNDINGS)):
            low[group] = high[group] = (box.snap(centre + step) - centre)[group]
            step = problem.solve(low, high)[0] if (low < high).any() else low
        place = box.snap(centre + step)
        if box.discrete.all():
            places = np.vstack([place, self.neighbours(place), self.neighbours(centre)])
            return places[np.where(self.is_new(places), self.merits(places), np.inf).argmin()]
        tries = (history.places == place)[:, box.discrete].all(axis=1).sum()
        if tries >= TRIES and (place != centre)[box.discrete].any():
            low[box.discrete] = high[box.discrete] = 0
            return box.snap(centre + problem.solve(low, high)[0])
        return place

    def _fit(self, row: int) -> tuple[Quadratics, Indices]:
        """The models, and which outputs they are of."""
        history, box, dim = self._history, self._box, self._box.ordered.sum()
        places, outputs = history.with_prior()
        offsets = places - self._centre
        # A point of a function that has changed since is like one with another choice.
        labels = np.c_[
            offsets[:, ~box.ordered], (np.arange(len(places)) >= history.size) & history.has_changed
        ]
        lengths = np.append(np.full(box.dim - dim, CHOICE), PRIOR * self._radius)
        steps, powers = offsets * box.ordered, box.ordered / (self._centre - box.zeros)
        distances = np.sqrt((steps**2).sum(axis=1) + (labels != 0) @ lengths**2)
        distances[row] = -1
        order = np.argsort(distances, kind="stable")
        # A cluster, as from differences, says little more than one of its points. The rest go last.
        cells = 2 ** np.floor(np.log2(BESIDE * np.maximum(distances, self._radius)))[:, None]
        keys = np.c_[np.round(steps / cells), cells, labels][order]
        firsts = np.unique(keys, return_index=True, axis=0)[1]
        order = order[np.argsort(~np.isin(np.arange(len(order)), firsts), kind="stable")]
        count = min((dim + 1) * (dim + 2) // 2 + 2 * dim, MOST_POINTS)
        urgency = history.excess(self._start) / history.spreads[1:]
        columns = np.r_[0, 1 + np.argsort(-urgency, kind="stable")[:MOST_VALUES]]
        is_whole = np.isfinite(outputs[history.size :, columns]).all(axis=0)
        groups, fits = list(filter(len, [columns[is_whole], columns[~is_whole]])), []
        for group in groups:
            rows = order[np.isfinite(outputs[order][:, group]).all(axis=1)][:count]
            choices = [
                length * (column[:, None] == np.unique(column[column != 0]))
                for column, length in zip(labels[rows].T, lengths, strict=True)
            ]
            features = np.hstack([steps[rows], *choices])
            limits = np.c_[NO_LIMITS, history.limits][:, group]
            fits.append(fit_quadratics(features, outputs[rows][:, group], limits, powers))
        return Quadratics(*map(np.concatenate, zip(*fits, strict=True))), np.concatenate(groups)
