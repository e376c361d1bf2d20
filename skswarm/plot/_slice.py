"""The cost against each variable, or the score against each parameter."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from skswarm._checks import nearest_hint
from skswarm._report.explain import recorded
from skswarm._report.search import Candidates
from skswarm._types import Array, Mask
from skswarm.plot._cost_axis import CostAxis
from skswarm.plot._display import LITERAL, Display, new_figure

MOST_PANELS, MOST_COLUMNS = 24, 4


class SliceDisplay(Display):
    """Each recorded evaluation's cost, in a panel for each variable.

    `ax_` is an array of axes. Failed points lie along the top, or for a search the bottom.

    Parameters
    ----------
    variables : dict of arrays of shape (n,)
    costs : ndarray of shape (n,)
        NaN or inf for a failed evaluation.
    feasible : ndarray of bool, of shape (n,)
    answer : int, optional
        The row to mark.
    log : sequence of str, optional
        The variables to draw on a logarithmic scale.
    metric : str, optional
        For a search: `costs` are then scores by this metric, and `feasible` marks the candidates
        that were not pruned.

    See Also
    --------
    skswarm.explain : Says what holds a run's answer back.

    Examples
    --------
    >>> from skswarm import minimize, plot
    >>> result = minimize(lambda x: x @ x, bounds=[(-1, 2)] * 2, maxfev=200, rng=0)
    >>> display = plot.SliceDisplay.from_result(result)
    """

    metric: str | None = None

    def __init__(
        self,
        variables: dict[str, Any],
        costs: Array,
        feasible: Mask,
        answer: int | None = None,
        log: Sequence[str] = (),
        metric: str | None = None,
    ) -> None:
        self.variables, self.costs, self.feasible = variables, costs, feasible
        self.answer, self.log, self.metric = answer, log, metric

    @classmethod
    def from_result(cls, result: Any, *, variables: Any = None, ax: Any = None) -> Self:
        """Draw the `evaluations` of a run with one cost.

        Parameters
        ----------
        result : scipy.optimize.OptimizeResult
        variables : sequence of str or int, optional
            Up to 24 names, as in the columns but without ``x_``. By default, all that are free.
        ax : sequence of matplotlib.axes.Axes, optional
            One for each variable.
        """
        table = recorded(result)
        names, about = np.array([n[2:] for n in table if n.startswith("x_")]), table.about
        free = names[about["lower"] < about["upper"]]
        chosen = _checked(free if variables is None else variables, names.tolist())
        columns, answer = {name: table[f"x_{name}"] for name in chosen}, about["answer"]
        log = names[about["log"] & (about["lower"] > 0)].tolist()
        marked = int(answer[-1]) if len(answer) else None
        return cls(columns, table["fun"], table["feasible"], marked, log).plot(ax)

    @classmethod
    def from_search(
        cls, search: Any, *, variables: Any = None, metric: str | None = None, ax: Any = None
    ) -> Self:
        """Draw the candidates of a `SwarmSearchCV`, or of any of scikit-learn's searches.

        Parameters
        ----------
        search : fitted search
        variables : sequence of str, optional
            Up to 24 parameters. By default those that vary, the most important first.
        metric : str, optional
            With several metrics, which to draw. By default `refit`'s, `guide_metric` or the first.
        ax : sequence of matplotlib.axes.Axes, optional
            One for each parameter.
        """
        rows = Candidates(search, metric)
        if variables is None:
            ranked = np.take(rows.names, np.argsort(-rows.importances(), kind="stable"))
            variables = [name for name in ranked if len(np.unique(rows.column(name))) > 1]
        columns = {name: rows.column(name) for name in _checked(variables, rows.names)}
        log = [name for name, x in columns.items() if x.dtype != object and _spans_decades(x)]
        is_finished = np.isfinite(rows.scores) & ~rows.pruned
        return cls(columns, rows.scores, is_finished, rows.best, log, rows.metric).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the display.

        Parameters
        ----------
        ax : sequence of matplotlib.axes.Axes, optional
            One for each variable. By default, those of a new figure.

        Returns
        -------
        self
        """
        count = len(self.variables)
        self.ax_ = self._grid(count) if ax is None else np.ravel(ax)
        if len(self.ax_) != count:
            raise ValueError(f"ax must hold {count} axes, one for each variable.")
        self.figure_, scale = self.ax_[0].figure, CostAxis([self.costs], None).scale
        for name, panel in zip(self.variables, self.ax_, strict=True):
            self._draw_panel(self._axes(panel), name)
            panel.set_yscale("linear" if self.metric else scale)
        for panel in self.ax_[::MOST_COLUMNS]:
            panel.set_ylabel(f"Mean test {self.metric}" if self.metric else "Cost", **LITERAL)
        place = {"loc": "outside upper center", "ncols": 4, "frameon": False} if ax is None else {}
        owner = self.figure_ if ax is None else self.ax_[0]
        owner.legend(*self.ax_[0].get_legend_handles_labels(), fontsize="small", **place)
        return self

    def _grid(self, count: int) -> Any:
        columns, rows = min(count, MOST_COLUMNS), math.ceil(count / MOST_COLUMNS)
        figure = new_figure((1.5 + 2.8 * columns, 0.6 + 2.8 * rows))
        axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        for spare in axes[count:]:
            spare.remove()
        return axes[:count]

    def _draw_panel(self, ax: Any, name: str) -> None:
        x, has_failed = self.variables[name], ~np.isfinite(self.costs)
        if x.dtype == object:
            labels, x = np.unique(list(map(str, x)), return_inverse=True)
            ax.set_xticks(range(len(labels)), labels, **LITERAL)
        heights = np.where(has_failed, 0.02 if self.metric else 0.98, self.costs)
        whole, partial = ("Finished", "Pruned") if self.metric else ("Feasible", "Infeasible")
        for label, rows, style in (
            (partial, ~self.feasible & ~has_failed, {"marker": "+", "color": "0.6"}),
            (whole, self.feasible, {"marker": "o", "color": "C0", "alpha": 0.5, "mew": 0}),
            ("Failed", has_failed, {"marker": "x", "color": "C3"}),
        ):
            on_edge = {"transform": ax.get_xaxis_transform()} if label == "Failed" else {}
            if rows.any():
                ax.plot(x[rows], heights[rows], ls="", ms=4, label=label, **style, **on_edge)
        if self.answer is not None:
            ax.plot(x[self.answer], heights[self.answer], "*", color="C1", ms=13, label="Answer")
        ax.margins(y=0.1)
        ax.set_xlabel(name, **LITERAL)
        if name in self.log:
            ax.set_xscale("log")
        elif x.dtype.kind == "i" and self.variables[name].dtype != object:
            ax.locator_params(axis="x", integer=True)


def _checked(variables: Any, names: list[str]) -> list[str]:
    chosen = list(map(str, np.atleast_1d(variables)))
    if not 0 < len(chosen) <= MOST_PANELS:
        raise ValueError(f"variables must name from 1 to {MOST_PANELS}, of {len(names)}.")
    for name in set(chosen).difference(names):
        raise ValueError(f"variables has the unknown {name!r}.{nearest_hint(name, names)}")
    return chosen


def _spans_decades(x: Array) -> bool:
    """Whether a tenth of the values would crowd into the first fiftieth of a linear axis."""
    return bool(np.nanmin(x) > 0 and np.nanquantile(x, 0.1) < np.nanmax(x) / 50)
