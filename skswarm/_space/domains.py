"""The values of one parameter, laid along the interval from 0 to 1."""

from collections.abc import Hashable, Mapping, Sequence, Set
from typing import Any, TypeAlias

import joblib
import numpy as np

from skswarm._caller import warn
from skswarm._space.blocks import Block, is_number, read_block
from skswarm._space.declarations import DECLARATIONS
from skswarm._types import Array, Indices

_TAIL = 1e-3  # the ends of a distribution may be infinite, or values that an estimator refuses
_GRID = np.linspace(_TAIL, 1 - _TAIL, 33)
_MOST_LEVELS = 10_000  # a longer run of integers is not tabulated
_DRAWS = 2000  # the sample that stands in for an object without quantiles


def identity(value: Any) -> Hashable:
    """Equal for values that give the same fit. 1, 1.0 and True differ, as in `max_features`."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (str, int, float)):
        return type(value).__name__, value if value == value else "nan"
    if isinstance(value, (tuple, list)):
        return type(value), tuple(map(identity, value))
    try:
        return joblib.hash(value)
    except Exception:  # pickling a lambda or a lock may raise anything
        return id(value)


class Levels:
    """Finitely many values, each with a share of the interval in proportion to its weight."""

    def __init__(self, values: Sequence[Any], weights: Any, ordered: bool | None = None) -> None:
        self._numeric = all(map(is_number, values))
        self.ordered = self._numeric if ordered is None else ordered
        order = sorted(range(len(values)), key=values.__getitem__ if self._numeric else None)
        self._indices: dict[Hashable, int] = {}
        self.values: list[Any] = []
        shares, places = np.zeros(len(values)), np.zeros(len(values), dtype=int)
        for row in order:
            index = self._indices.setdefault(identity(values[row]), len(self.values))
            if index == len(self.values):
                self.values.append(values[row])
            shares[index] += weights[row]
            places[row] = index
        self.size: float = len(self.values)
        # The floor keeps the rarest value reachable.
        shares = shares[: len(self.values)] + 1e-9 * shares.sum()
        shares /= shares.sum()
        self._edges = np.cumsum(shares)[:-1]
        self.centres = np.cumsum(shares) - shares / 2
        self.as_listed = self.centres[list(dict.fromkeys(places.tolist()))]

    def snap(self, positions: Array) -> Array:
        return self.centres[self._index(positions)]

    def value(self, position: float) -> Any:
        return self.values[self._index(position)]

    def find(self, value: Any) -> float | None:
        """The position of a value that is listed, though perhaps as 1 for 1.0."""
        index = self._indices.get(identity(value))
        if index is None and is_number(value):
            equal = (i for i, own in enumerate(self.values) if is_number(own) and own == value)
            index = next(equal, None)
        return None if index is None else self.centres[index]

    def admit(self, value: Any) -> list[Any]:
        """The value, if any, that a table's cell stands for. It may be text, or NaN for None."""
        if (position := self.find(value)) is not None:
            return [self.value(position)]
        if self._numeric and is_number(value) and self.values[0] <= value <= self.values[-1]:
            return [min(self.values, key=lambda own: abs(own - value))]
        text = str(tuple(value) if isinstance(value, list) else value)
        return [own for own in self.values if str(own) == ("None" if text == "nan" else text)]

    def table(self) -> tuple[Array, Array]:
        """Positions, and the numbers at them; for objects in an order, their places."""
        return self.centres, np.array(
            self.values if self._numeric else range(len(self.values)), dtype=float
        )

    def _index(self, positions: Array | float) -> Indices:
        return np.searchsorted(self._edges, np.asarray(positions), side="right")


class Quantiles:
    """A distribution with too many values to list, searched through its quantile function."""

    ordered = True
    size = np.inf

    def __init__(self, ppf: Any, ends: Sequence[float], whole: bool) -> None:
        self._ppf, self._ends, self._whole = ppf, ends, whole
        self._numbers = np.array([ppf(position) for position in _GRID], dtype=float)

    def snap(self, positions: Array) -> Array:
        return np.clip(positions, _TAIL, 1 - _TAIL)

    def value(self, position: float) -> float:
        number = float(self._ppf(position))
        return round(number) if self._whole else number

    def find(self, value: Any) -> None:
        return None

    def admit(self, value: Any) -> list[Any]:
        if is_number(value) and self._ends[0] <= value <= self._ends[1]:
            return [round(value) if self._whole else float(value)]
        return []

    def table(self) -> tuple[Array, Array]:
        return _GRID, self._numbers


Domain: TypeAlias = Levels | Quantiles


