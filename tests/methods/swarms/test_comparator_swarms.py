"""The swarms that Liang et al. (2006) set against CLPSO."""

import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, assert_same_points

from skswarm import CPSOH, FDRPSO, FIPS, UPSO

SIZE = 7
CHI = 0.7298437881283576


def fly(x, v, limit):
    v = np.clip(v, -limit * WIDTH, limit * WIDTH)
    inside = np.clip(x + v, LOWER, UPPER)
    return inside, np.where(inside == x + v, v, -v)


def swarm(velocity, limit):
    """A reading whose particles get `velocity(stream, progress, x, v, best, cost)`."""

    def run(stream, evaluate, iterations):
        x = stream.sample(SIZE)
        best, cost = x.copy(), evaluate(x)
        v = (2 * stream.uniform(SIZE, DIM) - 1) * limit * WIDTH
        for t in range(iterations):
            x, v = fly(x, velocity(stream, t / iterations, x, v, best, cost), limit)
            new = evaluate(x)
            best[new < cost], cost = x[new < cost], np.minimum(new, cost)

    return run


def draws(stream, count):
    return stream.uniform(SIZE, count, DIM).transpose(1, 0, 2)


def test_fips():
    def velocity(stream, progress, x, v, best, cost):
        informers = np.array([np.roll(best, 1, axis=0), np.roll(best, -1, axis=0)])
        return CHI * (v + np.sum(4.1 / 2 * draws(stream, 2) * (informers - x), axis=0))

    assert_same_points(FIPS(SIZE), swarm(velocity, 0.5))


@pytest.mark.parametrize("u", [0, 0.3, 1])
def test_upso(u):
    def velocity(stream, progress, x, v, best, cost):
        r3, r4, r1, r2 = draws(stream, 4)
        rings = [[i, (i - 1) % SIZE, (i + 1) % SIZE] for i in range(SIZE)]
        local = best[[min(ring, key=cost.__getitem__) for ring in rings]]
        whole = CHI * (v + 2.05 * r1 * (best - x) + 2.05 * r2 * (best[cost.argmin()] - x))
        near = CHI * (v + 2.05 * r3 * (best - x) + 2.05 * r4 * (local - x))
        return u * whole + (1 - u) * near

    assert_same_points(UPSO(SIZE, unification=u), swarm(velocity, 0.2))


def test_fdr():
    def velocity(stream, progress, x, v, best, cost):
        n = best.copy()
        for i, d in np.ndindex(n.shape):
            distance = np.abs(best[:, d] - best[i, d])
            ratio = (cost[i] - cost) / np.where(distance > 0, distance, np.inf)
            n[i, d] = best[ratio.argmax() if ratio.max() > 0 else i, d]
        r3, r1, r2 = draws(stream, 3)
        pulls = 0.8 * r1 * (best - x) + r2 * (best[cost.argmin()] - x) + 2 * r3 * (n - x)
        return (0.9 - 0.5 * progress) * v + pulls

    assert_same_points(FDRPSO(SIZE, cognitive=0.8), swarm(velocity, 0.2))


@pytest.mark.parametrize(
    ("groups", "parts"),
    [(None, [[0], [1], [2]]), (2, [[0, 1], [2]]), (1, [[0, 1, 2]]), (9, [[0], [1], [2]])],
)
def test_cpso_h(groups, parts):
    def step(stream, w, x, v, best, guide):
        r1, r2 = draws(stream, 2)
        return fly(x, w * v + 1.49 * r1 * (best - x) + 1.3 * r2 * (guide - x), 1)

    def reading(stream, evaluate, iterations):
        q = stream.sample(SIZE)
        q_best, q_cost, q_v = q.copy(), evaluate(q), np.zeros_like(q)
        b, b_cost = q[q_cost.argmin()].copy(), q_cost.min()
        x = stream.sample(SIZE)
        best, v = x.copy(), np.zeros_like(x)
        cost, leaders = np.full((len(parts), SIZE), np.inf), [0] * len(parts)
        for t in range(iterations):
            for k, part in enumerate(parts):
                for i in range(SIZE):
                    trial = b.copy()
                    trial[part] = x[i, part]
                    if (new := evaluate(trial)) < cost[k, i]:
                        cost[k, i], best[i, part] = new, x[i, part]
                    if new < b_cost:
                        b, b_cost, leaders[k] = trial, new, i
            w = 0.9 - 0.5 * t / iterations
            q, q_v = step(stream, w, q, q_v, q_best, q_best[q_cost.argmin()])
            q[stream.other_than(q_cost.argmin(), SIZE)] = b
            new = evaluate(q)
            q_best[new < q_cost], q_cost = q[new < q_cost], np.minimum(new, q_cost)
            x, v = step(stream, w, x, v, best, b)
            for leader, part in zip(leaders, parts, strict=True):
                x[stream.other_than(leader, SIZE), part] = q_best[q_cost.argmin(), part]

    assert_same_points(CPSOH(SIZE, groups=groups, social=1.3), reading, iterations=12)
