"""The terms that a model's linear parameters multiply, each measured only when it has changed."""

import numpy as np
from scipy.linalg.blas import dnrm2 as norm

from skswarm._fitting.model import Model
from skswarm._types import Array, Indices

FAR = 2.0**100  # a term is measured at this value, so that the data cannot drown it in rounding
MOST_GROUPS = 12  # of nonlinear parameters, when it is learnt which terms they shape


class Terms:
    """Term 0 is the residuals with the linear parameters at their origin. The rest are slopes."""

    def __init__(self, model: Model, linear: Indices) -> None:
        self._model, self._linear = model, linear
        lower, upper = model.lower[linear], model.upper[linear]
        self.origin = np.clip(0, lower, upper)
        above, below = np.fmin(upper - self.origin, FAR), np.fmin(self.origin - lower, FAR)
        self._reach = np.r_[1, np.where(above >= below, above, -below)]
        self._is_shaped = np.ones((len(linear) + 1, model.size), dtype=bool)  # by each parameter
        self._latest: dict[tuple[int, bytes], Array] = {}

    def at_each(self, points: Array) -> list[list[Array]]:
        points, known = points.copy(), dict(self._latest)
        points[:, self._linear] = self.origin
        keys = [[(k, x[by].tobytes()) for k, by in enumerate(self._is_shaped)] for x in points]
        wanted = {key: i for i, row in enumerate(keys) for key in row if key not in known}
        probes = points[list(wanted.values())]
        for probe, (k, _) in zip(probes, wanted, strict=True):
            probe[self._linear[k - 1 : k]] += self._reach[k]
        found = dict(zip(wanted, self._model.at_each(probes), strict=True))
        for key in sorted(found):  # so term 0 comes first
            offset = known[keys[wanted[key]][0]] if key[0] else 0
            known[key] = (found.pop(key).residuals - offset) / self._reach[key[0]]
        if all(norm(known[key]) < np.inf for key in keys[-1]):  # one term's overflow spoils all
            self._latest = {key: known[key] for key in keys[-1]}
        return [[known[key] for key in row] for row in keys]

    def learn(self, x: Array, nonlinear: Indices) -> None:
        """What shapes each term. If it vanishes here, or a parameter is idle, assume the worst."""
        self._is_shaped[:], self._latest = True, {}
        (terms,), is_shaped = self.at_each(x[None]), np.zeros_like(self._is_shaped)
        for group in np.array_split(nonlinear, np.clip(len(nonlinear), 1, MOST_GROUPS)):
            other = x.copy()
            other[group] += 0.1 * x[group] + (x[group] == 0)
            changes = ~np.array([*map(np.array_equal, terms, self.at_each(other[None])[0])])
            is_shaped[:, group] = changes[:, None] | (not changes.any())
        is_shaped[[not term.any() for term in terms]] = True
        self._is_shaped, self._latest = is_shaped, {}

    def check(self, x: Array) -> None:
        """A term that is not as it was remembered is from now on measured at every point."""
        (remembered,) = self.at_each(x[None])
        for k, term in enumerate(Terms(self._model, self._linear).at_each(x[None])[0]):
            self._is_shaped[k] |= not np.array_equal(term, remembered[k], equal_nan=True)
        self._latest = {}
