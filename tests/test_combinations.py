"""Entry points, variables, constraints, failures, noise, width and resuming all work together."""

import combinations
import pytest


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_random_combinations(first):
    for seed in range(first, first + 20):
        combinations.check(seed)
