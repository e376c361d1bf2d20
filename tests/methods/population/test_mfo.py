import numpy as np
from reference import DIM, LOWER, UPPER, assert_same_points

from skswarm import MothFlame

SIZE = 7


def reading(stream, evaluate, iterations):
    x = stream.sample(SIZE)
    seen, costs = x, evaluate(x)
    for t in range(iterations):
        flames = seen[costs.argsort()[:SIZE]]
        active = round(SIZE - t * (SIZE - 1) / iterations)
        a = -1 - t / iterations
        s = (a - 1) * stream.uniform(SIZE, DIM) + 1
        x = np.abs(flames - x) * np.exp(0.8 * s) * np.cos(2 * np.pi * s)
        x = np.clip(x + flames[np.arange(SIZE).clip(max=active - 1)], LOWER, UPPER)
        seen, costs = np.vstack([seen, x]), np.append(costs, evaluate(x))


def test_steps():
    assert_same_points(MothFlame(SIZE, spiral=0.8), reading)
