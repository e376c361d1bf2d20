"""Average ranks over a comparison's problems."""

import math
from typing import Any, Self

from skswarm._studies.comparison import Comparison
from skswarm.plot._display import LITERAL, Display, require_comparison


class RankDisplay(Display):
    """Each optimizer's average rank, best at the top.

    Parameters
    ----------
    ranks : dict of str to float
    pvalue : float, optional
        Of Friedman's test, for the title.

    See Also
    --------
    skswarm.compare : Sets optimizers side by side on your problems.
    skswarm.plot.DistributionDisplay : Draws the spread of final costs.

    Examples
    --------
    >>> from skswarm import compare, plot, problems
    >>> study = compare(["pso", "random"], [problems.get("levy", 2)], repeats=3, rng=0)
    >>> display = plot.RankDisplay.from_comparison(study)
    """

    def __init__(self, ranks: dict[str, float], pvalue: float = math.nan) -> None:
        self.ranks, self.pvalue = ranks, pvalue

    @classmethod
    def from_comparison(cls, comparison: Comparison, *, ax: Any = None) -> Self:
        """Draw a comparison's ranks.

        Parameters
        ----------
        comparison : Comparison
            From `compare`.
        ax : matplotlib.axes.Axes, optional
        """
        require_comparison(comparison)
        return cls(comparison.average_ranks(), comparison.friedman().pvalue).plot(ax)

    def _size(self) -> tuple[float, float]:
        return 6, 1.3 + 0.28 * len(self.ranks)

    def _draw(self, ax: Any) -> None:
        labels = sorted(self.ranks, key=self.ranks.__getitem__)
        rows = range(len(labels))
        bars = ax.barh(rows, [self.ranks[label] for label in labels], height=0.6)
        ax.bar_label(bars, fmt="%.2f", padding=3, fontsize="small")
        ax.set_yticks(rows, labels, **LITERAL)
        ax.set(xlabel="Average rank (1 is best)", xlim=(0, 1.12 * len(labels)))
        ax.set_ylim(len(labels) - 0.4, -0.6)
        ax.locator_params(axis="x", integer=True)
        if not math.isnan(self.pvalue):
            ax.set_title(f"Friedman's test: p = {self.pvalue:.2g}")
