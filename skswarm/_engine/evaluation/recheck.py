"""Asks the function whether values that were found earlier, or elsewhere, still hold."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from skswarm._engine.problem.outcome import Outcome
from skswarm._types import Array, Mask

RELATIVE, ROUNDING = 1e-6, 1e-13  # shares of the value, and of a typical one
LARGEST_TYPICAL = 1e7  # the values in a vast box must not excuse a plain change at the answer
MOST_EVALUATIONS = 10
# In standard deviations. The best point was the luckiest of many, so one alone must miss by far.
USUAL_SCATTER, WIDEST_SCATTER = 6, 30
DISTINCT = 0.9  # a share of the worse costs, below which two equal values may be chance


class Change(NamedTuple):
    row: int  # among the points
    before: float
    now: float
    place: int  # among its values, of which the first is the cost


def values_of(outcome: Outcome, has_vector: bool = False) -> Array:
    vector = outcome.vector if has_vector and outcome.vector is not None else ()
    return np.concatenate([[outcome.cost], vector, outcome.values])


def differ(before: Array, now: Array, typical: Array | float = 0) -> Mask:
    with np.errstate(all="ignore"):
        rounding = ROUNDING * np.minimum(typical, LARGEST_TYPICAL)
        is_close = np.abs(now - before) <= np.fmax(RELATIVE * np.abs(before), rounding)
    return ~(is_close & np.isfinite(before) | (now == before) | np.isnan(now) & np.isnan(before))


def has_few_values(costs: Sequence[float]) -> bool:
    """As a count or an accuracy has. The best costs of any run may tie, so they have no say."""
    worse = sorted(costs)[len(costs) // 2 :]
    return len(set(worse)) < DISTINCT * len(worse)


def find_change(
    stored: Sequence[Array],
    evaluate: Callable[[list[int]], Sequence[Array]],
    batches: Sequence[list[int]],
    typical: Array | float = 0,
    is_patient: bool = False,
) -> Change | None:
    """Evaluates each batch of the points, and more only if a value is not as it was stored.

    A difference counts once a repeat has shown that it is not chance. If `is_patient`, one equal
    repeat does not show that.
    """
    samples: list[list[Array]] = [[] for _ in stored]

    def sample(rows: list[int]) -> None:
        for row, values in zip(rows, evaluate(rows), strict=True):
            is_whole = len(values) == len(stored[row])
            samples[row].append(values if is_whole else np.full_like(stored[row], np.nan))

    def change(row: int, now: Array) -> Change:
        place = int(differ(stored[row], now, typical).argmax())
        return Change(row, float(stored[row][place]), float(now[place]), place)

    for rows in batches:
        sample(rows)
        if odd := [row for row in rows if differ(stored[row], samples[row][0], typical).any()]:
            break
    else:
        return None
    sample(odd[:1])
    first, repeat = samples[odd[0]]
    if np.isfinite(first[0]) and np.array_equal(first, repeat, equal_nan=True) and not is_patient:
        return change(odd[0], first)

    # A point that has only failed needs the tries most, since failures can be chance too.
    while sum(map(len, samples)) < MOST_EVALUATIONS:
        good = [sum(np.isfinite(values[0]) for values in each) for each in samples]
        sample([int(np.argmin(good))])
    tables = [np.array([v for v in each if np.isfinite(v[0])] or each[:1]) for each in samples]
    rows = [row for row, table in enumerate(tables) if len(table)]
    with np.errstate(all="ignore"):
        scatter = np.fmax.reduce([t.std(axis=0, ddof=len(t) > 1) for t in tables if len(t)])
        means = {row: tables[row].mean(axis=0) for row in rows}
        misses = [
            np.nan_to_num(np.abs(mean - stored[row]) / scatter, nan=math.inf, posinf=math.inf)[
                differ(stored[row], mean, typical)
            ].max(initial=0)
            for row, mean in means.items()
        ]
    if max(misses) > WIDEST_SCATTER or (len(misses) > 1 and np.median(misses) > USUAL_SCATTER):
        row = rows[int(np.argmax(misses))]
        return change(row, means[row])
    return None
