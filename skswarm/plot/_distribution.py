"""The empirical distribution of each optimizer's final cost."""

from typing import Any, Self

import numpy as np

from skswarm._studies.comparison import Comparison
from skswarm._types import Array
from skswarm.plot._cost_axis import CostAxis
from skswarm.plot._display import LITERAL, Display, add_legend, line_style, problem_index


class DistributionDisplay(Display):
    """The share of runs that reached each cost. A curve that is never below another dominates it.

    Parameters
    ----------
    costs : dict of str to ndarray of shape (n_runs,)
        Each label's final costs. A failed run is inf, and keeps its curve short of 1.
    minimum : float, optional
        If given, the cost above it is drawn.
    title : str, optional

    See Also
    --------
    skswarm.compare : Sets optimizers side by side on your problems.
    skswarm.plot.RankDisplay : Draws the average ranks.

    Examples
    --------
    >>> from skswarm import compare, plot, problems
    >>> study = compare(["pso", "random"], [problems.get("levy", 2)], repeats=3, rng=0)
    >>> display = plot.DistributionDisplay.from_comparison(study)
    """

    def __init__(
        self, costs: dict[str, Array], minimum: float | None = None, title: str = ""
    ) -> None:
        self.costs, self.minimum, self.title = costs, minimum, title

    @classmethod
    def from_comparison(cls, comparison: Comparison, problem: Any = 0, *, ax: Any = None) -> Self:
        """Draw every optimizer on one problem.

        Parameters
        ----------
        comparison : Comparison
            From `compare`.
        problem : int or str, default=0
            The problem's index or label.
        ax : matplotlib.axes.Axes, optional
        """
        index = problem_index(comparison, problem)
        costs = dict(zip(comparison.optimizers, comparison.costs[index], strict=True))
        return cls(costs, comparison.minima[index], comparison.problems[index]).plot(ax)

    def _draw(self, ax: Any) -> None:
        axis = CostAxis([np.sort(costs) for costs in self.costs.values()], self.minimum)
        lines = []
        for index, sample in enumerate(axis.values):
            reached = sample[np.isfinite(sample)]
            edges = np.r_[reached[:1], reached, axis.top] if reached.size else reached
            shares = np.minimum(np.arange(len(edges)), len(reached)) / len(sample)
            style = line_style(index)
            lines += ax.plot(edges, shares, drawstyle="steps-post", **style)
            # A dot on each curve, each at its own height, shows those that lie on one another.
            share = (index + 0.5) / len(axis.values)
            ax.plot(sample[int(share * len(sample))], share, "o", color=style["color"], zorder=3)
        ax.set(xlabel=axis.label, xscale=axis.scale)
        ax.set(ylabel="Share of runs at or below", ylim=(-0.02, 1.02))
        ax.set_title(self.title, **LITERAL)
        ax.grid(alpha=0.3)
        order = np.argsort([sample[len(sample) // 2] for sample in axis.values], kind="stable")
        add_legend(ax, dict(zip(self.costs, lines, strict=True)), order)