def read_domain(name: str, given: Any, rng: np.random.Generator) -> Domain:
    if isinstance(given, DECLARATIONS):
        label = f"param_distributions[{name!r}]"
        return _from_block(label, read_block(label, given))
    if hasattr(given, "rvs"):
        return _from_quantiles(given) or _from_draws(name, given, rng)
    if isinstance(given, range) and len(given) > _MOST_LEVELS:
        rising = given if given.step > 0 else given[::-1]
        return Quantiles(lambda at: rising[int(at * len(rising))], (rising[0], rising[-1]), True)
    listed = np.iterable(given) and hasattr(given, "__len__")
    if not listed or isinstance(given, (str, bytes, Mapping, Set)):
        raise TypeError(
            f"param_distributions[{name!r}] must be a list or a distribution, got {given!r}. "
            "Put the choices in a list, even if there is only one."
        )
    if len(given) == 0:
        raise ValueError(f"param_distributions[{name!r}] is empty; give it a value or drop it.")
    _check_for_range(name, values := list(given), isinstance(given, tuple))
    return Levels(values, np.ones(len(values)))


def _check_for_range(name: str, values: list[Any], is_tuple: bool) -> None:
    """As scikit-optimize writes one."""
    is_pair = is_tuple and len(values) == 2 and all(map(is_number, values))
    if is_pair and any(isinstance(value, float | np.floating) for value in values):
        warn(
            f"param_distributions[{name!r}] is two choices, as in scikit-learn. For the range "
            f"between them, write skswarm.Real({values[0]}, {values[1]}). For the choices, a list."
        )
    if len(values) == 3 and all(map(is_number, values[:2])) and isinstance(values[2], str):
        low, high, prior = values
        if prior.lower() in ("uniform", "log-uniform"):
            ending = ", log=True" * (prior.lower() == "log-uniform")
            raise ValueError(
                f"param_distributions[{name!r}] looks like a range, but would be three choices. "
                f"Write skswarm.Real({low}, {high}{ending}), or Integer for whole numbers. For the "
                "choices, write Categorical([...])."
            )


def _from_block(label: str, block: Block) -> Domain:
    if block.values:
        return Levels(block.values, np.ones(len(block.values)), block.ordered)
    if block.shape or not np.isfinite([block.lower, block.upper]).all():
        raise ValueError(
            f"{label} must be one number between finite limits; give both, and no shape."
        )
    low, high = block.lower.item(), block.upper.item()
    if block.whole and high - low < _MOST_LEVELS:
        values = np.arange(int(low), int(high) + 1)
        weights = np.log((values + 0.5) / (values - 0.5)) if block.log else np.ones(len(values))
        return Levels(values.tolist(), weights)
    if low == high:
        return Levels([low], [1])
    if block.log:
        return Quantiles(lambda position: low * (high / low) ** position, (low, high), block.whole)
    return Quantiles(lambda position: low + (high - low) * position, (low, high), block.whole)


def _from_quantiles(distribution: Any) -> Domain | None:
    """Only SciPy's own way to draw is sure to agree with the quantiles."""
    family = getattr(distribution, "dist", distribution)
    ways = distribution.rvs, getattr(family, "rvs", None), getattr(family, "_rvs", None)
    is_scipys = all(str(getattr(way, "__module__", "")).startswith("scipy.") for way in ways)
    if not (is_scipys and hasattr(distribution, "ppf")):
        return None
    with np.errstate(invalid="ignore"):
        low, high = distribution.ppf(1e-9), distribution.ppf(1 - 1e-9)
    if np.ndim(low) > 0 or not (is_number(low) and is_number(high) and low < high):
        return None
    if not hasattr(distribution, "pmf"):
        return Quantiles(distribution.ppf, distribution.support(), whole=False)
    values = np.unique(distribution.ppf(np.linspace(1e-9, 1 - 1e-9, 257)))
    if np.any(values % 1):
        return None
    if high - low > _MOST_LEVELS:
        # A heavy tail or a few scattered values: draws show which of them matter.
        return Quantiles(distribution.ppf, (low, high), True) if len(values) > 200 else None
    values = np.arange(int(low), int(high) + 1)
    weights = distribution.pmf(values)
    return Levels(values[weights > 0].tolist(), weights[weights > 0])


def _from_draws(name: str, distribution: Any, rng: np.random.Generator) -> Levels:
    state = np.random.RandomState(rng.integers(2**32))
    try:
        draws = [distribution.rvs(random_state=state) for _ in range(_DRAWS)]
    except ValueError as error:
        raise ValueError(f"param_distributions[{name!r}] cannot be sampled: {error}") from error
    return Levels(draws, np.ones(_DRAWS))
