from math import gamma

import numpy as np
from reference import DIM, LOWER, UPPER, assert_same_points

from skswarm import Gazelle

SIZE, PSR, S = 7, 0.4, 0.8
SIGMA = (gamma(2.5) * np.sin(0.75 * np.pi) / (gamma(1.25) * 1.5 * 2**0.25)) ** (1 / 1.5)


def reading(stream, evaluate, iterations):
    x = stream.sample(SIZE)
    cost, s = evaluate(x), stream.uniform()

    def keep_better(y):
        y = y.clip(LOWER, UPPER)
        new = evaluate(y)
        x[new < cost], cost[:] = y[new < cost], np.minimum(new, cost)

    for t in range(iterations):
        cf, mu = (1 - t / iterations) ** (2 * t / iterations), (-1) ** (t + 1)
        y, g = x.copy(), x[cost.argmin()].copy()
        for i, d in np.ndindex(SIZE, DIM):
            if stream.uniform() < 0.5:
                B = stream.normal()
                y[i, d] += s * stream.uniform() * B * (g[d] - B * y[i, d])
                continue
            L = 0.05 * SIGMA * stream.normal() / abs(stream.normal()) ** (1 / 1.5)
            if i < SIZE // 2:
                y[i, d] += S * mu * stream.uniform() * L * (g[d] - L * y[i, d])
            else:
                y[i, d] = g[d] + S * mu * cf * stream.normal() * (L * g[d] - y[i, d])
        keep_better(y)

        if stream.uniform() < PSR:
            steps = [(stream.uniform(DIM) < PSR) * cf * stream.sample() for _ in x]
        else:
            q = stream.uniform()
            a, b = stream.permutation(SIZE), stream.permutation(SIZE)
            steps = (PSR * (1 - q) + q) * (x[a] - x[b])
        keep_better(x + steps)


def test_steps():
    assert_same_points(Gazelle(SIZE, predator_success=PSR, top_speed=S), reading)
