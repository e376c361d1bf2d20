"""SciPy's three ways to give a seed, which mean different generators."""

import functools
import numbers
from collections.abc import Callable
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np

Generator: TypeAlias = np.random.Generator | np.random.RandomState
P = ParamSpec("P")
R = TypeVar("R")

RNG_POSITION = 9


def resolves_seed(function: Callable[P, R]) -> Callable[P, R]:
    """Hand `function` a generator as its `rng`. Only a wrapper can see how the seed was given."""

    @functools.wraps(function)
    def wrapper(*args: Any, **keywords: Any) -> R:
        by_position = len(args) > RNG_POSITION
        if by_position + ("rng" in keywords) + ("seed" in keywords) > 1:
            raise TypeError("Got multiple values for the seed: give one of rng and seed.")
        if by_position:
            rng = _generator("rng", args[RNG_POSITION], legacy=True)
            args = (*args[:RNG_POSITION], rng, *args[RNG_POSITION + 1 :])
        elif "rng" in keywords:
            keywords["rng"] = _generator("rng", keywords["rng"], legacy=False)
        else:
            keywords["rng"] = _generator("seed", keywords.pop("seed", None), legacy=True)
        return function(*args, **keywords)

    return wrapper


def _generator(name: str, seed: Any, legacy: bool) -> Generator:
    if isinstance(seed, np.random.RandomState):
        return seed
    try:
        if legacy and (seed is None or seed is np.random):
            return np.random.mtrand._rand  # the one that np.random.seed sets, as in SciPy
        if legacy and isinstance(seed, numbers.Integral):
            return np.random.RandomState(int(seed))
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"{name} must be None, an integer from 0 up or a numpy.random.Generator, "
            f"got {seed!r}: {error}"
        ) from None
