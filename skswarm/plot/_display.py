"""What the displays share: axes, line styles, legends and the choice of a problem."""

import numbers
from collections.abc import Iterable
from typing import Any, Self

from skswarm._checks import nearest_hint
from skswarm._studies.comparison import Comparison

# A label is the user's text, and "$" in it must not start a formula.
LITERAL: dict[str, Any] = {"parse_math": False}
_DASHES = ("-", "--", "-.", ":")


class Display:
    """What every display has. Its parameters are attributes too.

    Attributes
    ----------
    ax_ : matplotlib.axes.Axes
        Where it was last drawn.
    figure_ : matplotlib.figure.Figure
    """

    ax_: Any
    figure_: Any

    def plot(self, ax: Any = None) -> Self:
        """Draw the display.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, the axes of a new figure.

        Returns
        -------
        self
        """
        self.ax_ = self._axes(ax)
        self.figure_ = self.ax_.figure
        self._draw(self.ax_)
        return self

    def _axes(self, ax: Any) -> Any:
        if ax is None:
            return new_figure(self._size()).subplots()
        if not hasattr(ax, "set_xlabel"):
            raise TypeError(f"ax must be one matplotlib Axes, got a {type(ax).__name__}.")
        return ax

    def _size(self) -> tuple[float, float]:
        return 7, 4.2

    def _draw(self, ax: Any) -> None:
        raise NotImplementedError


def new_figure(size: tuple[float, float]) -> Any:
    try:
        import matplotlib.pyplot
    except ImportError as error:
        raise ImportError("skswarm.plot needs matplotlib: pip install matplotlib") from error
    return matplotlib.pyplot.figure(layout="constrained", figsize=size)


def line_style(index: int) -> dict[str, Any]:
    """Dashes change too, so that lines differ without colour and beyond the tenth."""
    return {"color": f"C{index % 10}", "linestyle": _DASHES[(index + index // 20) % 4]}


def add_legend(ax: Any, lines: dict[str, Any], order: Iterable[int]) -> None:
    """Inside the axes for a few lines, and beside them for many."""
    labels = [list(lines)[index] for index in order]
    handles = [lines[label] for label in labels]
    beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    place = beside if len(labels) > 4 else {"loc": "best"}
    # The text goes in afterwards, since matplotlib drops a label that starts with "_".
    legend = ax.legend(
        handles, ["-"] * len(labels), fontsize="small", ncols=1 + (len(labels) - 1) // 18, **place
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)


def require_comparison(comparison: Any) -> None:
    if not isinstance(comparison, Comparison):
        kind = type(comparison).__name__
        raise TypeError(f"comparison must be what skswarm.compare returns, got a {kind}.")


def problem_index(comparison: Comparison, problem: Any) -> int:
    require_comparison(comparison)
    labels = comparison.problems
    if isinstance(problem, numbers.Integral) and -len(labels) <= int(problem) < len(labels):
        return int(problem)
    label = getattr(problem, "name", problem)
    if label not in labels:
        raise ValueError(
            f"problem must be an index or one of {labels}, got {problem!r}."
            + nearest_hint(label, labels)
        )
    return labels.index(label)
