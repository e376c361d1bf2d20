"""The first subsets: all the columns, those that go with y on their own, and random ones."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import is_classifier
from sklearn.feature_selection import f_classif, f_regression

from skswarm._types import Mask

FEWEST, MOST = 0.25, 0.6  # shares of the columns in a random subset
WIDE = 60  # columns; beyond it, random subsets grow only with the root of their number
HINTED = 6


def hinted_subsets(estimator: Any, X: Any, y: Any, most: int) -> list[Mask]:
    """With very many columns, chance alone would hardly find the few that matter."""
    everything = np.ones(X.shape[1], dtype=bool)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            test = f_classif if is_classifier(estimator) else f_regression
            strengths = test(X, np.asarray(y))[0]
    except (TypeError, ValueError):  # as for text, missing values or no y
        return [everything]
    ranks = np.argsort(np.argsort(-np.nan_to_num(strengths), kind="stable"))
    sizes = np.geomspace(min(2, most), most, HINTED).round()
    return [everything, *(ranks < size for size in sizes)]


def random_subsets(width: int, most: int, rng: np.random.Generator) -> Iterator[Mask]:
    """Large enough that columns which help only together often meet. The supply is finite."""
    span = min(width, np.sqrt(WIDE * width))
    for _ in range(1000):
        size = np.clip(round(rng.uniform(FEWEST, MOST) * span), 1, most)
        yield rng.permutation(width) < size
