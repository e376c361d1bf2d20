import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, assert_same_points, bumpy

from skswarm import Firefly

SIZE = 6


@pytest.mark.parametrize("fun", [bumpy, lambda x: round(bumpy(x))], ids=["smooth", "ties"])
@pytest.mark.parametrize("decay", [None, 0.9])
def test_steps(decay, fun):
    def reading(stream, evaluate, iterations):
        x = stream.sample(SIZE)
        cost = evaluate(x)
        for t in range(iterations):
            alpha = 0.4 * (decay or 1e-4 ** (1 / iterations)) ** t
            before, order = x.copy(), cost.argsort(kind="stable")
            for i in order[::-1]:
                for j in [j for j in order if cost[j] < cost[i]] or [i]:
                    beta = 0.1 + 0.8 * np.exp(-0.5 * np.sum((before[j] - x[i]) ** 2))
                    x[i] += beta * (before[j] - x[i]) + alpha * (stream.uniform(DIM) - 0.5) * WIDTH
            x = x.clip(LOWER, UPPER)
            cost = evaluate(x)

    pull = {"attraction": 0.9, "least_attraction": 0.1, "absorption": 0.5}
    optimizer = Firefly(SIZE, randomness=0.4, randomness_decay=decay, **pull)
    assert_same_points(optimizer, reading, fun=fun)
