"""A first sample that covers each variable's range evenly."""

import numpy as np

from skswarm._types import Array


def latin_hypercube(count: int, dim: int, rng: np.random.Generator) -> Array:
    """In the unit cube. SciPy has one too, but in `scipy.stats`, which is slow to import."""
    cells = np.transpose([rng.permutation(count) for _ in range(dim)])
    return (cells + rng.random((count, dim))) / count
