import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, assert_same_points, bumpy

from skswarm import SimulatedAnnealing


def reading(stream, evaluate, iterations):
    x = stream.sample()
    cost, accepted = evaluate(x), []
    for temperature in np.geomspace(-1 / np.log(0.6), -1 / np.log(0.01), iterations + 1)[:-1]:
        for _ in range(8):
            y = np.clip(x + 0.3 * WIDTH * (2 * stream.uniform(DIM) - 1), LOWER, UPPER)
            new = evaluate(y)
            if np.inf in (new, cost):
                x, cost = (y, new) if new <= cost else (x, cost)
                continue
            change = abs(new - cost)
            scale = np.mean(accepted or [change]) * temperature
            if new <= cost or stream.uniform() < np.exp(-change / scale):
                x, cost = y, new
                accepted += [change] if change else []


def holed(x):
    return np.inf if x[0] < 3 else bumpy(x)


@pytest.mark.parametrize("fun", [bumpy, holed])
def test_steps(fun):
    optimizer = SimulatedAnnealing(
        first_acceptance=0.6, last_acceptance=0.01, moves=8, step_size=0.3
    )
    assert_same_points(optimizer, reading, fun=fun)


@pytest.mark.parametrize("first", [1, 0.0001])
def test_it_must_cool_from_a_finite_temperature(first):
    with pytest.raises(ValueError, match="first_acceptance"):
        SimulatedAnnealing(first_acceptance=first).fit(bumpy, bounds=[(0, 1)] * 3)
