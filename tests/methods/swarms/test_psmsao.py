import itertools

import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, assert_same_points, bumpy

from skswarm import PSMSAO, minimize

# The finest powers of ten that cross the ranges 8, 1.5 and 24 in 20 steps.
FIRST_UNITS = np.array([1, 0.1, 10])


def first_point(stream, units):
    return np.clip(np.round(stream.sample() / units) * units, LOWER, UPPER)


def digit_range(point, unit, place):
    least = np.floor(np.round((LOWER - point) / unit, 6))
    most = np.ceil(np.round((UPPER - point) / unit, 6))
    return (np.maximum(least, -9), np.minimum(most, 9)) if place else (least, most)


@pytest.mark.parametrize(("first_place", "first_units"), [(None, FIRST_UNITS), (0, np.ones(DIM))])
def test_stochastic_form(first_place, first_units):
    units = [first_units / 10**k for k in range(3)]

    def reading(stream, evaluate, iterations):
        point = first_point(stream, first_units)
        cost = evaluate(point)
        x, v = np.zeros((2, 3, DIM))
        for _ in range(iterations):
            for k, unit in enumerate(units):
                least, most = digit_range(point, unit, k)
                r = stream.uniform(DIM)
                v[k] = 0.4 * v[k] + 0.12 * r * (0 - x[k]) + 1.2 * r * (0 - x[k])
                x[k] = np.clip(x[k] + v[k], least, most)
                if not np.round(x[k]).any():
                    chosen, (lot, pick) = stream.below(DIM), stream.uniform(2, DIM)
                    for d in range(DIM):
                        others = [n for n in range(int(least[d]), int(most[d]) + 1) if n]
                        sent = d == chosen or lot[d] < 1 / DIM
                        x[k, d] = v[k, d] = others[int(pick[d] * len(others))] if sent else 0
            trials = np.clip(point + np.round(x) * units, LOWER, UPPER)
            costs = evaluate(trials)
            if costs.min() < cost:
                k = costs.argmin()
                point, cost = trials[k], costs[k]
                x[k] -= np.round(x[k])

    def off_the_grid(x):  # or mirrored points tie, and rounding picks the better
        return bumpy(x + np.sqrt([2, 3, 5]) / 100)

    assert_same_points(PSMSAO(3, first_place=first_place), reading, 80, off_the_grid)


def scanned(places, maxfev):
    asked = []
    run = PSMSAO(places, variant="primitive").start(
        np.transpose([LOWER, UPPER]), maxfev=maxfev, rng=3
    )
    while not run.done:
        asked.extend(run.ask())
        run.tell([bumpy(x) for x in run.ask()])
    assert len(asked) < maxfev
    return asked


@pytest.mark.parametrize(
    ("groups", "places", "maxfev"), [([[0, 1, 2]], 2, 30_000), ([[0], [1], [2]], 4, 5000)]
)
def test_primitive_form(groups, places, maxfev):
    asked = scanned(places, maxfev)
    point, expected = asked[0], [asked[0]]

    def scan(group, place):
        nonlocal point
        unit = FIRST_UNITS / 10**place
        least, most = digit_range(point, unit, place)
        spans = [np.arange(least[d], most[d] + 1) if d in group else [0] for d in range(DIM)]
        digits = np.array([row for row in itertools.product(*spans) if any(row)])
        trials = np.clip(point + digits * unit, LOWER, UPPER)
        expected.extend(trials)
        before, point = point, min([point, *trials], key=bumpy)
        return point is not before

    gained = True
    while gained:
        gained = False
        for place in range(places):
            while sum(scan(group, place) for group in groups):
                gained = True
                if len(groups) == 1:
                    break
    np.testing.assert_allclose(asked, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("variant", ["stochastic", "primitive"])
def test_the_example_of_figure_1_is_hit_exactly(variant):
    method = PSMSAO(3, first_place=0, variant=variant)
    result = minimize(
        lambda x: np.sum((x - [2.63, 1.31]) ** 2), bounds=[(-9, 9)] * 2, method=method, rng=0
    )
    assert result.x.tolist() == [2.63, 1.31]


@pytest.mark.parametrize("variant", ["stochastic", "primitive"])
def test_integer_variables_get_no_decimal_places(variant):
    run = PSMSAO(variant=variant).start([(0, 1000)] * 2, integrality=True, maxfev=2000, rng=0)
    while not run.done:
        points = run.ask()
        if run.result.nfev:
            assert not (points == run.result.x).all(axis=1).any()
        run.tell(np.abs(points - [637, 18]).sum(axis=1))
    assert run.result.x.tolist() == [637, 18]


def test_a_first_place_too_fine_for_the_box_is_refused():
    with pytest.raises(ValueError, match="first_place=0 cuts a range of 1e\\+12"):
        PSMSAO(first_place=0).fit(np.sum, bounds=[(0, 1e12)])
