"""Reruns the suite on other seeds: SKSWARM_TEST_SEED=3 pytest

It moves every small seed, whether of a search, a problem or some data. So a test that passes by
one seed's luck shows itself.
"""

import numbers
import os

import numpy as np

from skswarm._kernels import seeding

OFFSET = int(os.environ.get("SKSWARM_TEST_SEED", 0)) << 20


def moved(seed):
    """A seed that has been moved stays, since a run stores its seed and is given it again."""
    is_small = isinstance(seed, numbers.Integral) and 0 <= seed < 1 << 20
    return int(seed) + OFFSET if is_small else seed


def install():
    entropy_of, default_rng = seeding.entropy_of, np.random.default_rng
    seeding.entropy_of = lambda name, seed: entropy_of(name, moved(seed))
    np.random.default_rng = lambda seed=None: default_rng(moved(seed))
