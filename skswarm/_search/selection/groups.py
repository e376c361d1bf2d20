"""The subsets that `keep`, `feature_groups`, `min_features` and `max_features` allow."""

import itertools
import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from skswarm._checks import Whole, nearest_hint
from skswarm._tables import repeated
from skswarm._types import Indices, Mask


class Groups:
    """The search has a bit for each group. A column on its own is one, and a kept one has none."""

    def __init__(self, selector: Any) -> None:
        width, names = selector.n_features_in_, list(getattr(selector, "feature_names_in_", ()))
        given = _listed("feature_groups", selector.feature_groups)
        groups = [_positions("each of feature_groups", group, width, names) for group in given]
        for column in repeated(itertools.chain(*groups)):
            raise ValueError(f"feature_groups has column {column} twice. Join those groups.")
        labels = np.arange(width)
        for group in filter(None, groups):
            labels[group] = min(group)
        is_free = ~np.isin(labels, labels[_positions("keep", selector.keep, width, names)])
        self.bits = np.full(width, -1)  # of each column
        self.bits[is_free] = np.unique(labels[is_free], return_inverse=True)[1]
        self.sizes, self._kept = np.bincount(self.bits[is_free]), width - is_free.sum()
        self.fewest = _count("min_features", selector.min_features, width, math.ceil) or 1
        self.most = _count("max_features", selector.max_features, width, math.floor) or width

    def __len__(self) -> int:
        return len(self.sizes)

    def support(self, mask: Mask) -> Mask:
        return np.append(mask, True)[self.bits]

    def allows(self, mask: Mask) -> bool:
        return self.fewest <= self.support(mask).sum() <= self.most

    def first(self, order: Indices, count: float, most: float = math.inf) -> Mask:
        """The first `count` groups in some order, or as many as the limits on columns demand."""
        order = order[self._kept + self.sizes[order] <= self.most]
        low, high = self._reach(order, min(most, self.most))
        return np.isin(np.arange(len(self)), order[: min(max(round(count), low), high)])

    def counts(self) -> range:
        """How many groups a subset can have."""
        order = np.argsort(self.sizes)
        return range(self._reach(order[::-1], self.most)[0], self._reach(order, self.most)[1] + 1)

    def by_size(self) -> Iterator[Mask]:
        for count in self.counts():
            for chosen in itertools.combinations(range(len(self)), count):
                yield np.isin(np.arange(len(self)), chosen)

    def _reach(self, order: Indices, most: float) -> tuple[int, int]:
        totals = np.cumsum([self._kept, *self.sizes[order]])
        return int((totals < self.fewest).sum()), int((totals[1:] <= most).sum())


def _listed(name: str, given: Any) -> list[Any]:
    if given is not None and (isinstance(given, str | Mapping) or not np.iterable(given)):
        raise TypeError(f"{name} must be a list, got {given!r}.")
    return [] if given is None else list(given)


def _positions(name: str, given: Any, width: int, names: list[str]) -> list[int]:
    places: dict[Any, int] = {place: place for place in range(width)}
    places |= {label: place for place, label in enumerate(names)}
    for column in (columns := _listed(name, given)):
        is_label = isinstance(column, str | numbers.Integral) and not isinstance(column, bool)
        if not (is_label and column in places):
            raise ValueError(
                f"{name} must list positions from 0 to {width - 1}, or names of a data frame's "
                f"columns, got {column!r}.{nearest_hint(column, names)}"
            )
    return [places[column] for column in columns]


def _count(name: str, given: Any, width: int, rounded: Callable[[float], int]) -> int | None:
    """From a number of columns, or their share."""
    if isinstance(given, float | np.floating) and 0 < given <= 1:
        return max(rounded(round(float(given) * width, 4)), 1)
    return None if given is None else Whole(1)(name, given)
