import numpy as np
from reference import DIM, LOWER, UPPER, assert_same_points

from skswarm import GreyWolf

SIZE = 6


def reading(stream, evaluate, iterations):
    x = stream.sample(SIZE)
    seen, costs = x, evaluate(x)
    for t in range(iterations):
        a = 2 * (1 - t / iterations)
        leaders = seen[costs.argsort()[:3]]
        r1, r2 = np.moveaxis(stream.uniform(SIZE, 3, 2, DIM), 2, 0)
        y = leaders - (2 * a * r1 - a) * np.abs(2 * r2 * leaders - x[:, None])
        x = np.clip(y.mean(axis=1), LOWER, UPPER)
        seen, costs = np.vstack([seen, x]), np.append(costs, evaluate(x))


def test_steps():
    assert_same_points(GreyWolf(SIZE), reading)
