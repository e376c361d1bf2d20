"""Measures of how a population spreads, and of how a run divides its effort."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from skswarm._checks import float_array
from skswarm._studies.inputs import recorded
from skswarm._types import Array

__all__ = ["Balance", "balance", "diversity", "search_range"]


def diversity(X: ArrayLike) -> float:
    """The mean distance of a population from its median, over all members and variables.

    This is the dimension-wise diversity of Morales-Castaneda et al. (2020, eq. 1-2), which
    ``history=True`` records. It is in the variables' own units, so the widest dominate.

    Parameters
    ----------
    X : array-like of shape (n, D)
        One point to a row.

    Returns
    -------
    float

    See Also
    --------
    skswarm.diagnostics.balance : Measures exploration over a run.
    skswarm.diagnostics.search_range : Measures how far a swarm's attractors span.

    Examples
    --------
    >>> from skswarm.diagnostics import diversity
    >>> diversity([[0, 0], [1, 0], [5, 1]])
    1.0
    """
    points = _population("X", X)
    return float(np.abs(points - np.median(points, axis=0)).mean())


@dataclass(frozen=True, eq=False, repr=False)
class Balance:
    """Exploration and exploitation over a run, as `balance` returns them.

    Attributes
    ----------
    nit : ndarray of shape (n_iterations,)
        The iteration; 0 is the first population.
    exploration, exploitation : ndarray of shape (n_iterations,)
        The diversity as a percentage of the run's largest (XPL%), and the rest of 100 (XPT%).
    incremental_decremental : ndarray of shape (n_iterations,)
        A count that rises by 1 while exploration is at least 50%, and otherwise falls by 1,
        stopping at 0.
    mean_exploration, mean_exploitation : float
        The means over the iterations.

    See Also
    --------
    skswarm.diagnostics.balance : Measures exploration over a run.
    skswarm.plot.BalanceDisplay : Draws exploration and exploitation.

    Examples
    --------
    >>> from skswarm import diagnostics, minimize
    >>> result = minimize(sum, bounds=[(0, 1)] * 3, method="pso", history=True, rng=0)
    >>> float(diagnostics.balance(result).exploration.max())
    100.0
    """

    nit: Array
    exploration: Array
    exploitation: Array
    incremental_decremental: Array

    @property
    def mean_exploration(self) -> float:
        return float(self.exploration.mean())

    @property
    def mean_exploitation(self) -> float:
        return float(self.exploitation.mean())

    def __repr__(self) -> str:
        return (
            f"<Balance: {self.mean_exploration:.1f}% exploration, "
            f"{self.mean_exploitation:.1f}% exploitation>"
        )


def balance(result: OptimizeResult) -> Balance:
    """How much of a run went to exploring (Morales-Castaneda et al. 2020, eq. 3-4).

    A single point has no diversity, so the iterations of a local solver, and all those of a
    method that keeps one point, count as exploitation.

    Parameters
    ----------
    result : scipy.optimize.OptimizeResult
        From a run with ``history=True``.

    Returns
    -------
    Balance

    See Also
    --------
    skswarm.diagnostics.diversity : Measures the spread of one population.
    skswarm.plot.BalanceDisplay : Draws exploration and exploitation.

    Examples
    --------
    >>> from skswarm import minimize, problems
    >>> from skswarm.diagnostics import balance
    >>> sphere = problems.get("sphere", 10)
    >>> result = minimize(sphere, bounds=sphere.bounds, method="pso", history=True, rng=0)
    >>> balance(result).mean_exploration < 50
    True
    """
    history = recorded(result, "history")
    spread = history["diversity"]
    exploration = 100 * (spread / (spread.max() or 1))
    walk = np.cumsum(np.where(exploration >= 50, 1, -1))
    count = walk - np.minimum.accumulate(np.minimum(walk, 0))
    return Balance(history["nit"].copy(), exploration, 100 - exploration, count)


def search_range(
    X: ArrayLike, personal_bests: ArrayLike, global_best: ArrayLike | None = None
) -> Array:
    """The length that each particle's attractors span in each variable.

    This is the potential search range of Liang et al. (2006). Its product over the variables is
    the particle's potential search volume.

    Parameters
    ----------
    X, personal_bests : array-like of shape (n, D)
        Where the particles are, and the best point that each has found. For a swarm run with
        ``history="positions"``, these are ``result.positions[-1]`` and ``result.population``.
    global_best : array-like of shape (D,), optional
        If given, a particle learns from it and from its own best, as in PSO (eq. 8). Otherwise it
        may learn from any personal best, as in CLPSO (eq. 9).

    Returns
    -------
    ndarray of shape (n, D)

    See Also
    --------
    skswarm.diagnostics.diversity : Measures the spread of one population.

    Examples
    --------
    >>> from skswarm.diagnostics import search_range
    >>> search_range([[0], [3]], [[1], [5]])
    array([[5.],
           [4.]])
    """
    points, bests = _population("X", X), _population("personal_bests", personal_bests)
    if bests.shape != points.shape:
        raise ValueError(f"personal_bests must have X's shape, {points.shape}, got {bests.shape}.")
    if global_best is None:
        return np.maximum(bests.max(axis=0), points) - np.minimum(bests.min(axis=0), points)
    leader = float_array("global_best", global_best)
    if leader.shape != points.shape[1:] or not np.isfinite(leader).all():
        raise ValueError(f"global_best must be one finite point of {points.shape[1]} variables.")
    return np.abs(leader - points) + np.abs(bests - points)


def _population(name: str, value: ArrayLike) -> Array:
    points = float_array(name, value)
    if points.ndim != 2 or not points.size:
        raise ValueError(f"{name} must have shape (n, D), a point to a row, got {points.shape}.")
    if not np.isfinite(points).all():
        raise ValueError(f"{name} must be finite; drop its rows with NaN or inf.")
    return points
