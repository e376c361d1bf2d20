"""The rules whose steps grow with the distance from the origin."""

import numpy as np
import pytest
from shorthand import Spy, solve


@pytest.mark.parametrize("name", ["goa", "gwo", "sabo", "tlbo", "woa"])
@pytest.mark.parametrize("side", [1, -1])
def test_a_far_box_is_searched_like_one_ten_widths_away(name, side):
    def points_in_box_at(corner):
        spy = Spy(lambda x: np.sum((side * x - corner - 0.3) ** 2))
        solve(spy, name, bounds=[sorted([side * corner, side * (corner + 1)])] * 3, maxfev=200)
        return side * spy.points - corner

    np.testing.assert_allclose(points_in_box_at(1000), points_in_box_at(10), atol=1e-8)
    assert not np.allclose(points_in_box_at(5), points_in_box_at(10), atol=1e-3)
