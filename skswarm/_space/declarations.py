"""The kinds of variable that a user can declare. `blocks.py` checks them, once they have names."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any


@dataclass(frozen=True)
class Real:
    """A variable that takes any value in a range.

    Parameters
    ----------
    low, high : float, array-like or None
        The limits, both included. None leaves a side open, and then `x0` is needed. Arrays give
        each element its own.
    log : bool, default=False
        Search every decade alike. The range must not include zero.
    shape : int or tuple of int, default=()
        Makes the variable an array of this shape.

    See Also
    --------
    skswarm.Integer : A whole number.
    skswarm.Categorical : One of a list of objects.

    Examples
    --------
    >>> from skswarm import minimize
    >>> from skswarm import Real
    >>> bounds = {"farads": Real(1e-12, 1e-3, log=True)}
    >>> result = minimize(lambda x: abs(x["farads"] - 4.7e-9), bounds=bounds, maxfev=500, rng=0)
    >>> print(f"{result.x['farads']:.3g}")
    4.7e-09
    """

    low: Any
    high: Any
    _: KW_ONLY
    log: bool = False
    shape: int | tuple[int, ...] = ()


@dataclass(frozen=True)
class Integer:
    """A variable that takes the whole numbers in a range.

    Parameters
    ----------
    low, high : int, array-like or None
        The limits, both included, and within 2**51 of zero. None leaves a side open, and then
        `x0` is needed. Arrays give each element its own.
    log : bool, default=False
        Search every decade alike. The range must not include zero.
    shape : int or tuple of int, default=()
        Makes the variable an array of this shape.

    See Also
    --------
    skswarm.Real : A continuous variable.
    skswarm.Categorical : One of a list of objects.

    Examples
    --------
    >>> from skswarm import minimize
    >>> from skswarm import Integer
    >>> minimize(lambda x: abs(x["teeth"] - 17.2), bounds={"teeth": Integer(12, 60)}, rng=0).x
    {'teeth': 17}
    """

    low: Any
    high: Any
    _: KW_ONLY
    log: bool = False
    shape: int | tuple[int, ...] = ()


@dataclass(frozen=True)
class Categorical:
    """A variable that takes one of some listed values.

    Parameters
    ----------
    values : sequence
        Any objects. Your functions and the result get these very objects.
    ordered : bool, default=False
        Whether neighbours are alike, as stock sizes are. Numbers are then ordered by value, and
        other objects as they are listed.

    See Also
    --------
    skswarm.Real : A continuous variable.
    skswarm.Integer : A whole number.

    Examples
    --------
    >>> from skswarm import minimize
    >>> from skswarm import Categorical
    >>> density = {"steel": 7850, "aluminium": 2700, "brass": 8500}
    >>> minimize(lambda x: density[x["metal"]], bounds={"metal": Categorical(list(density))}).x
    {'metal': 'aluminium'}
    """

    values: Any
    _: KW_ONLY
    ordered: bool = False

    def __post_init__(self) -> None:
        # An iterator would serve one run alone, and a dict's view cannot be pickled.
        if isinstance(self.values, Iterator) or hasattr(self.values, "mapping"):
            object.__setattr__(self, "values", list(self.values))


DECLARATIONS = (Real, Integer, Categorical)
