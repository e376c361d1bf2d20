"""Keeps tests from passing by luck. To rerun the suite on other seeds: SKSWARM_TEST_SEED=3 pytest

That moves every small seed, whether of a search, a problem or some data.
"""

import functools
import inspect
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


def in_most_seeds(least, of):
    """For a test of a random method that takes a `seed`, and must pass for so many of them."""

    def decorate(test):
        @functools.wraps(test)
        def counted(**arguments):
            misses = []
            for seed in range(of):
                try:
                    test(seed=seed, **arguments)
                except (AssertionError, Warning) as miss:
                    misses.append(miss)
                if len(misses) > of - least:
                    raise ExceptionGroup(f"It passed for under {least} seeds of {of}.", misses)
                if seed + 1 - len(misses) == least:
                    return

        others = [p for p in inspect.signature(test).parameters.values() if p.name != "seed"]
        counted.__signature__ = inspect.Signature(others)
        return counted

    return decorate
