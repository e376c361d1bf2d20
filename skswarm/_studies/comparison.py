"""The outcome of `compare`, and its statistics."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from skswarm._studies.protocol import cost_of
from skswarm._studies.table import render
from skswarm._types import Array, Mask

_STATISTICS = ("mean", "median", "std", "best", "worst")


class FriedmanResult(NamedTuple):
    statistic: float
    pvalue: float


class Comparison:
    """The runs of `compare`. Arrays are indexed by problem, then optimizer.

    Attributes
    ----------
    optimizers, problems : list of str
        The labels.
    minima : list of float or None
        Each problem's known minimum.
    costs : ndarray of shape (n_problems, n_optimizers, repeats)
        Each run's best cost; inf if it failed.
    results : ndarray of OptimizeResult, of the same shape
        For a run that raised, `message` is the error and `x` is None.
    seeds : ndarray of shape (n_problems, repeats)
        Each run's `rng`, the same for every optimizer.

    See Also
    --------
    skswarm.compare : Sets optimizers side by side on your problems.
    skswarm.plot.RankDisplay : Draws the average ranks.

    Examples
    --------
    >>> from skswarm import compare, problems
    >>> study = compare(["pso", "random"], [problems.get("levy", 2)], repeats=3, rng=0)
    >>> study.costs.shape
    (1, 2, 3)
    """

    def __init__(
        self, optimizers: list[str], minima: dict[str, float | None], results: Any, seeds: Any
    ) -> None:
        self.optimizers = optimizers
        self.problems, self.minima = list(minima), list(minima.values())
        self.results, self.seeds = results, seeds
        self.costs = np.vectorize(cost_of, otypes=[float])(results)

    def summary(self) -> dict[str, Any]:
        """A table with a row for each problem and optimizer, as a dict of columns.

        Returns
        -------
        dict
            `problem` and `optimizer`; the `mean`, `median`, `std`, `best` and `worst` cost of the
            runs that did not fail; how many `failed`; the `rank` on that problem, by fewest
            failures and then by mean; and the `rank_sum` `pvalue` against the first in rank.
        """
        ranks = self._ranks()
        figures = np.array([_describe(runs) for runs in self.costs.reshape(ranks.size, -1)])
        return {
            "problem": [problem for problem in self.problems for _ in self.optimizers],
            "optimizer": self.optimizers * len(self.problems),
            **dict(zip(_STATISTICS, figures.T, strict=True)),
            "failed": np.isinf(self.costs).sum(axis=2).ravel(),
            "rank": ranks.ravel(),
            "pvalue": self.rank_sum()[np.arange(len(ranks)), ranks.argmin(axis=1)].ravel(),
        }

    def average_ranks(self) -> dict[str, float]:
        """Each optimizer's mean rank over the problems, best first. The best possible is 1."""
        means = self._ranks().mean(axis=0)
        return {self.optimizers[i]: float(means[i]) for i in np.argsort(means, kind="stable")}

    def friedman(self) -> FriedmanResult:
        """Friedman's test that all the optimizers rank alike over the problems.

        Returns
        -------
        statistic, pvalue : float
            NaN with fewer than three optimizers or two problems. The p-value is a chi-squared
            approximation, which is rough below about ten problems.
        """
        ranks = self._ranks()
        if len(self.optimizers) < 3 or len(self.problems) < 2:
            return FriedmanResult(math.nan, math.nan)
        if np.ptp(ranks) == 0:
            return FriedmanResult(0.0, 1.0)
        return FriedmanResult(*map(float, stats.friedmanchisquare(*ranks.T)))

    def rank_sum(self) -> Array:
        """Two-sided Wilcoxon rank-sum tests between every two optimizers on each problem.

        Returns
        -------
        ndarray of shape (n_problems, n_optimizers, n_optimizers)
            P-values from the normal approximation, allowing for ties. Holm's method corrects them
            for the number of pairs on one problem.
        """
        count = len(self.optimizers)
        pvalues = np.ones((len(self.problems), count, count))
        first, second = np.triu_indices(count, 1)
        for table, costs in zip(pvalues, self.costs, strict=True):
            order = stats.rankdata(costs).reshape(costs.shape)  # finite, where a cost is not
            differ = np.ptp(np.hstack([order[first], order[second]]), axis=1) > 0
            raw = np.ones(len(first))
            if differ.any():
                samples = order[first[differ]], order[second[differ]]
                raw[differ] = stats.mannwhitneyu(*samples, axis=1, method="asymptotic").pvalue
            table[first, second] = table[second, first] = _holm(raw)
        return pvalues

    def dominance(self) -> Mask:
        """First-order stochastic dominance, in the sense of lower costs.

        Returns
        -------
        ndarray of bool, of shape (n_problems, n_optimizers, n_optimizers)
            ``[p, i, j]`` is True if, on problem p, optimizer i reached every cost at least as
            often as j did, and some cost more often.
        """
        ordered = np.sort(self.costs, axis=2)
        never_worse: Any = (ordered[:, :, None] <= ordered[:, None]).all(axis=3)
        return never_worse & ~never_worse.swapaxes(1, 2)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each run. For the table, use ``pandas.DataFrame(summary())``.

        Returns
        -------
        pandas.DataFrame
            `problem`, `optimizer`, `repeat`, `seed`, and the run's `fun`, `nfev`, `success` and
            `message`.
        """
        import pandas

        return pandas.DataFrame(
            {
                "problem": self.problems[p],
                "optimizer": self.optimizers[m],
                "repeat": repeat,
                "seed": self.seeds[p, repeat],
                **{field: result[field] for field in ("fun", "nfev", "success", "message")},
            }
            for (p, m, repeat), result in np.ndenumerate(self.results)
        )

    def __repr__(self) -> str:
        return render(
            self.summary(), self.average_ranks(), self.friedman().pvalue, self.costs.shape[2]
        )

    def _ranks(self) -> Array:
        ranks = []
        for costs in self.costs:
            means = np.nan_to_num([_describe(runs)[0] for runs in costs])
            failures = np.isinf(costs).sum(axis=1)
            ranks.append(stats.rankdata(failures * len(costs) + stats.rankdata(means)))
        return np.array(ranks)


def _describe(runs: Array) -> tuple[float, ...]:
    # Sorted, so that the same costs in another order have the very same mean.
    costs = np.sort(runs[np.isfinite(runs)])
    if not costs.size:
        return (math.nan,) * len(_STATISTICS)
    mean, spread = mean_and_std(costs)
    return mean, float(np.median(costs)), spread, costs[0], costs[-1]


def mean_and_std(costs: Array) -> tuple[float, float]:
    """With the sample standard deviation, or 0 for one run. Squares neither vanish nor overflow."""
    unit = 2.0 ** (math.frexp(np.abs(costs).max())[1] - 1)
    scaled = costs / unit
    return float(scaled.mean()) * unit, float(scaled.std(ddof=int(costs.size > 1))) * unit


def _holm(pvalues: Array) -> Array:
    order = np.argsort(pvalues)
    adjusted = np.empty_like(pvalues)
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
