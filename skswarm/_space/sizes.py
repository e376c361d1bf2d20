"""How large each variable typically is. Whatever takes a step or judges convergence asks here."""

import numpy as np

from skswarm._space.variables import Variables
from skswarm._types import Array, Mask

VAST = 1e4  # a range this many times a value tells nothing of that value's scale
MANY_DECADES = 1e3
ABSURD, ABSURD_IF_ROUND = 1e25, 1e15  # limits
# Only a start of zero with no limit says nothing of its units. It is tried as if they suited it.
UNKNOWN = 0.5


class Sizes:
    """A size is the variable's range. Where that is open or vast, it is the start's magnitude.

    A start is evidence and no proof, so the run may `adopt` a size that it has measured. Every size
    is in the variable's own units, and so a run takes the same steps in any.
    """

    def __init__(self, variables: Variables, guesses: Array) -> None:
        lower, upper = variables.lower, variables.upper
        self._discrete, self._width = variables.discrete, upper - lower
        self.open = self._width == np.inf
        bounds = np.abs([lower, upper])
        nearer, further = bounds.min(axis=0), bounds.max(axis=0)
        one_signed = (lower > 0) | (upper < 0)
        self.spans_decades = one_signed & (further / MANY_DECADES >= nearer) & ~self.open
        self.spans_decades &= ~self._discrete
        self.stands_for_none = ~self.open & ~self._discrete & _is_huge_and_round(further)

        # Beside such a limit, numbers of ordinary size are lost in rounding.
        is_absurd = further >= np.where(self.stands_for_none, ABSURD_IF_ROUND, ABSURD)
        is_absurd &= (np.clip(0, lower, upper) == 0) | self.spans_decades
        self.unlimited = is_absurd & ~self.open & ~self._discrete & ~variables.log

        start = np.abs(guesses).max(axis=0, initial=0)
        is_open, least = self.open | self.unlimited, np.where(self.open | one_signed, nearer, 0)
        hint = np.where(start > 0, start, np.where(is_open & (least < np.inf), least, 0))
        self.typical = np.where(is_open, UNKNOWN, self._width)
        self.adopt((hint > 0) & (self.open | self.dwarfs(start)), hint)

    @property
    def span(self) -> Array:
        """The range, or the part of an open one that is searched."""
        return np.where(self.open, 4 * self.typical, self._width)

    def adopt(self, chosen: Mask, sizes: Array) -> None:
        sizes = np.where(self._discrete, np.maximum(sizes, 0.5), sizes)
        self.typical = np.where(chosen, np.minimum(sizes, self._width), self.typical)

    def at(self, point: Array, floor: float) -> Array:
        """The point's own magnitudes, but at least `floor` typical sizes and at most the span."""
        return np.clip(np.abs(point), floor * self.typical, self.span)

    def own(self, point: Array) -> Array:
        """The point's own magnitudes, and the typical size where it is zero."""
        return np.where(point == 0, self.typical, np.abs(point))

    def dwarfs(self, point: Array) -> Mask:
        """The continuous variables whose range is vast beside the point."""
        return (np.abs(point) < self.span / VAST) & ~self._discrete


def _is_huge_and_round(limits: Array) -> Mask:
    """Whether each is written as people write "no limit": 1e6, 5e10, 999999."""
    with np.errstate(all="ignore"):
        digits = limits / 10 ** np.floor(np.log10(limits))
        return (limits >= VAST / 2) & (np.abs(digits - np.round(digits)) < 1e-5)
