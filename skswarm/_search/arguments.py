"""Reads the arguments that the search and the selector share."""

import math
from typing import Any

from sklearn.utils import check_random_state

from skswarm._checks import Number, OrNone
from skswarm._kernels.seeding import entropy_of


def read_maxtime(maxtime: Any) -> float | None:
    is_unlimited = isinstance(maxtime, float) and maxtime == math.inf
    return None if is_unlimited else OrNone(Number(0, strict=True))("maxtime", maxtime)


def entropy_for(random_state: Any) -> int:
    """None follows numpy.random.seed, as in scikit-learn."""
    seed = check_random_state(None) if random_state is None else random_state
    return entropy_of("random_state", seed)
