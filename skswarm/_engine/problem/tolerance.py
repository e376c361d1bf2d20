"""When a limit holds at a point whose value misses it. The points beside that one decide.

An inequality is forgiven the rounding of its terms, a term being a variable times its slope. An
equality is also forgiven what the last digits of the real variables change, and its noise.
"""

from collections.abc import Iterator

import numpy as np

from skswarm._engine.problem.excess import Limits, excess
from skswarm._space.variables import Variables
from skswarm._types import Array, Mask

ROUNDING = 8 * float(np.finfo(np.float64).eps)
LAST_DIGITS = 1e-12  # a share of each variable, as are the next two
TWIN = LAST_DIGITS / 4  # the move to a point that differs only in those
WIDER = (1e-9, 1e-7, 1e-5)  # moves that show one step of a value with few digits
TWIN_PAIRS = 3
SCATTER = 3  # the noise that is forgiven, in usual changes between twins
# Shares of a value's extent. They only spare evaluations and tell a jump from a slope.
NEAR, SLIGHT, SLIGHT_FOR_EQUALITY = 1e-10, 1e-7, 1e-4
OF_LEAST_TERM = 1e-6  # rounding swallows no term, such as the flow in flow <= 1e20 * (1 - on)


class NearMiss:
    """A flat point, and how its values that miss their limits change towards its neighbours."""

    def __init__(self, x: Array, values: Array, limits: Limits, variables: Variables) -> None:
        self._x, self._values, self._variables = x, values, variables
        misses = excess(values, limits.lower, limits.upper)
        self._rows = rows = misses > limits.tolerance
        self._misses, self._is_equality = misses[rows], (limits.lower == limits.upper)[rows]
        with np.errstate(all="ignore"):
            self._shares = self._misses / np.maximum(limits.unit, limits.deepest)[rows]
        self._is_slight = self._shares <= np.where(self._is_equality, SLIGHT_FOR_EQUALITY, SLIGHT)
        self._is_real = np.isin(np.arange(len(x)), variables.free[~variables.discrete])
        # A row for each neighbour: the changes, and its largest move as a share of the variable.
        self._by_reals = self._by_steps = np.empty((0, len(self._misses) + 1))

    def neighbours(self, is_noisy: bool) -> Iterator[Array]:
        """Rows of free variables, for as long as more of them could show that the limits hold."""
        point, variables = self._variables.encode(self._x)[0], self._variables
        if not (self._is_slight | (self._is_equality & is_noisy)).all():
            return
        for pair in range(TWIN_PAIRS):
            yield _moved(point, variables, TWIN, pair)
        if (self._shares <= NEAR)[~self._held()].all():
            yield _stepped(point, variables)
        for share in WIDER:
            if (self._is_equality & self._is_flat())[~self._held()].all():
                yield _moved(point, variables, share, 0)

    def holds_beside(self, others: Array, values: Array) -> bool:
        """By these flat points with their values, and those given before."""
        with np.errstate(all="ignore"):
            moves = np.where(others == self._x, 0, np.abs(others / self._x - 1))
            changes = np.nan_to_num((values - self._values)[:, self._rows], posinf=0, neginf=0)
            reach, steps = moves[:, self._is_real].max(axis=1, initial=0), moves[:, ~self._is_real]
            # A point that has hardly moved would make any value seem to have few digits.
            is_near = ~steps.any(axis=1) & (reach >= TWIN / 4) & (reach <= 2 * WIDER[-1])
            is_step = (np.count_nonzero(steps, axis=1) == 1) & (reach == 0)
            table = np.column_stack([changes, np.maximum(moves.max(axis=1), TWIN)])
            self._by_reals = np.vstack([self._by_reals, table[is_near]])
            self._by_steps = np.vstack([self._by_steps, table[is_step]])
            return bool(self._held().all())

    def _held(self) -> Mask:
        terms, is_equality = self._real_terms(), self._is_equality
        last_digits = np.maximum(LAST_DIGITS * terms, self._resolution())
        forgiven = np.where(is_equality, last_digits, ROUNDING * terms) + self._of_steps(terms)
        forgiven = np.maximum(forgiven * self._is_slight, self._noise() * is_equality)
        return self._misses <= forgiven

    def _real_terms(self) -> Array:
        """From the nearest points alone, since an exponential soon overstates them."""
        changes, moves = np.hsplit(self._by_reals, [-1])
        is_nearest = moves <= 100 * moves.min(initial=np.inf)
        return (np.abs(changes) / moves).max(axis=0, where=is_nearest, initial=0)

    def _of_steps(self, real_terms: Array) -> Array:
        """The rounding that whole numbers and choices lend."""
        changes, moves = np.hsplit(np.abs(self._by_steps), [-1])
        effects = np.vstack([changes, real_terms])
        least = effects.min(axis=0, where=effects > 0, initial=np.inf)
        return np.minimum(ROUNDING * (changes / moves).sum(axis=0), OF_LEAST_TERM * least)

    def _resolution(self) -> Array:
        """Of a value with too few digits to tell twins apart: a step, if it has one each way."""
        sides = np.array([self._by_reals[:, :-1], -self._by_reals[:, :-1]])
        steps = sides.min(axis=1, where=sides > 0, initial=np.inf)
        return np.where(self._is_flat() & (steps < np.inf).all(axis=0), steps.min(axis=0), 0)

    def _noise(self) -> Array:
        """It shows in every twin, and a jump in half of them at most."""
        if len(twins := self._twins()) < 2 * TWIN_PAIRS:
            return np.zeros(len(self._misses))
        return SCATTER * np.quantile(twins, 0.5, axis=0, method="lower")

    def _is_flat(self) -> Mask:
        return (np.count_nonzero(twins := self._twins(), axis=0) == 0) & (len(twins) > 0)

    def _twins(self) -> Array:
        return np.abs(self._by_reals[self._by_reals[:, -1] <= LAST_DIGITS, :-1])


def uneven(count: int, first: int = 1) -> Array:
    """A direction with no pattern, from -1 to 1 in each variable, that takes no random numbers."""
    return np.cos(np.sqrt(2) * np.arange(first, first + count) ** 2)


def _moved(point: Array, variables: Variables, share: float, pair: int) -> Array:
    """Both ways in the real variables. Uneven moves keep their effects from cancelling."""
    turns = uneven(len(point), pair * len(point))
    move = share * point * np.sign(turns) * (1 + np.abs(turns)) / 2 * ~variables.discrete
    points = np.clip([point + move, point - move], variables.lower, variables.upper)
    return points[(points != point).any(axis=1)]


def _stepped(point: Array, variables: Variables) -> Array:
    """To the next value of one discrete variable, up or down."""
    places = np.flatnonzero(variables.discrete)
    points = np.tile(point, (2 * len(places), 1))
    points[np.arange(len(points)), np.tile(places, 2)] += np.repeat([1, -1], len(places))
    return points[((points >= variables.lower) & (points <= variables.upper)).all(axis=1)]
