import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, assert_same_points, bumpy

from skswarm import DimensionWisePSO

SIZE = 5
C = (0.5, 0.4, 0.9, 0.3, 0.8, 0.65, 0.7)
NAMES = "inertia noise social social_probability cognitive cognitive_probability velocity_limit"


def reading(decimals, ties, warp):
    def on_grid(x):
        if decimals is None:
            return x
        centre = LOWER + WIDTH / 2
        return centre + WIDTH / 2 * np.round((x - centre) / (WIDTH / 2), decimals)

    def run(stream, evaluate, iterations):
        def wins(new, old):
            return new < old or (ties and new == old and stream.uniform() < 1 / SIZE)

        x = on_grid(stream.sample(SIZE))
        best, cost = x.copy(), evaluate(x)
        leader, leader_cost = best[cost.argmin()].copy(), cost.min()
        limit = C[6] * WIDTH
        v = (2 * stream.uniform(SIZE, DIM) - 1) * limit
        for _ in range(iterations):
            for i in range(SIZE):
                noise, r3, r5 = stream.uniform(3, DIM)
                v[i] = (
                    C[0] * v[i]
                    + C[1] * (2 * noise - 1) * np.abs(v[i])
                    + C[2] * (r3 < C[3]) * (leader - x[i])
                    + C[4] * (r5 < C[5]) * (best[i] - x[i])
                ).clip(-limit, limit)
                moved = x[i] + v[i]
                v[i, (moved <= LOWER) | (moved >= UPPER)] *= -1
                moved = on_grid(moved).clip(LOWER, UPPER)
                x[i] = on_grid(stream.sample()) if warp and (moved == x[i]).all() else moved
            for i, new in enumerate(evaluate(x)):
                if wins(new, cost[i]):
                    best[i], cost[i] = x[i], new
            for i in range(SIZE):
                if wins(cost[i], leader_cost):
                    leader, leader_cost = best[i].copy(), cost[i]

    return run


@pytest.mark.parametrize("decimals", [None, 1, 6])
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("warp", [False, True])
def test_steps(decimals, ties, warp):
    coefficients = dict(zip(NAMES.split(), C, strict=True))
    optimizer = DimensionWisePSO(
        SIZE, decimals=decimals, random_ties=ties, warp=warp, **coefficients
    )
    expected = reading(decimals, ties, warp)
    assert_same_points(optimizer, expected, iterations=40, fun=lambda x: round(bumpy(x), 1))


def test_presets_are_the_papers():
    preset = DimensionWisePSO.preset(21)
    assert (preset.population_size, preset.decimals) == (5, 6)
    assert (preset.inertia, preset.social, preset.velocity_limit) == (0.734627, 0.891312, 0.786354)
    with pytest.raises(ValueError, match="7, 14 or 21"):
        DimensionWisePSO.preset(10)
