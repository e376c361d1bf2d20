"""MOPSO beside a NumPy reading of SMPSO."""

import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, Stream, bumpy

from skswarm import MOPSO, OutputConstraint, pareto

SIZE, LEADERS, ITERATIONS = 8, 5, 15


def simulate(x):
    return (bumpy(x), bumpy(x + 0.3 * WIDTH), -x[1]), x[0]


def dominates(a, b):
    """Each is a violation and then the costs."""
    return a[0] < b[0] or (a[0] == b[0] == 0 and (a <= b).all() and (a < b).any())


def crowding(leaders):
    distances = np.zeros(len(leaders))
    for column in np.array([score[1:] for _, score in leaders]).T:
        order = np.argsort(column, kind="stable")
        distances[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / (np.ptp(column) or 1)
        distances[order[[0, -1]]] = np.inf
    return distances


def offer(leaders, x, score):
    def drop(k):
        leaders[k] = leaders[-1]
        leaders.pop()

    if any(dominates(s, score) or (s == score).all() or s[0] == score[0] > 0 for _, s in leaders):
        return
    while beaten := [k for k, (_, s) in enumerate(leaders) if dominates(score, s)]:
        drop(beaten[0])
    leaders.append((x.copy(), score))
    if len(leaders) > LEADERS:
        drop(crowding(leaders).argmin())


def mutate(x, stream, eta=20):
    for d in range(DIM):
        if stream.uniform() < 1 / DIM:
            u, below, above = stream.uniform(), *np.abs(x[d] - [LOWER[d], UPPER[d]]) / WIDTH[d]
            if u < 0.5:
                delta = (2 * u + (1 - 2 * u) * (1 - below) ** (eta + 1)) ** (1 / (eta + 1)) - 1
            else:
                delta = 1 - (2 - 2 * u + (2 * u - 1) * (1 - above) ** (eta + 1)) ** (1 / (eta + 1))
            x[d] += delta * WIDTH[d]


def reading(seed, limit):
    def score(x):
        return np.r_[max(x[0] - limit, 0), simulate(x)[0]]

    rng = np.random.default_rng(seed)
    x, stream = LOWER + rng.random((SIZE, DIM)) * WIDTH, Stream(int(rng.integers(2**62)))
    v, own, leaders = np.zeros_like(x), x.copy(), []
    for _ in range(ITERATIONS + 1):
        yield x.copy()
        for i in range(SIZE):
            offer(leaders, x[i], score(x[i]))
            own[i] = own[i] if dominates(score(own[i]), score(x[i])) else x[i]
        room = crowding(leaders)
        for i in range(SIZE):
            leader = leaders[max((stream.below(len(leaders)) for _ in "ab"), key=room.item)][0]
            (r1, r2), (c1, c2) = stream.uniform(2), 1.5 + stream.uniform(2)
            phi = c1 + c2
            chi = 2 / (2 - phi - np.sqrt(phi**2 - 4 * phi)) if phi > 4 else 1
            v[i] = chi * (0.1 * v[i] + c1 * r1 * (own[i] - x[i]) + c2 * r2 * (leader - x[i]))
            v[i] = np.clip(v[i], -WIDTH / 2, WIDTH / 2)
            free = x[i] + v[i]
            x[i] = np.clip(free, LOWER, UPPER)
            v[i, free != x[i]] *= -1
            if i % 6 == 0:
                mutate(x[i], stream)


@pytest.mark.parametrize("limit", [9, -2])
@pytest.mark.parametrize("seed", range(3))
def test_it_asks_for_the_points_of_the_equations(seed, limit):
    asked = []
    pareto(
        lambda x: asked.append(x.copy()) or simulate(x),
        bounds=np.column_stack([LOWER, UPPER]),
        constraints=OutputConstraint(ub=limit),
        method=MOPSO(SIZE, archive_size=LEADERS),
        maxiter=ITERATIONS,
        rng=seed,
    )
    np.testing.assert_allclose(asked, np.vstack(list(reading(seed, limit))), atol=1e-9)
