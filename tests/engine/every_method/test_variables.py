import numpy as np
import pytest
from numpy.testing import assert_allclose
from shorthand import Spy, bowl, solve


def test_integers_stay_whole_everywhere(method):
    objective, constraint, callback = Spy(), Spy(lambda x: 9 - x[0]), Spy()
    result = solve(
        objective,
        method,
        integrality=[True, False],
        constraints={"type": "ineq", "fun": constraint},
        callback=lambda x: callback(x),
        polish=True,
        maxfev=600,
    )
    for points in (objective.points, constraint.points, callback.points, result.population):
        assert set(points[:, 0]) <= {-2, -1, 0, 1, 2}
    assert_allclose(result.x, [0, 0.3], atol=1e-6)


def test_integer_limits_are_fair(optimizer):
    first = optimizer.start([(0.5, 3.5)] * 900, integrality=True, rng=0).ask()
    values, counts = np.unique(first, return_counts=True)
    assert values.tolist() == [1, 2, 3]
    assert_allclose(counts / first.size, 1 / 3, atol=0.05)
    with pytest.raises(ValueError, match="no whole number"):
        optimizer.start([(0.2, 0.8)], integrality=True)


def test_only_stock_sizes_are_used(method):
    spy = Spy(lambda x: (x[0] - 5) ** 2 + bowl(x[1:]))
    choices = {0: [12, 3, 4.5, 8]}
    result = solve(spy, method, bounds=[(None, None), (-2, 2)], choices=choices, polish=True)
    assert set(spy.points[:, 0]) <= {3, 4.5, 8, 12}
    assert_allclose(result.x, [4.5, 0.3], atol=1e-6)
