"""Checks for single arguments. Each takes a name and a value, and returns the clean value."""

import difflib
import math
import numbers
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from skswarm._types import Array

Check: TypeAlias = Callable[[str, Any], Any]


def nearest_hint(word: object, known: Iterable[str]) -> str:
    matches = difflib.get_close_matches(str(word).lower(), list(known), n=1, cutoff=0.6)
    return f" Did you mean {matches[0]!r}?" if matches else ""


def float_array(name: str, value: Any) -> Array:
    """A new float64 array from any real array-like."""
    try:
        given = np.asarray(value)
        kinds = {given.dtype.kind}
        if kinds == {"O"}:
            kinds = {np.dtype(kind).kind for kind in set(map(type, given.flat))}
        if kinds.isdisjoint("cmM"):
            return np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None
    if "c" in kinds:
        raise ValueError(f"{name} must be real, not complex. Give the two parts as two variables.")
    raise ValueError(
        f"{name} holds dates or durations, whose unit is in doubt. Give numbers, such as "
        "(date - start) / np.timedelta64(1, 'h'), or list the values in a Categorical."
    )


def is_number(value: Any) -> bool:
    """NumPy counts a duration among the integers."""
    return isinstance(value, numbers.Real) and not isinstance(value, (bool, np.timedelta64))


def _number(name: str, value: Any, wanted: str) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not is_number(value):
        raise TypeError(f"{name} must be {wanted}, got {value!r}.")
    return value


@dataclass(frozen=True)
class Number:
    """A finite number from `low` to `high`; `low` itself is refused if `strict`."""

    low: float = -math.inf
    high: float = math.inf
    strict: bool = False

    def __call__(self, name: str, value: Any) -> float:
        limits = []
        if self.low > -math.inf:
            limits.append(f"{'above' if self.strict else 'at least'} {self.low:g}")
        if self.high < math.inf:
            limits.append(f"at most {self.high:g}")
        wanted = ", ".join(["a finite number", *limits])
        number = float(_number(name, value, wanted))
        inside = self.low <= number <= self.high and not (self.strict and number == self.low)
        if not (inside and math.isfinite(number)):
            raise ValueError(f"{name} must be {wanted}, got {value!r}.")
        return number


@dataclass(frozen=True)
class Whole:
    """A whole number, which may be written as a float such as 1e4."""

    low: int = 0
    high: int = 2**62

    def __call__(self, name: str, value: Any) -> int:
        wanted = f"a whole number, at least {self.low}"
        number = _number(name, value, wanted)
        if number > self.high:
            raise ValueError(f"{name} must be at most {self.high}, got {value!r}.")
        if not number >= self.low or number != int(number):
            raise ValueError(f"{name} must be {wanted}, got {value!r}.")
        return int(number)


class Choice:
    """One of some words, in any letter case and with any of "_", "-" and " " between parts."""

    def __init__(self, *words: str) -> None:
        self.words = words
        self._by_plain_word = {plain_word(word): word for word in words}

    def __call__(self, name: str, value: Any) -> str:
        if isinstance(value, str) and (word := self._by_plain_word.get(plain_word(value))):
            return word
        listing = ", ".join(map(repr, self.words))
        hint = nearest_hint(value, self.words)
        raise ValueError(f"{name} must be one of {listing}, got {value!r}.{hint}")


def without_addresses(text: str) -> str:
    """A `repr` that is the same in another process."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)


def plain_word(word: str) -> str:
    return word.lower().replace("_", "").replace("-", "").replace(" ", "")


@dataclass(frozen=True)
class OrNone:
    check: Check

    def __call__(self, name: str, value: Any) -> Any:
        return None if value is None else self.check(name, value)


@dataclass(frozen=True)
class Pair:
    """Two values, such as a start and an end; one value stands for both."""

    check: Check

    def __call__(self, name: str, value: Any) -> tuple[Any, Any]:
        values = list(value) if np.iterable(value) and not isinstance(value, str) else [value] * 2
        if len(values) != 2:
            raise ValueError(f"{name} must be a number or a pair of numbers, got {value!r}.")
        return self.check(name, values[0]), self.check(name, values[1])


def flag(name: str, value: Any) -> bool:
    if isinstance(value, (np.bool_, numbers.Integral)):
        return bool(value)
    raise TypeError(f"{name} must be True or False, got {value!r}.")
