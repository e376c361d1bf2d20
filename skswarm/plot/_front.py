"""A front of trade-offs."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from skswarm._types import Array
from skswarm.plot._display import LITERAL, Display


class FrontDisplay(Display):
    """A scatter for two or three costs, and parallel coordinates for more.

    Parameters
    ----------
    costs : ndarray of shape (k, M)
    labels : sequence of M str
    chosen : int, optional
        A row to mark.

    See Also
    --------
    skswarm.pareto : For a design with several costs.

    Examples
    --------
    >>> from skswarm import pareto, plot
    >>> front = pareto(lambda x: (x[0], 1 / x[0]), bounds=[(1, 9)], maxfev=500, rng=0)
    >>> display = plot.FrontDisplay.from_result(front, labels=["Mass", "Sag"])
    """

    def __init__(self, costs: Array, labels: Sequence[str], chosen: int | None = None) -> None:
        self.costs, self.labels, self.chosen = costs, labels, chosen

    @classmethod
    def from_result(
        cls,
        result: Any,
        *,
        labels: Sequence[str] | None = None,
        chosen: int | None = None,
        ax: Any = None,
    ) -> Self:
        """Draw what `pareto` found.

        Parameters
        ----------
        result : scipy.optimize.OptimizeResult
        labels : sequence of str, optional
            A name for each cost.
        chosen : int, optional
            The row of a design to mark.
        ax : matplotlib.axes.Axes, optional
            For three costs, axes with ``projection="3d"`` show the third as height, and others
            as colour.
        """
        costs = np.asarray(getattr(result, "fun", None))
        if costs.ndim != 2 or costs.shape[1] < 2:
            raise ValueError("result must be what skswarm.pareto returns, with its costs in fun.")
        count = costs.shape[1]
        names = [f"Cost {m}" for m in range(count)] if labels is None else list(map(str, labels))
        if len(names) != count or isinstance(labels, str):
            raise ValueError(f"labels must be a list of {count} names, got {labels!r}.")
        if chosen is not None and chosen not in range(-len(costs), len(costs)):
            raise ValueError(f"chosen must be one of the {len(costs)} rows, got {chosen!r}.")
        return cls(costs, names, chosen).plot(ax)

    def _axes(self, ax: Any) -> Any:
        own = super()._axes(ax)
        if ax is not None or len(self.labels) != 3:
            return own
        figure = own.figure
        own.remove()
        return figure.add_subplot(projection="3d")

    def _draw(self, ax: Any) -> None:
        if len(self.labels) > 3:
            self._draw_lines(ax)
        else:
            self._draw_points(ax)
        if self.chosen is not None:
            ax.legend(fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), frameon=False)

    def _draw_points(self, ax: Any) -> None:
        shown = 3 if hasattr(ax, "set_zlabel") and len(self.labels) == 3 else 2
        colours = self.costs[:, 2] if len(self.labels) == 3 else None
        points = ax.scatter(*self.costs.T[:shown], s=14, c=colours)
        if shown < len(self.labels):
            ax.figure.colorbar(points, ax=ax).set_label(self.labels[2], **LITERAL)
        if self.chosen is not None:
            ax.scatter(*self.costs[self.chosen, :shown], s=120, marker="*", c="C3", label="Chosen")
        for axis, label in zip("xyz"[:shown], self.labels, strict=False):
            getattr(ax, f"set_{axis}label")(label, **LITERAL)

    def _draw_lines(self, ax: Any) -> None:
        lows, highs = self.costs.min(axis=0), self.costs.max(axis=0)
        shares = (self.costs - lows) / np.where(highs > lows, highs - lows, 1)
        ax.plot(shares.T, color="C0", alpha=0.35, linewidth=0.8)
        if self.chosen is not None:
            ax.plot(shares[self.chosen], color="C3", linewidth=2, label="Chosen")
        for place, (low, high) in enumerate(zip(lows, highs, strict=True)):
            ax.axvline(place, color="0.6", linewidth=0.6)
            for height, value in ((-0.05, low), (1.05, high)):
                ax.text(place, height, f"{value:.3g}", ha="center", va="center", size="small")
        ax.set_xticks(range(len(lows)), self.labels, **LITERAL)
        ax.set(ylim=(-0.1, 1.1), yticks=[], ylabel="From each cost's lowest to its highest")
