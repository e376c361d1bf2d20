"""A population moving over the contours of a function of two variables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from scipy import stats
from scipy.optimize import OptimizeResult

from skswarm._checks import Whole
from skswarm._engine.problem.returns import as_cost
from skswarm._space.declared import read_named
from skswarm._studies.inputs import recorded
from skswarm._types import Array
from skswarm.plot._axis import Axis
from skswarm.plot._display import Display
from skswarm.problems import Problem

_MOST_ITERATIONS = 100
_TWO_VARIABLES = "problem and result must both have exactly two free variables."


class SwarmDisplay(Display):
    """Where a population went, coloured by iteration, over the cost; darker ground is lower.

    The shading follows the rank of the cost, so it shows detail at any scale. Of a long run, 100
    iterations are drawn, closer together at the start.

    Parameters
    ----------
    grid : pair of ndarray of shape (n,)
        The two variables' values.
    costs : ndarray of shape (n, n)
        The cost, with a row for each value of the second variable.
    positions : list of ndarray of shape (n_members, 2)
        The population at each iteration.
    best : ndarray of shape (2,)

    See Also
    --------
    skswarm.plot.BalanceDisplay : Draws exploration and exploitation.

    Examples
    --------
    >>> from skswarm import minimize, plot, problems
    >>> levy = problems.get("levy", 2)
    >>> result = minimize(levy, bounds=levy.bounds, method="pso", history="positions", rng=0)
    >>> display = plot.SwarmDisplay.from_result(result, levy)
    """

    _named_axes: Sequence[Axis] = ()

    def __init__(
        self, grid: tuple[Array, Array], costs: Array, positions: list[Array], best: Array
    ) -> None:
        self.grid, self.costs, self.positions, self.best = grid, costs, positions, best

    @classmethod
    def from_result(
        cls, result: OptimizeResult, problem: Problem, *, resolution: int = 150, ax: Any = None
    ) -> Self:
        """Draw one run.

        Parameters
        ----------
        result : OptimizeResult
            From a run with ``history="positions"``.
        problem : skswarm.problems.Problem
            What was minimized. Wrap a function as ``Problem(fun, bounds)``. Variables by name give
            the axes their labels, and a log scale or their values where they were so declared.
        resolution : int, default=150
            The contours take this many evaluations, squared.
        ax : matplotlib.axes.Axes, optional
        """
        positions = recorded(result, "positions")
        if not isinstance(problem, Problem):
            raise TypeError("problem must be a Problem: skswarm.problems.Problem(fun, bounds).")
        count = Whole(2, 2000)("resolution", resolution)
        if isinstance(problem.bounds, Mapping):
            return cls._by_name(result, positions, problem, count).plot(ax)
        if not problem.dim == len(result.x) == 2 or not np.ptp(problem.bounds, axis=1).all():
            raise ValueError(_TWO_VARIABLES)
        first, second = (np.linspace(low, high, count) for low, high in problem.bounds)
        costs = _costs(problem, np.reshape(np.meshgrid(first, second), (2, -1)).T)
        return cls((first, second), costs.reshape(count, count), positions, result.x).plot(ax)

    @classmethod
    def _by_name(cls, result: OptimizeResult, positions: Any, problem: Problem, count: int) -> Self:
        layout, _ = read_named(None, problem.bounds)
        is_same = isinstance(result.x, Mapping) and result.x.keys() == layout.blocks.keys()
        if not is_same or layout.dim != 2 or (layout.flat("lower") == layout.flat("upper")).any():
            raise ValueError(_TWO_VARIABLES)
        axes = [
            Axis(f"{name}[{i}]" if block.shape else name, block, i)
            for name, block in layout.blocks.items()
            for i in range(block.size)
        ]
        first, second = (axis.grid(count) for axis in axes)
        flat = np.column_stack([side.ravel() for side in np.meshgrid(first, second)])
        costs = _costs(problem, map(layout.point, flat)).reshape(len(second), len(first))
        rows = [
            np.array(
                [
                    layout.flatten("positions", dict(zip(table, member, strict=True)))
                    for member in zip(*table.values(), strict=True)
                ]
            )
            for table in positions
        ]
        display = cls((first, second), costs, rows, layout.flatten("x", result.x))
        display._named_axes = axes
        return display

    def animate(self, ax: Any = None) -> Any:
        """Play the run, on a new figure unless `ax` is given.

        Returns
        -------
        matplotlib.animation.FuncAnimation
            Keep it in a variable while it shows, or call its ``save("swarm.gif")``.
        """
        ax = self._axes(ax)
        from matplotlib.animation import FuncAnimation

        self._draw_ground(ax)
        dots = ax.scatter(*self.positions[0].T, s=22, color="C1", edgecolors="white", lw=0.5)

        def show(iteration: int) -> list[Any]:
            dots.set_offsets(self.positions[iteration])
            return [dots, ax.set_title(f"Iteration {iteration}")]

        return FuncAnimation(ax.figure, show, self._iterations(), interval=100)

    def _size(self) -> tuple[float, float]:
        return 6, 4.8

    def _iterations(self) -> list[int]:
        count = len(self.positions)
        if count <= _MOST_ITERATIONS:
            return list(range(count))
        steps = np.linspace(0, 1, _MOST_ITERATIONS)
        return (np.arange(len(steps)) + (count - len(steps)) * steps**4).astype(int).tolist()

    def _draw_ground(self, ax: Any) -> None:
        usable = np.isfinite(self.costs)
        ranks = np.full(self.costs.shape, np.nan)
        ranks[usable] = (stats.rankdata(self.costs[usable]) - 0.5) / max(usable.sum(), 1)
        levels = np.linspace(0, 1, 13) ** 2
        grid = list(self.grid)
        for i, axis in enumerate(self._named_axes):
            grid[i], ranks = axis.spread(grid[i], ranks, along=1 - i)
        ax.contourf(*grid, ranks, levels, cmap="gray", vmin=-0.7, vmax=1)
        ax.set(xlabel="x[0]", ylabel="x[1]", xlim=grid[0][[0, -1]], ylim=grid[1][[0, -1]])
        for side, axis in zip("xy", self._named_axes, strict=False):
            axis.dress(ax, side)

    def _draw(self, ax: Any) -> None:
        from matplotlib.colors import PowerNorm

        self._draw_ground(ax)
        shown = self._iterations()
        points = np.vstack([self.positions[i] for i in shown])
        iterations = np.repeat(shown, [len(self.positions[i]) for i in shown])
        early_detail = PowerNorm(0.5, 0, max(shown[-1], 1))
        dots = ax.scatter(*points.T, c=iterations, s=9, cmap="plasma", norm=early_detail)
        ax.figure.colorbar(dots, ax=ax, label="Iteration")
        ax.plot(*self.best, "*", color="white", mec="black", markersize=14, label="Best point")
        ax.legend(loc="upper right", fontsize="small")


def _costs(problem: Problem, points: Iterable[Any]) -> Array:
    return np.array([as_cost(v[0] if isinstance(v, tuple) else v) for v in map(problem, points)])
