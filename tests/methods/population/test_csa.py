import numpy as np
from reference import LOWER, UPPER, assert_same_points

from skswarm import CrowSearch

SIZE = 6


def reading(stream, evaluate, iterations):
    x = stream.sample(SIZE)
    memory, cost = x.copy(), evaluate(x)
    for _ in range(iterations):
        known = memory.copy()
        for i in range(SIZE):
            if stream.uniform() >= 0.2:
                j = stream.below(SIZE)
                y = x[i] + 2.5 * stream.uniform() * (known[j] - x[i])
            else:
                y = stream.sample()
            if np.array_equal(y, y.clip(LOWER, UPPER)):
                x[i] = y
                if (new := evaluate(y)) < cost[i]:
                    memory[i], cost[i] = y, new


def test_steps():
    assert_same_points(CrowSearch(SIZE, awareness=0.2, flight_length=2.5), reading)
