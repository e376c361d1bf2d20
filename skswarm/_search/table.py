"""Builds `cv_results_`, with a row for each candidate, whether finished or pruned."""

import re
from typing import Any

import numpy as np
from scipy.stats import rankdata

from skswarm._search.fits import Fit, metrics_of
from skswarm._search.judge import Judge
from skswarm._search.sklearn_private import BaseSearchCV, insert_error_scores

_SCORES = re.compile(r"(?:split(\d+)|mean|std)_(?:test|train)_")


def results_of(search: BaseSearchCV, judge: Judge, prunes: bool) -> dict[str, Any]:
    insert_error_scores(list(judge.fits.values()), judge.folds.error_score)
    skipped, is_pruned = np.isnan(judge.race.scores), judge.race.is_pruned
    # scikit-learn would warn of NaN in the gaps, so they hold zeros while it builds the table.
    fits = [_fields(judge.fits.get(p), judge.fits[0, 0]) for p in np.ndindex(skipped.shape)]
    more = {"iter": judge.rounds} | ({"pruned": is_pruned} if prunes else {})
    results = search._format_results(judge.params, len(judge.folds), fits, more)
    if not is_pruned.any():
        return results
    for name, column in results.items():
        if match := _SCORES.match(name):
            column[is_pruned if match[1] is None else skipped[:, int(match[1])]] = np.nan
    for name in ("fit_time", "score_time"):
        times = np.where(skipped, np.nan, np.reshape([fit[name] for fit in fits], skipped.shape))
        results |= {f"mean_{name}": np.nanmean(times, 1), f"std_{name}": np.nanstd(times, 1)}
    estimates = judge.race.means()[is_pruned]
    for name in [name for name in results if name.startswith("rank_test_")]:
        means = results[f"mean{name.removeprefix('rank')}"][~is_pruned]
        results[name][~is_pruned] = rankdata(-np.fmax(means, -np.inf), "min")
        results[name][is_pruned] = len(means) + rankdata(-estimates, "min")
    return results


def _fields(fit: Fit | None, like: Fit) -> Fit:
    zeros = dict.fromkeys(metrics, 0.0) if (metrics := metrics_of(like)) else 0.0
    names = like.keys() & {"test_scores", "train_scores", "fit_time", "score_time"}
    return {name: fit[name] if fit else zeros if "scores" in name else 0.0 for name in names}
