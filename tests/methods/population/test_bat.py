import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, assert_same_points

from skswarm import Bat

SIZE = 6
ARTICLE = {"frequency": (0, 2), "loudness_decay": 0.9, "pulse_growth": 0.2, "local_step": None}
DEMO = {"frequency": (-2, 0), "loudness_decay": 1, "pulse_growth": None, "local_step": 0.01}


@pytest.mark.parametrize("form", [ARTICLE, DEMO])
@pytest.mark.parametrize("updating", ["deferred", "immediate"])
def test_steps(form, updating):
    frequency, alpha, gamma, step = form.values()
    groups = np.split(np.arange(SIZE), SIZE if updating == "immediate" else 1)

    def reading(stream, evaluate, iterations):
        x, v = stream.sample(SIZE), np.zeros((SIZE, DIM))
        cost, loudness, rate = evaluate(x), np.full(SIZE, 0.8), np.full(SIZE, 0.6)
        g, record = x[cost.argmin()].copy(), cost.min()

        def candidate(i, mean_loudness):
            v[i] += np.interp(stream.uniform(), [0, 1], frequency) * (x[i] - g)
            if stream.uniform() <= rate[i]:
                return x[i] + v[i]
            if step:
                return g + step * stream.normal(DIM)
            return g + WIDTH / 20 * mean_loudness * (2 * stream.uniform(DIM) - 1)

        for t in range(1, iterations + 1):
            mean_loudness = loudness.mean()
            for group in groups:
                points = np.clip([candidate(i, mean_loudness) for i in group], LOWER, UPPER)
                for i, y, new in zip(group, points, evaluate(points), strict=True):
                    if new <= cost[i] and stream.uniform() < loudness[i]:
                        x[i], cost[i], loudness[i] = y, new, alpha * loudness[i]
                        rate[i] = 0.6 * (1 - np.exp(-gamma * t)) if gamma else 0.6
                    if new < record:
                        g, record = y, new

    assert_same_points(Bat(SIZE, loudness=0.8, pulse_rate=0.6, updating=updating, **form), reading)
