import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, assert_same_points

from skswarm import CLPSO, minimize

SIZE, GAP = 7, 3


def reading(reset, immediate):
    def run(stream, evaluate, iterations):
        x = stream.sample(SIZE)
        best, cost = x.copy(), evaluate(x)
        v = (2 * stream.uniform(SIZE, DIM) - 1) * 0.2 * WIDTH
        pc = 0.05 + 0.45 * (np.exp(10 * np.arange(SIZE) / (SIZE - 1)) - 1) / (np.exp(10) - 1)

        def tournament(i):
            others = [j for j in range(SIZE) if j != i]
            entrants = [others.pop(stream.below(len(others))) for _ in range(2)]
            return min(entrants, key=cost.__getitem__)

        def exemplars(i):
            chosen = [tournament(i) if stream.uniform() < pc[i] else i for _ in range(DIM)]
            if set(chosen) == {i}:
                d = stream.below(DIM)
                chosen[d] = tournament(i)
            return chosen

        def score(i):
            if (x[i] < LOWER).any() or (x[i] > UPPER).any():
                return
            if (new := evaluate(x[i])) < cost[i]:
                best[i], cost[i] = x[i], new
                flag[i] *= not reset
            else:
                flag[i] += 1

        f, flag = [exemplars(i) for i in range(SIZE)], [0] * SIZE
        for t in range(iterations):
            for i in range(SIZE):
                if flag[i] >= GAP:
                    f[i], flag[i] = exemplars(i), 0
                pull = 1.49445 * stream.uniform(DIM) * (best[f[i], range(DIM)] - x[i])
                v[i] = np.clip(
                    (0.9 - 0.5 * t / iterations) * v[i] + pull, -0.2 * WIDTH, 0.2 * WIDTH
                )
                x[i] += v[i]
                if immediate:
                    score(i)
            for i in range(0 if immediate else SIZE):
                score(i)

    return run


@pytest.mark.parametrize("reset", [False, True])
@pytest.mark.parametrize("updating", ["deferred", "immediate"])
def test_steps(reset, updating):
    optimizer = CLPSO(SIZE, refreshing_gap=GAP, reset_on_improvement=reset, updating=updating)
    assert_same_points(optimizer, reading(reset, updating == "immediate"), iterations=60)


def sphere(x):
    return (x * x).sum(axis=0)


def griewank(x):
    return sphere(x) / 4000 - np.cos(x / np.sqrt(np.arange(1, 31))[:, None]).prod(axis=0) + 1


def rastrigin(x):
    return (x * x - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=0)


def schwefel(x):
    return (418.9828872724338 - x * np.sin(np.sqrt(np.abs(x)))).sum(axis=0)


@pytest.mark.parametrize(
    ("fun", "wall", "start_below", "error"),
    [
        (sphere, 100, 50, 1e-11),
        (griewank, 600, 200, 1e-7),
        (rastrigin, 5.12, 2, 1e-4),
        (schwefel, 500, 500, 1e-8),
    ],
)
def test_median_errors_at_the_papers_setting(fun, wall, start_below, error):
    errors = [
        minimize(
            fun,
            np.random.default_rng(seed).uniform(-wall, start_below, (40, 30)),
            bounds=[(-wall, wall)] * 30,
            method=CLPSO(40),
            maxfev=200_000,
            vectorized=True,
            rng=seed,
        ).fun
        for seed in range(7)
    ]
    assert np.median(errors) < error


def test_a_shrinking_swarm_still_converges():
    method = CLPSO(30, final_population_size=5)
    result = minimize(lambda x: sphere(x - 0.3), bounds=[(-2, 2)] * 4, method=method, tol=0, rng=0)
    assert len(result.population) == 5
    assert result.fun < 1e-12
