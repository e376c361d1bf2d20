"""CSO, the smoothed swarms and QPSO against Kam (2020)."""

import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, assert_same_points, bumpy

from skswarm import CSO, QPSO, AdaptiveSmoothedPSO, SmoothedPSO, minimize

SIZE = 8


@pytest.mark.parametrize(("size", "phi"), [(8, None), (8, 0.3), (7, 0.1), (2, 0.2)])
def test_cso(size, phi):
    def algorithm_3(stream, evaluate, iterations):
        x = stream.sample(size)
        cost, v = evaluate(x), np.zeros_like(x)
        for _ in range(iterations):
            mean = x.mean(axis=0)
            for i, j in stream.permutation(size)[: size // 2 * 2].reshape(-1, 2):
                winner, loser = (i, j) if cost[i] < cost[j] else (j, i)
                r1, r2, r3 = stream.uniform(3, DIM)
                v[loser] *= r1
                v[loser] += r2 * (x[winner] - x[loser]) + (phi or 0) * r3 * (mean - x[loser])
                x[loser] = np.clip(x[loser] + v[loser], LOWER, UPPER)
                cost[loser] = evaluate(x[loser])

    assert_same_points(CSO(size, social=phi), algorithm_3)


@pytest.mark.parametrize(
    ("dim", "size", "phi"), [(499, 100, 0), (500, 250, 0.05), (1000, 500, 0.1)]
)
def test_cso_grows_with_the_dimension(dim, size, phi):
    default, explicit = (
        minimize(np.sum, bounds=[(0, 1)] * dim, method=method, maxiter=1, rng=0)
        for method in (CSO(), CSO(size, social=phi))
    )
    np.testing.assert_array_equal(default.population, explicit.population)


def algorithm_5(etas, sigmas, threshold, seen):
    def run(stream, evaluate, iterations):
        x = stream.sample(SIZE)
        best, cost = x.copy(), evaluate(x)
        v = (stream.uniform(SIZE, DIM) - 0.5) * WIDTH
        tau = 0
        for _ in range(iterations):
            c = min(1, max(tau / threshold - 1, 0))
            seen.add(c)
            sigma = sigmas[1] * c + sigmas[0] * (1 - c)
            eta = etas[0] * c + etas[1] * (1 - c)
            g, record = best[cost.argmin()].copy(), cost.min()
            for i in range(SIZE):
                z, (u_b, u_g) = stream.normal(DIM), stream.uniform(2, DIM)
                v[i] *= 1 - eta * 0.271
                v[i] += eta * 1.5 * u_b * (best[i] - x[i]) + eta * 1.7 * u_g * (g - x[i])
                v[i] += eta * sigma * z
                x[i] = np.clip(x[i] + eta * v[i], LOWER, UPPER)
                if (new := evaluate(x[i])) < cost[i]:
                    best[i], cost[i] = x[i], new
            tau = 0 if cost.min() < record else tau + 1

    return run


AS_IN_THE_THESIS = {"social": 1.7, "velocity_limit": None, "boundary": "clip"}


@pytest.mark.parametrize(("noise", "sigma"), [(0.7, 0.7), (None, WIDTH / 400)])
def test_smoothed(noise, sigma):
    optimizer = SmoothedPSO(SIZE, step_size=0.3, noise=noise, **AS_IN_THE_THESIS)
    assert_same_points(optimizer, algorithm_5((0.3, 0.3), (sigma, sigma), 1, set()))


@pytest.mark.parametrize(
    ("noise", "sigmas"), [((0.1, 2), (0.1, 2)), (None, (WIDTH / 20000, WIDTH / 400))]
)
def test_adaptive(noise, sigmas):
    optimizer = AdaptiveSmoothedPSO(SIZE, noise=noise, patience=2, **AS_IN_THE_THESIS)
    stagnations = set()
    assert_same_points(optimizer, algorithm_5((0.025, 1), sigmas, 2, stagnations), iterations=60)
    assert stagnations == {0, 0.5, 1}


def test_smoothed_repeats_section_7_5():
    """The 10-D sphere at eta = 0.4 and sigma = 2 is 0.997 there. With x = x + v it is 3.6."""
    method = SmoothedPSO(step_size=0.4, noise=2, velocity_limit=None, boundary="clip")
    arguments = {"bounds": [(-100, 100)] * 10, "maxiter": 10_000, "vectorized": True}
    costs = [
        minimize(lambda x: np.sum(x**2, axis=0), method=method, rng=seed, **arguments).fun
        for seed in range(4)
    ]
    assert 0.6 < np.mean(costs) < 1.6


@pytest.mark.parametrize("name", ["step_size", "noise"])
def test_a_reversed_range_is_refused(name):
    with pytest.raises(ValueError, match=f"{name} must be \\(least, most\\)"):
        AdaptiveSmoothedPSO(**{name: (1, 0.1)}).fit(bumpy, bounds=[(0, 1)] * 3)


@pytest.mark.parametrize("variant", [1, 2])
@pytest.mark.parametrize("contraction", [0.75, (1.2, 0.5)])
def test_qpso(variant, contraction):
    def algorithm_4(stream, evaluate, iterations):
        x = stream.sample(SIZE)
        best, cost = x.copy(), evaluate(x)
        for t in range(iterations):
            alpha = np.interp(t, [0, iterations], np.broadcast_to(contraction, 2))
            u1, u2, u3 = stream.uniform(SIZE, 3, DIM).transpose(1, 0, 2)
            y = u1 * best + (1 - u1) * best[cost.argmin()]
            step = alpha * np.abs(x - (y if variant == 1 else best.mean(axis=0))) * np.log(1 / u2)
            x = np.clip(np.where(u3 < 0.5, y + step, y - step), LOWER, UPPER)
            new = evaluate(x)
            best[new < cost], cost = x[new < cost], np.minimum(new, cost)

    assert_same_points(QPSO(SIZE, contraction=contraction, variant=variant), algorithm_4)
