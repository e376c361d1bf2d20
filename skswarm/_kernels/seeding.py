"""Reads a seed."""

import numbers

import numpy as np

from skswarm._types import Seed


def entropy_of(name: str, seed: Seed) -> int:
    """One integer that stands for the seed. A generator is advanced; None draws fresh entropy."""
    if isinstance(seed, np.random.RandomState):
        return int.from_bytes(seed.bytes(16), "little")
    if seed is None or isinstance(
        seed, (np.random.Generator, np.random.BitGenerator, np.random.SeedSequence)
    ):
        return int.from_bytes(np.random.default_rng(seed).bytes(16), "little")
    if isinstance(seed, numbers.Integral) and seed >= 0:
        return int(seed)
    raise ValueError(
        f"{name} must be None, an integer from 0 up or a numpy.random.Generator, got {seed!r}."
    )
