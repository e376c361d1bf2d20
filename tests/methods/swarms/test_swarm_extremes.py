"""The swarms in corners that their defaults do not reach."""

import numpy as np
import pytest

from skswarm import (
    CPSOH,
    CSO,
    FDRPSO,
    FIPS,
    PSMSAO,
    QPSO,
    UPSO,
    AdaptiveSmoothedPSO,
    SmoothedPSO,
    minimize,
)

USUAL = [
    CPSOH(),
    CSO(20, social=0.1),
    FDRPSO(),
    FIPS(),
    PSMSAO(),
    PSMSAO(variant="primitive"),
    QPSO(),
    UPSO(),
    AdaptiveSmoothedPSO(),
    SmoothedPSO(),
]
SMALLEST = [
    CPSOH(2),
    CSO(2),
    FDRPSO(1),
    FIPS(3),
    PSMSAO(1),
    PSMSAO(1, variant="primitive"),
    QPSO(2),
    UPSO(1),
    AdaptiveSmoothedPSO(1),
    SmoothedPSO(1),
]


@pytest.mark.parametrize("swarm", USUAL, ids=str)
@pytest.mark.parametrize(("lower", "width"), [(3.0, 1e-9), (-7e9, 1e9), (1e-200, 1e-200)])
def test_the_scale_and_place_of_the_box_do_not_matter(swarm, lower, width):
    def cost(x):
        shares = (x - lower) / width
        return np.where(shares[0] > 0.8, np.inf, np.sum((shares - 0.3183) ** 2, axis=0))

    bounds = [(lower, lower + width)] * 3
    result = minimize(cost, bounds=bounds, method=swarm, maxfev=8000, vectorized=True, rng=0)
    assert result.fun < 1e-4


@pytest.mark.parametrize("swarm", SMALLEST, ids=str)
@pytest.mark.parametrize("dim", [1, 10_000])
def test_the_smallest_swarms_stay_in_the_box(swarm, dim):
    def cost(x):
        assert np.all((x >= 1) & (x <= 4))
        return np.sum((x - 2.2) ** 2)

    result = minimize(cost, bounds=[(1, 4)] * dim, method=swarm, maxfev=60, rng=0)
    assert result.fun == cost(result.x) <= result.population_energies.min()
