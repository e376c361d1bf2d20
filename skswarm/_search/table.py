"""Builds `cv_results_`, with a row for each candidate, whether finished, failed or pruned."""

import re
from typing import Any

import numpy as np
from scipy.stats import rankdata

from skswarm._search.folds import Fit, score_of
from skswarm._search.judge import Judge
from skswarm._search.sklearn_private import BaseSearchCV
from skswarm._types import Indices

_SCORES = re.compile(r"(?:split(\d+)|mean|std)_(?:test|train)_")
SOUND, FAILED, PRUNED = range(3)  # the tiers, in the order in which they rank


def results_of(search: BaseSearchCV, judge: Judge) -> dict[str, Any]:
    rows, metrics = judge.race.settled().tolist(), judge.metrics
    skipped, is_pruned = np.isnan(judge.race.scores[rows]), judge.race.is_pruned[rows]
    # scikit-learn would warn of NaN in the gaps, so they hold zeros while it builds the table.
    fits = [
        _fields(judge.fits.get((rows[i], k), {}), metrics) for i, k in np.ndindex(skipped.shape)
    ]
    more = {"iter": np.take(judge.rounds, rows)} | ({"pruned": is_pruned} if search.prune else {})
    params = [judge.params[row] for row in rows]
    results = search._format_results(params, len(judge.folds), fits, more)
    for name, column in results.items():
        if match := _SCORES.match(name):
            column[is_pruned if match[1] is None else skipped[:, int(match[1])]] = np.nan
    for name in ("fit_time", "score_time"):
        times = np.where(skipped, np.nan, np.reshape([fit[name] for fit in fits], skipped.shape))
        results |= {f"mean_{name}": np.nanmean(times, 1), f"std_{name}": np.nanstd(times, 1)}
    for metric in metrics or ["score"]:
        means = np.where(is_pruned, judge.race.means()[rows], results[f"mean_test_{metric}"])
        within = rankdata(-np.fmax(means, -np.inf), "min")
        results[f"rank_test_{metric}"][:] = rankdata(
            tiers_of(judge, metric) * len(rows) + within, "min"
        )
    return results


def tiers_of(judge: Judge, metric: str) -> Indices:
    failed = [row for (row, _), fit in judge.fits.items() if score_of(fit, metric) == -np.inf]
    rows = judge.race.settled()
    return np.select([judge.race.is_pruned[rows], np.isin(rows, failed)], [PRUNED, FAILED], SOUND)


def _fields(fit: Fit, metrics: list[str] | None) -> Fit:
    fields = {name: fit.get(name, 0.0) for name in ("fit_time", "score_time")}
    for name in ("test_scores", "train_scores"):
        is_whole = isinstance(scores := fit.get(name, 0.0), dict) or not metrics
        fields[name] = scores if is_whole else dict.fromkeys(metrics or (), scores)
    return fields
