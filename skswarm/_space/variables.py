"""The problem's variables: which are pinned, whole or taken from a catalogue."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from skswarm._caller import warn
from skswarm._checks import float_array
from skswarm._space.bounds import looks_like_bounds, read_bounds, read_guesses
from skswarm._types import Array, Indices, Mask

LARGEST_WHOLE = 2.0**51  # beyond it, a float cannot hold the half that rounding needs
LARGEST_OPEN_START = 1e300  # leaves room for the window to grow


@dataclass(frozen=True)
class Variables:
    """The space that rules search: the free variables, each on an interval.

    The whole number k owns [k - 0.5, k + 0.5), so that all are equally likely. A catalogue
    variable is the whole number that indexes its sorted values.
    """

    template: Array  # a point in the user's variables, holding the pinned values
    free: Indices
    lower: Array  # of the free variables; infinite where open
    upper: Array
    discrete: Mask
    catalogues: dict[int, Array]  # by the user's index
    x0: Array  # (k, all variables), inside the bounds; k may be 0

    def encode(self, x: Array) -> Array:
        """The free coordinates nearest to rows of the user's variables."""
        points = np.array(x, dtype=np.float64, ndmin=2)
        for index, values in self.catalogues.items():
            points[:, index] = np.abs(points[:, [index]] - values).argmin(axis=1)
        points = points[:, self.free]
        margin = 0.5 * self.discrete
        points = np.where(self.discrete, np.floor(points + 0.5), points)
        return np.ascontiguousarray(np.clip(points, self.lower + margin, self.upper - margin))


def read_variables(x0: Any, bounds: Any, integrality: Any, choices: Any) -> Variables:
    guesses = read_guesses(x0)
    if bounds is None and looks_like_bounds(x0):
        warn(
            "x0 looks like (low, high) pairs, but is read as points in two variables. For limits, "
            "write bounds=...; for points, pass an array.",
            OptimizeWarning,
        )
    lower, upper = read_bounds(bounds, None if guesses is None else guesses.shape[1])
    guesses = np.empty((0, len(lower))) if guesses is None else np.clip(guesses, lower, upper)
    whole = _read_integrality(integrality, len(lower))
    catalogues = _read_choices(choices, lower, upper, whole)

    for index, values in catalogues.items():
        lower[index], upper[index], whole[index] = 0, len(values) - 1, True
    lower, upper = _whole_limits(lower, upper, whole)
    is_open = ~(np.isfinite(lower) & np.isfinite(upper))
    if is_open.any() and not len(guesses):
        i = int(np.argmax(is_open))
        raise ValueError(
            f"bounds[{i}] = ({lower[i]:g}, {upper[i]:g}) leaves variable {i} open. "
            "Give finite limits, or an x0 to start from."
        )
    if (np.abs(guesses[:, is_open]) > LARGEST_OPEN_START).any():
        raise ValueError(f"x0 goes beyond {LARGEST_OPEN_START:g} in an open variable; rescale it.")

    free = np.flatnonzero(lower < upper)
    template = np.where(lower == upper, lower, 0.0)
    for index, values in catalogues.items():
        template[index] = values[0]
    margin = 0.5 * whole[free]
    return Variables(
        template, free, lower[free] - margin, upper[free] + margin, whole[free], catalogues, guesses
    )


def _read_integrality(integrality: Any, dim: int) -> Mask:
    if integrality is None:
        return np.zeros(dim, dtype=bool)
    mask = float_array("integrality", integrality)
    if mask.ndim > 1 or mask.size not in (1, dim) or not np.isin(mask, (0, 1)).all():
        raise ValueError(
            f"integrality must hold True or False for each of the {dim} variables, "
            f"got {integrality!r}."
        )
    return np.resize(mask.astype(bool), dim)


def _whole_limits(lower: Array, upper: Array, whole: Mask) -> tuple[Array, Array]:
    first = np.where(whole, np.ceil(lower) + 0.0, lower)
    last = np.where(whole, np.floor(upper) + 0.0, upper)
    huge = [np.isfinite(side) & (np.abs(side) > LARGEST_WHOLE) for side in (first, last)]
    faults = (
        (first > last, "holds no whole number; widen it"),
        (whole & (huge[0] | huge[1]), "goes beyond 2**51; narrow it"),
    )
    for faulty, complaint in faults:
        if faulty.any():
            i = int(np.argmax(faulty))
            raise ValueError(
                f"integrality marks variable {i}, but bounds[{i}] = "
                f"({lower[i]:g}, {upper[i]:g}) {complaint}."
            )
    return first, last


def _read_choices(choices: Any, lower: Array, upper: Array, whole: Mask) -> dict[int, Array]:
    if choices is None:
        return {}
    if not isinstance(choices, Mapping):
        raise TypeError(
            "choices must be a dict of a variable's index to its values: {0: [3, 4.5]}."
        )
    catalogues, dim = {}, len(lower)
    for key, listed in choices.items():
        if not isinstance(key, numbers.Integral) or not -dim <= int(key) < dim:
            raise ValueError(f"choices has the key {key!r}; keys are indices from 0 to {dim - 1}.")
        index, name = int(key) % dim, f"choices[{key}]"
        several = np.iterable(listed) and not isinstance(listed, str)
        values = np.unique(float_array(name, list(listed) if several else [listed]))
        if not values.size or not np.isfinite(values).all():
            raise ValueError(f"{name} must list one or more finite numbers.")
        if whole[index] and (values != np.round(values)).any():
            raise ValueError(f"{name} has fractions, so integrality must not mark that variable.")
        catalogues[index] = values[(values >= lower[index]) & (values <= upper[index])]
        if not catalogues[index].size:
            raise ValueError(
                f"{name} has no value within bounds[{index}]. Widen it, or write (None, None)."
            )
    return catalogues
