import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, assert_same_points, bumpy

from skswarm import PSO, minimize

SIZE = 12
GRID = np.arange(SIZE).reshape(3, 4)
NEIGHBOURS = {
    "global": [range(SIZE)] * SIZE,
    "ring": [[i, (i - 1) % SIZE, (i + 1) % SIZE] for i in range(SIZE)],
    "von_neumann": np.transpose(
        [np.roll(GRID, shift, axis).ravel() for axis in (0, 1) for shift in (1, -1)]
    ),
}


def apply_walls(rule, x, v, stream):
    out = (x < LOWER) | (x > UPPER)
    if rule in ("absorb", "bounce", "clip"):
        x[:] = np.clip(x, LOWER, UPPER)
    elif rule == "reflect":
        x[out] = (UPPER - np.abs((x - LOWER) % (2 * WIDTH) - WIDTH))[out]
    elif rule == "wrap":
        x[out] = (LOWER + (x - LOWER) % WIDTH)[out]
    elif rule == "random":
        x[out] = LOWER[out] + stream.uniform(out.sum()) * WIDTH[out]
    v[out] *= {"absorb": 0, "bounce": -1, "reflect": -1}.get(rule, 1)
    return not (rule == "skip" and out.any())


def reading(
    inertia=(0.729, 0.729),
    c1=1.49445,
    c2=1.49445,
    chi=1,
    topology="global",
    limit=0.2,
    rule="bounce",
):
    def run(stream, evaluate, iterations):
        x = stream.sample(SIZE)
        best, cost = x.copy(), evaluate(x)
        v = (2 * stream.uniform(SIZE, DIM) - 1) * (limit or 0.5) * WIDTH
        for t in range(iterations):
            w = np.interp(t, [0, iterations], inertia)
            guides = [
                best[min(group, key=cost.__getitem__)].copy() for group in NEIGHBOURS[topology]
            ]
            for i in range(SIZE):
                r1, r2 = stream.uniform(2, DIM)
                v[i] = chi * (w * v[i] + c1 * r1 * (best[i] - x[i]) + c2 * r2 * (guides[i] - x[i]))
                if limit:
                    v[i] = np.clip(v[i], -limit * WIDTH, limit * WIDTH)
                x[i] += v[i]
                if apply_walls(rule, x[i], v[i], stream) and (new := evaluate(x[i])) < cost[i]:
                    best[i], cost[i] = x[i], new

    return run


@pytest.mark.parametrize("topology", NEIGHBOURS)
def test_neighbourhoods(topology):
    assert_same_points(PSO(SIZE, topology=topology), reading(topology=topology))


@pytest.mark.parametrize("rule", ["absorb", "bounce", "clip", "reflect", "wrap", "random", "skip"])
@pytest.mark.parametrize("limit", [None, 0.6])
def test_boundary_rules(rule, limit):
    optimizer = PSO(SIZE, boundary=rule, velocity_limit=limit)
    assert_same_points(optimizer, reading(rule=rule, limit=limit))


def test_falling_inertia():
    optimizer = PSO(SIZE, inertia=(0.9, 0.4), cognitive=2, social=1.5)
    assert_same_points(optimizer, reading(inertia=(0.9, 0.4), c1=2, c2=1.5))


def test_constriction():
    expected = reading(inertia=(1, 1), c1=2.05, c2=2.05, chi=0.7298437881283576)
    assert_same_points(PSO(SIZE, constriction=True), expected)


def test_constriction_needs_strong_pulls():
    with pytest.raises(ValueError, match="cognitive \\+ social above 4"):
        PSO(constriction=True, social=1).fit(bumpy, bounds=[(0, 1)] * 3)


def test_a_shrinking_swarm_drops_its_worst_particles():
    run = PSO(20, final_population_size=4).start([(0, 1)] * 3, maxiter=16, tol=0, rng=0)
    sizes = []
    while not run.done:
        before = np.sort(run.result.population_energies)
        sizes.append(len(run.ask()))
        run.tell(np.random.default_rng(0).random(20) if len(sizes) == 1 else [9.0] * sizes[-1])
        if before.size:
            after = np.sort(run.result.population_energies)
            np.testing.assert_array_equal(after, before[: len(after)])
    assert sizes == [20, 20, *range(20, 5, -1)]


def test_a_swarm_cannot_grow():
    with pytest.raises(ValueError, match="final_population_size"):
        minimize(bumpy, bounds=[(0, 1)] * 3, method=PSO(5, final_population_size=6))
