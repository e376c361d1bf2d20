import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, assert_same_points, bumpy

from skswarm import SABO

SIZE = 6


@pytest.mark.parametrize("fun", [bumpy, lambda x: min(bumpy(x), 0)], ids=["smooth", "plateau"])
@pytest.mark.parametrize("updating", ["deferred", "immediate"])
def test_steps(updating, fun):
    def reading(stream, evaluate, iterations):
        x = stream.sample(SIZE)
        cost = evaluate(x)
        for _ in range(iterations):
            z, f = (x, cost) if updating == "immediate" else (x.copy(), cost.copy())
            for i in range(SIZE):
                others = f != f[i]
                k = 1 + np.digitize(stream.uniform(others.sum()), [1 / 8, 7 / 8])
                terms = z[others] - np.outer(k, z[i])
                mean = np.sign(f[i] - f[others]) @ terms / SIZE
                y = z[i] + stream.uniform(DIM) * mean if others.any() else stream.sample()
                y = y.clip(LOWER, UPPER)
                if (new := evaluate(y)) < cost[i]:
                    x[i], cost[i] = y, new

    assert_same_points(SABO(SIZE, updating=updating), reading, fun=fun)
