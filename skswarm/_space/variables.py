"""The problem's variables: which are pinned, whole, logarithmic or taken from a catalogue."""

import math
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from skswarm._checks import float_array
from skswarm._space.blocks import Block, flat_field
from skswarm._space.bounds import read_bounds, read_guesses
from skswarm._space.declared import is_named, read_listed, read_named
from skswarm._space.layout import Layout
from skswarm._space.limits import whole_limits
from skswarm._tables import repeated
from skswarm._types import Array, Indices, Mask

LARGEST_OPEN_START = 1e300  # leaves room for the window to grow


@dataclass(frozen=True)
class Variables:
    """The space that is searched: the free variables, each on an interval in the user's units.

    The whole number k owns [k - 0.5, k + 0.5), so that all are equally likely. A catalogue
    variable is the whole number that indexes its sorted values.
    """

    template: Array  # a flat point of all the variables, holding the pinned values
    free: Indices
    lower: Array  # of the free variables, as are the next four; infinite where open
    upper: Array
    discrete: Mask
    log: Mask
    unordered: Mask
    catalogues: dict[int, Array]  # by the place in a flat point
    x0: Array  # (k, all variables), inside the bounds; k may be 0
    layout: Layout | None = None  # if the variables have names

    @property
    def thresholds(self) -> Array:
        """For the `Transform` that the declarations ask for."""
        return np.where(self.log, 0, np.inf)

    @property
    def count(self) -> float:
        """Of the points that are allowed."""
        return math.prod((self.upper - self.lower).tolist()) if self.discrete.all() else math.inf

    def encode(self, x: Array) -> Array:
        """The free coordinates nearest to rows of flat points."""
        points = np.array(x, dtype=np.float64, ndmin=2)
        for index, values in self.catalogues.items():
            points[:, index] = np.abs(points[:, [index]] - values).argmin(axis=1)
        points = points[:, self.free]
        margin = 0.5 * self.discrete
        points = np.where(self.discrete, np.floor(points + 0.5), points)
        return np.ascontiguousarray(np.clip(points, self.lower + margin, self.upper - margin))

    def key(self, free_index: Any) -> str:
        """How the user would index a free variable."""
        return _key(int(self.free[free_index]), self.layout)

    def description(self) -> dict[str, Any]:
        """Of each place in a flat point, for a table that outlives the run."""
        lower, upper, dim = self.template.copy(), self.template.copy(), len(self.template)
        lower[self.free] = self.lower + 0.5 * self.discrete
        upper[self.free] = self.upper - 0.5 * self.discrete
        kinds = np.zeros((3, dim), dtype=bool)
        kinds[:, self.free] = self.discrete, self.log, self.unordered
        for index, values in self.catalogues.items():
            lower[index], upper[index] = values[0], values[-1]
        bounds = {"lower": lower, "upper": upper}
        return bounds | dict(zip(("discrete", "log", "unordered"), kinds, strict=True))

    def shown(self, x: Array) -> Any:
        """A flat point as the user sees it."""
        if self.layout is None:
            return x
        return dict.fromkeys(self.layout.blocks, np.nan) if np.isnan(x[0]) else self.layout.point(x)

    def shown_rows(self, rows: Array) -> Any:
        return rows if self.layout is None else self.layout.table(rows)


def read_variables(x0: Any, bounds: Any, integrality: Any = None, choices: Any = None) -> Variables:
    if isinstance(bounds, Iterator) or hasattr(bounds, "mapping"):
        bounds = list(bounds)
    layout, blocks, guesses = _read_declared(x0, bounds, integrality, choices)
    if blocks:
        bounds = Bounds(flat_field(blocks, "lower"), flat_field(blocks, "upper"))
    lower, upper = read_bounds(bounds, None if guesses is None else guesses.shape[1])
    dim = len(lower)
    guesses = np.empty((0, dim)) if guesses is None else np.clip(guesses, lower, upper)
    whole, log, unordered, catalogues = _kinds(blocks, dim)
    whole = whole | _read_integrality(integrality, dim)
    catalogues |= _read_choices(choices, lower, upper, whole)

    for index, values in catalogues.items():
        lower[index], upper[index], whole[index], log[index] = 0, len(values) - 1, True, False
    lower, upper = whole_limits(
        lower, upper, whole, lambda i: f"integrality marks variable {i}, but bounds[{i}]"
    )
    _require_starts(lower, upper, guesses, layout)

    free = np.flatnonzero(lower < upper)
    template = np.where(lower == upper, lower, 0.0)
    for index, values in catalogues.items():
        template[index] = values[0]
    margin = 0.5 * whole[free]
    limits = lower[free] - margin, upper[free] + margin
    kinds = whole[free], log[free], unordered[free]
    return Variables(template, free, *limits, *kinds, catalogues, guesses, layout)


def _read_declared(
    x0: Any, bounds: Any, integrality: Any, choices: Any
) -> tuple[Layout | None, list[Block], Array | None]:
    if not is_named(x0, bounds):
        return None, read_listed(bounds) or [], read_guesses(x0, bounds)
    for name, value, cure in (
        ("integrality", integrality, "Integer(low, high)"),
        ("choices", choices, "Categorical(values, ordered=True)"),
    ):
        if value is not None:
            raise ValueError(f"{name} is for an array x. With names, write {cure} in bounds.")
    layout, guesses = read_named(x0, bounds)
    for column in repeated(layout.element_names()):
        raise ValueError(f"Two variables would share the column 'x_{column}'. Rename one.")
    return layout, list(layout.blocks.values()), guesses


def _kinds(blocks: list[Block], dim: int) -> tuple[Mask, Mask, Mask, dict[int, Array]]:
    """Which places are whole, logarithmic and unordered, and the catalogues by place."""
    if not blocks:
        whole, log, unordered = np.zeros((3, dim), dtype=bool)
        return whole, log, unordered, {}
    # One declaration may stand for all the variables of x0, as one pair may.
    blocks = blocks * dim if sum(block.size for block in blocks) == 1 else blocks
    whole, log, ordered = (flat_field(blocks, field) for field in ("whole", "log", "ordered"))
    places = np.cumsum([block.size for block in blocks]) - 1
    catalogues = {int(i): b.codes for i, b in zip(places, blocks, strict=True) if b.values}
    return whole, log, ~ordered, catalogues


def _require_starts(lower: Array, upper: Array, guesses: Array, layout: Layout | None) -> None:
    is_open = ~(np.isfinite(lower) & np.isfinite(upper))
    if is_open.any() and not len(guesses):
        i = int(np.argmax(is_open))
        key = _key(i, layout)
        raise ValueError(
            f"bounds[{key}] = ({lower[i]:g}, {upper[i]:g}) leaves variable {key} open. "
            "Give finite limits, or an x0 to start from."
        )
    if (np.abs(guesses[:, is_open]) > LARGEST_OPEN_START).any():
        raise ValueError(f"x0 goes beyond {LARGEST_OPEN_START:g} in an open variable; rescale it.")


def _key(place: int, layout: Layout | None) -> str:
    return repr(place if layout is None else layout.name_at(place))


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
