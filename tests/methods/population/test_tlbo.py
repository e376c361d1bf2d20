import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, assert_same_points

from skswarm import TLBO

SIZE = 6


@pytest.mark.parametrize("updating", ["deferred", "immediate"])
def test_steps(updating):
    def reading(stream, evaluate, iterations):
        x = stream.sample(SIZE)
        cost = evaluate(x)

        def attempt(i, direction):
            y = np.clip(x[i] + stream.uniform(DIM) * direction, LOWER, UPPER)
            if (new := evaluate(y)) < cost[i]:
                x[i], cost[i] = y, new

        for _ in range(iterations):
            teacher, mean = x[cost.argmin()].copy(), x.mean(axis=0)
            for i in range(SIZE):
                attempt(i, teacher - round(1 + stream.uniform()) * mean)
            z, f = (x, cost) if updating == "immediate" else (x.copy(), cost.copy())
            for i in range(SIZE):
                j = stream.other_than(i, SIZE)
                attempt(i, z[j] - z[i] if f[j] < f[i] else z[i] - z[j])

    assert_same_points(TLBO(SIZE, updating=updating), reading, iterations=15)
