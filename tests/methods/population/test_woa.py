import numpy as np
from reference import DIM, LOWER, UPPER, assert_same_points

from skswarm import Whale

SIZE = 6


def reading(stream, evaluate, iterations):
    x = stream.sample(SIZE)
    seen, costs = x, evaluate(x)
    for t in range(iterations):
        a = 2 * (1 - t / iterations)
        x, g = x.copy(), seen[costs.argmin()]
        for i in range(SIZE):
            if stream.uniform() < 0.5:
                A, C = 2 * a * stream.uniform() - a, 2 * stream.uniform()
                z = g if abs(A) < 1 else np.array([x[stream.below(SIZE), d] for d in range(DIM)])
                x[i] = z - A * np.abs(C * z - x[i])
            else:
                s = np.interp(stream.uniform(), [0, 1], [1, -1 - t / iterations])
                x[i] = np.abs(g - x[i]) * np.exp(0.8 * s) * np.cos(2 * np.pi * s) + g
        x = np.clip(x, LOWER, UPPER)
        seen, costs = np.vstack([seen, x]), np.append(costs, evaluate(x))


def test_steps():
    assert_same_points(Whale(SIZE, spiral=0.8), reading)
