"""The best cost against the evaluations spent."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from scipy.optimize import OptimizeResult

from skswarm._checks import Number, OrNone
from skswarm._studies.comparison import Comparison
from skswarm._studies.inputs import as_list, recorded
from skswarm._types import Array
from skswarm.plot._cost_axis import CostAxis
from skswarm.plot._display import LITERAL, Display, add_legend, line_style, problem_index

_GRID_POINTS = 500


class ConvergenceDisplay(Display):
    """The median of the best feasible cost so far, in a band from quartile to quartile.

    Parameters
    ----------
    nfev : ndarray of shape (n_points,)
        The evaluations spent.
    costs : dict of str to ndarray of shape (n_runs, n_points)
        Each label's runs; inf until a run has a feasible point.
    minimum : float, optional
        If given, the cost above it is drawn.
    title : str, optional

    See Also
    --------
    skswarm.compare : Sets optimizers side by side on your problems.
    skswarm.plot.DistributionDisplay : Draws the spread of final costs.

    Examples
    --------
    >>> from skswarm import compare, plot, problems
    >>> levy = problems.get("levy", 2)
    >>> study = compare(["pso", "random"], [levy], repeats=3, history=True, rng=0)
    >>> display = plot.ConvergenceDisplay.from_comparison(study)
    """

    def __init__(
        self, nfev: Array, costs: dict[str, Array], minimum: float | None = None, title: str = ""
    ) -> None:
        self.nfev, self.costs, self.minimum, self.title = nfev, costs, minimum, title

    @classmethod
    def from_results(cls, results: Any, *, minimum: float | None = None, ax: Any = None) -> Self:
        """Draw runs that were made with ``history=True``.

        Parameters
        ----------
        results : OptimizeResult, list of them, or dict
            One run, repeats of a run, or a dict from labels to either.
        minimum : float, optional
            The problem's known minimum.
        ax : matplotlib.axes.Axes, optional
        """
        labelled = isinstance(results, Mapping) and not isinstance(results, OptimizeResult)
        pairs = results.items() if labelled else [("", results)]
        groups = {str(label): as_list(runs) for label, runs in pairs}
        if not groups or not all(groups.values()):
            raise ValueError("results must hold at least one run for each label.")
        return cls(*_curves(groups), OrNone(Number())("minimum", minimum)).plot(ax)

    @classmethod
    def from_comparison(cls, comparison: Comparison, problem: Any = 0, *, ax: Any = None) -> Self:
        """Draw every optimizer on one problem.

        Parameters
        ----------
        comparison : Comparison
            From `compare` with ``history=True``.
        problem : int or str, default=0
            The problem's index or label.
        ax : matplotlib.axes.Axes, optional
        """
        index = problem_index(comparison, problem)
        groups = dict(zip(comparison.optimizers, comparison.results[index], strict=True))
        return cls(*_curves(groups), comparison.minima[index], comparison.problems[index]).plot(ax)

    def _draw(self, ax: Any) -> None:
        axis = CostAxis([_quartiles(costs) for costs in self.costs.values()], self.minimum)
        lines = []
        for index, (low, middle, high) in enumerate(axis.values):
            style = line_style(index)
            lines += ax.plot(self.nfev, middle, drawstyle="steps-post", **style)
            alpha = 0.2 if len(self.costs) < 5 else 0.1
            ax.fill_between(
                self.nfev, low, high, step="post", color=style["color"], alpha=alpha, linewidth=0
            )
        ax.set(xlabel="Evaluations", ylabel=axis.label, yscale=axis.scale, xlim=(0, self.nfev[-1]))
        ax.locator_params(axis="x", nbins=6, integer=True)
        ax.set_title(self.title, **LITERAL)
        ax.grid(alpha=0.3)
        if any(self.costs):
            # In the order of the lines' ends: the highest first, and the slowest of equals.
            order = np.lexsort(np.transpose([middle for _, middle, _ in axis.values]))[::-1]
            add_legend(ax, dict(zip(self.costs, lines, strict=True)), order)


def _quartiles(costs: Array) -> Array:
    """From order statistics, since interpolating next to an infinite cost gives NaN."""
    ordered, last = np.sort(costs, axis=0), len(costs) - 1
    median = ordered[last // 2] / 2 + ordered[last - last // 2] / 2
    return np.array([ordered[last // 4], median, ordered[last - last // 4]])


def _curves(groups: dict[str, Any]) -> tuple[Array, dict[str, Array]]:
    steps = {label: [_steps(result) for result in runs] for label, runs in groups.items()}
    end = max(nfev[-1] for runs in steps.values() for nfev, _ in runs)
    grid = np.unique(np.linspace(1, max(end, 1), _GRID_POINTS).round())
    return grid, {
        label: np.array([cost[np.searchsorted(nfev, grid, "right") - 1] for nfev, cost in runs])
        for label, runs in steps.items()
    }


def _steps(result: Any) -> tuple[Array, Array]:
    """The best feasible cost from each count of evaluations on, starting at none."""
    if isinstance(result, Mapping) and result.get("x", 0) is None:  # the run raised
        return np.zeros(1), np.full(1, np.inf)
    history = recorded(result, "history")
    usable = history["feasible"] & np.isfinite(history["fun"])
    return np.r_[0, history["nfev"]], np.r_[np.inf, np.where(usable, history["fun"], np.inf)]
