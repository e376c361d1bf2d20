"""The point with the greatest expected improvement, anywhere in the box."""

import numpy as np
from scipy.spatial import distance

from skswarm._surrogate.history import History
from skswarm._surrogate.kernel import Axes
from skswarm._surrogate.model import Model
from skswarm._surrogate.moves import centrality, promising_moves
from skswarm._surrogate.output_warping import warped_scores
from skswarm._surrogate.unit_box import UnitBox
from skswarm._types import Array

MOVES = 200
CELL, APART, NEARBY = 0.02, 0.005, 0.2  # shares of the box
FREE_EVERY = 3  # turns; the others first try the best point with another choice


class Acquisition:
    def __init__(self, box: UnitBox, rng: np.random.Generator) -> None:
        self._box, self._rng, self._turns = box, rng, 0
        self._model = Model(Axes.plain(box.ordered), is_exact=True)

    def propose(self, history: History) -> Array | None:
        """None if it finds no new point."""
        box, rng, known = self._box, self._rng, history.joined()
        order = known.ranking()
        # A descent's last points would crowd out the others, and show the process nothing new.
        cells = np.round(known.places[order] / CELL)
        order = order[np.sort(np.unique(cells, return_index=True, axis=0)[1])]
        places, outputs = known.places[order], known.outputs[order]
        warped = warped_scores(-np.nan_to_num(outputs[:, 0], nan=np.inf))
        moves = box.snap(rng.random((MOVES, box.dim)))
        if not warped.any():
            gaps = history.distances(moves)
            return moves[gaps.argmax()] if gaps.any() else None
        values = np.arcsinh(history.excess(outputs) / history.spreads[1:])
        self._model.fit(places, warped, rng, np.nan_to_num(values, nan=1)[:, (values > 0).any(0)])
        pending, apart = np.reshape(history.pending, (-1, box.dim)), APART * ~box.discrete.all()

        def acquisition(moves: Array) -> Array:
            forecast = self._model.forecast(np.vstack([moves, pending]), warped[0])
            for row in range(len(moves), len(moves) + len(pending)):
                forecast.suppose_tried(row)
            gains = (forecast.expected_improvement(1) * forecast.feasibility())[: len(moves)]
            gains = np.nan_to_num(gains * centrality(self._model.axes, moves.clip(0, 1)))
            return np.where(history.distances(moves) > apart, gains, -1)

        self._turns += 1
        if self._turns % FREE_EVERY and len(moves := self._flips(history, places[0], moves)):
            return moves[acquisition(moves).argmax()]
        moves, gains = promising_moves(box, places, acquisition, MOVES, rng)
        return moves[gains.argmax()] if gains.max() >= 0 else None

    def _flips(self, history: History, place: Array, draws: Array) -> Array:
        """With one unordered choice taken from a draw, unless that has been tried nearby."""
        is_choice = ~self._box.ordered
        flips = [np.where(axis, draws, place) for axis in np.eye(len(place))[is_choice]]
        moves, weights = np.unique(np.vstack([place, *flips]), axis=0), np.where(is_choice, 1e9, 1)
        gaps = distance.cdist(moves * weights, history.taken * weights, "chebyshev").min(axis=1)
        return moves[gaps > NEARBY]
