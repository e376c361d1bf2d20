"""The progress of a search over an estimator's parameters."""

from typing import Any, Self

import numpy as np

from skswarm._report.search import Candidates
from skswarm._types import Array, Mask
from skswarm.plot._display import LITERAL, Display


class SearchDisplay(Display):
    """Each candidate's score in the order tried, and the best so far.

    Parameters
    ----------
    scores : ndarray of shape (n_candidates,)
        Higher is better; NaN for a failed fit.
    rounds : ndarray of shape (n_candidates,), optional
        Each candidate's round. Alternate rounds are shaded, up to 40 of them.
    metric : str, default="score"
    pruned : ndarray of bool, of shape (n_candidates,), optional
        The candidates whose scores are only estimates.

    See Also
    --------
    skswarm.SwarmSearchCV : Tunes an estimator's parameters.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.svm import SVC
    >>> from skswarm import Real, SwarmSearchCV, plot
    >>> search = SwarmSearchCV(SVC(), {"C": Real(0.01, 100, log=True)}, n_iter=10, random_state=0)
    >>> display = plot.SearchDisplay.from_search(search.fit(*load_iris(return_X_y=True)))
    """

    pruned: Mask | None = None

    def __init__(
        self, scores: Array, rounds: Any = None, metric: str = "score", pruned: Mask | None = None
    ) -> None:
        self.scores, self.rounds, self.metric, self.pruned = scores, rounds, metric, pruned

    @classmethod
    def from_search(cls, search: Any, *, metric: str | None = None, ax: Any = None) -> Self:
        """Draw a `SwarmSearchCV`, or any of scikit-learn's searches.

        Parameters
        ----------
        search : fitted search
            It needs only `cv_results_`. Rounds come from its ``"iter"`` column, if it has one.
        metric : str, optional
            With several metrics, which to draw. By default `refit`'s, `guide_metric` or the first.
        ax : matplotlib.axes.Axes, optional
        """
        rows = Candidates(search, metric)
        return cls(rows.scores, search.cv_results_.get("iter"), rows.metric, rows.pruned).plot(ax)

    def _draw(self, ax: Any) -> None:
        order, failed = np.arange(1, len(self.scores) + 1), ~np.isfinite(self.scores)
        pruned = np.zeros_like(failed) if self.pruned is None else self.pruned
        finished = np.where(pruned, np.nan, self.scores)
        ax.plot(order, finished, "o", markersize=4, alpha=0.6, label="Candidate")
        ax.plot(order, np.fmax.accumulate(finished), drawstyle="steps-post", label="Best so far")
        if pruned.any():
            ax.plot(order[pruned], self.scores[pruned], "+", color="0.5", label="Pruned (estimate)")
        if failed.any():
            on_edge = {"transform": ax.get_xaxis_transform(), "color": "C3"}
            ax.plot(order[failed], np.full(failed.sum(), 0.02), "x", label="Failed", **on_edge)
        shaded = self._shade_rounds(ax)
        ax.set_xlabel("Candidate" + " (bands mark the rounds)" * shaded)
        ax.set_ylabel(f"Mean test {self.metric}", **LITERAL)
        ax.locator_params(axis="x", integer=True)
        ax.legend(fontsize="small")

    def _shade_rounds(self, ax: Any) -> bool:
        if self.rounds is None:
            return False
        edges = np.r_[0, np.flatnonzero(np.diff(self.rounds)) + 1, len(self.rounds)] + 0.5
        if not 2 < len(edges) <= 41:
            return False
        for left, right in zip(edges[1::2], edges[2::2], strict=False):
            ax.axvspan(left, right, color="0.5", alpha=0.12, linewidth=0)
        return True
