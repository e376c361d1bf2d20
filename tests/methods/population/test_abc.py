import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, assert_same_points

from skswarm import BeeColony

SIZE = 5


@pytest.mark.parametrize("limit", [4, None])
@pytest.mark.parametrize("updating", ["deferred", "immediate"])
def test_steps(limit, updating):
    def reading(stream, evaluate, iterations):
        x = stream.sample(SIZE)
        cost, failures = evaluate(x), np.zeros(SIZE)

        def visit(sources):
            seen = x if updating == "immediate" else x.copy()
            for i in sources:
                y, d, k = seen[i].copy(), stream.below(DIM), stream.other_than(i, SIZE)
                y[d] += (2 * stream.uniform() - 1) * (seen[i, d] - seen[k, d])
                y = y.clip(LOWER, UPPER)
                failures[i] += 1
                if (new := evaluate(y)) < cost[i]:
                    x[i], cost[i], failures[i] = y, new, 0

        for _ in range(iterations):
            visit(range(SIZE))
            quality = np.where(cost >= 0, 1 / (1 + abs(cost)), 1 + abs(cost))
            visit(np.searchsorted(quality.cumsum() / quality.sum(), stream.uniform(SIZE)))
            if failures.max() > (limit or SIZE * DIM):
                i = failures.argmax()
                x[i] = stream.sample()
                cost[i], failures[i] = evaluate(x[i]), 0

    assert_same_points(BeeColony(SIZE, limit=limit, updating=updating), reading, iterations=40)
