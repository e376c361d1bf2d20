"""A limit holds wherever the problem lies, in any units, and rounding alone is forgiven."""

import zlib

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.stats import norm
from shorthand import BOX, bowl

from skswarm import Auto, Categorical, Integer, OutputConstraint, minimize, pareto

SEEDS = range(3)
WIDE = [(1e-3, 1e3)] * 2
LEAST_AREA = 1e-3 * 24e-6 ** (1 / 3)


def area(x):
    return x[0] * x[1]


def spare_stiffness(x):
    return x[0] * x[1] ** 3 / 12 - 2e-9


def requiring(fun, kind="ineq"):
    return {"type": kind, "fun": fun}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["ineq", "eq"])
def test_a_box_far_larger_than_the_answer(kind, seed):
    limit = requiring(spare_stiffness, kind)
    result = minimize(area, bounds=WIDE, constraints=limit, maxfev=4000, rng=seed)
    assert result.success
    assert result.fun == pytest.approx(LEAST_AREA, rel=1e-6)


@pytest.mark.parametrize("maxfev", [30, 100, 300, 3000])
def test_no_method_passes_off_a_swallowed_constraint(method, maxfev):
    limit = requiring(spare_stiffness)
    result = minimize(area, bounds=WIDE, constraints=limit, method=method, maxfev=maxfev, rng=0)
    assert spare_stiffness(result.x) > -2e-15 or not result.success


def diode(x):
    """The current at x[0] volts, less the milliampere that is asked for."""
    return 1e-12 * np.exp(x[0] / 0.026) * x[1] - 1e-3


DIODE_BOX, DIODE_VOLTS = [(0.2, 3), (1, 5)], 0.026 * np.log(1e9 / 5)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["ineq", "eq"])
@pytest.mark.parametrize("limit", [{"maxfev": 1500}, {}, {"target": DIODE_VOLTS + 1e-8}], ids=str)
def test_an_exponential_constraint(kind, limit, seed):
    current = requiring(diode, kind)
    result = minimize(lambda x: x[0], bounds=DIODE_BOX, constraints=current, rng=seed, **limit)
    assert result.success
    assert result.fun == pytest.approx(DIODE_VOLTS, rel=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_variable_at_zero_does_not_excuse_an_exponential_equality(seed):
    nanoamperes = requiring(lambda x: 1e-6 * diode(x), "eq")
    box = [*DIODE_BOX, (0, 1)]
    result = minimize(lambda x: x[::2].sum(), bounds=box, constraints=nanoamperes, rng=seed)
    assert result.fun == pytest.approx(DIODE_VOLTS, rel=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_chance_of_failure_far_below_the_typical_one(seed):
    rare = NonlinearConstraint(lambda x: norm.sf(np.sqrt(2 * x.prod())), 0, 1e-14)
    result = minimize(np.sum, bounds=[(1, 6)] * 2, constraints=rare, maxfev=1000, rng=seed)
    assert result.fun == pytest.approx(np.sqrt(2) * norm.isf(1e-14), rel=1e-7)


@pytest.mark.parametrize("maxfev", [40, 100, 400])
@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.filterwarnings("ignore:The run ended before")
def test_no_method_passes_off_an_exponential_constraint(method, maxfev, noisy):
    settings = {"method": method, "maxfev": maxfev, "noisy": noisy, "rng": 0}
    result = minimize(lambda x: x[0], bounds=DIODE_BOX, constraints=requiring(diode), **settings)
    assert diode(result.x) > -1e-9 or not result.success


@pytest.mark.parametrize("seed", SEEDS)
def test_a_target_is_met_only_by_a_point_that_is_truly_feasible(seed):
    limit = requiring(spare_stiffness)
    result = minimize(area, bounds=WIDE, constraints=limit, target=3e-5, rng=seed)
    assert result.status == 4
    assert LEAST_AREA * (1 - 1e-6) <= result.fun <= 3e-5


def test_ask_and_tell_checks_too():
    run = Auto().start(WIDE, constraints=requiring(spare_stiffness), maxfev=5000, rng=0)
    while not run.done:
        run.tell([area(x) for x in run.ask()])
    assert run.result.fun == pytest.approx(LEAST_AREA, rel=1e-4)


def test_a_swarm_that_collapses_outside_starts_again():
    limit = requiring(spare_stiffness)
    result = minimize(area, bounds=[(1e-3, 1)] * 2, constraints=limit, method="pso", rng=0)
    assert result.fun == pytest.approx(LEAST_AREA, rel=1e-3)


@pytest.mark.parametrize("limit", [1e10, 1e20])
@pytest.mark.parametrize(
    ("constraint", "least"),
    [
        (requiring(lambda x: 1 - (x - 1) @ (x - 1)), 3 - 8**0.5),
        (requiring(lambda x: x.sum() - 1, "eq"), 0.5),
    ],
)
def test_limits_that_stand_for_none_loosen_nothing(constraint, least, limit):
    bounds = [(-limit, limit)] * 2
    result = minimize(lambda x: x @ x, bounds=bounds, constraints=constraint, maxfev=6000, rng=0)
    assert result.fun == pytest.approx(least, rel=1e-6)
    assert result.maxcv <= 1e-8


def test_an_equality_in_pascals():
    stress = requiring(lambda x: 2.1e11 * np.sin(x.sum()) - 2.1e11 * np.sin(0.1), "eq")
    result = minimize(lambda x: x @ x, bounds=[(0, 1)] * 2, constraints=stress, maxfev=500, rng=0)
    assert result.success
    assert result.fun == pytest.approx(0.005)


def test_an_equality_far_from_the_start():
    total = requiring(lambda x: x.sum() - 1e9, "eq")
    result = minimize(lambda x: bowl(x / 1e9), [1, 1], constraints=total, maxfev=3000, rng=0)
    assert result.success
    assert result.fun == pytest.approx(0.08)


@pytest.mark.parametrize("unit", [2.0**-60, 1, 2.0**60])
def test_an_equality_that_holds_at_zero(unit):
    bounds, zero = unit * np.array(BOX), requiring(lambda x: x[0], "eq")
    result = minimize(lambda x: bowl(x / unit), bounds=bounds, constraints=zero, maxfev=3000, rng=0)
    assert result.success
    assert result.fun == pytest.approx(0.09)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_equality_written_as_two_inequalities(seed):
    pair = [requiring(lambda x: x.sum() - 1), requiring(lambda x: 1 - x.sum())]
    result = minimize(
        bowl, bounds=BOX, constraints=pair, method="pso", polish=True, maxfev=600, rng=seed
    )
    assert result.fun == pytest.approx(0.08)


def test_rounding_is_forgiven():
    assert 3 * 0.1 > 0.3
    bounds, load = [(0, 9), (-1, 1)], requiring(lambda x: 0.3 - 0.1 * x[0])
    result = minimize(
        lambda x: x[1] ** 2 - x[0], bounds=bounds, integrality=[1, 0], constraints=load, rng=0
    )
    assert result.x[0] == 3


@pytest.mark.parametrize("last", [(0, 0), (-1, 1)])
@pytest.mark.parametrize(("unit", "total", "holds"), [(1, 0.3, True), (1e-20, 0.4, False)])
def test_a_constraint_on_pinned_variables_alone(last, unit, total, holds):
    constant = requiring(lambda x: unit * (x[0] + x[1] - total), "eq")
    bounds = [(0.1, 0.1), (0.2, 0.2), last]
    assert minimize(bowl, bounds=bounds, constraints=constant, maxfev=300, rng=0).success == holds


def test_the_least_infeasible_point_does_not_depend_on_units():
    def solve(factor):
        limits = [
            LinearConstraint([factor, 0], 5 * factor),
            NonlinearConstraint(lambda x: x[0], -9, -5),
        ]
        return minimize(bowl, bounds=BOX, constraints=limits, maxfev=500, rng=0)

    plain, rescaled = solve(1), solve(2.0**-40)
    assert plain.status == rescaled.status == 6
    assert plain.x.tolist() == rescaled.x.tolist()
    assert abs(plain.x[0]) < 1.9


ORIGINS = [np.array([4e5, 6e6]), np.array([1.7e9, 0.0]), np.array([-3e7, 2.46e6])]


@pytest.mark.parametrize("origin", ORIGINS, ids=["a map", "Unix time", "Julian days"])
@pytest.mark.parametrize("kind", ["ineq", "eq"])
@pytest.mark.parametrize("reach", [None, 50, 1e6])
def test_a_limit_holds_far_from_the_origin(reach, kind, origin):
    within = requiring(lambda x: 49 - ((x - origin) ** 2).sum(), kind)
    where = {"bounds": np.c_[origin - reach, origin + reach]} if reach else {"x0": origin}
    result = minimize(
        lambda x: np.hypot(*(x - origin - [12, 16])),
        constraints=within,
        maxfev=3000,
        rng=0,
        **where,
    )
    assert result.success
    assert np.hypot(*(result.x - origin)) == pytest.approx(7, abs=5e-3)


@pytest.mark.parametrize("origin", ORIGINS[:2], ids=["a map", "Unix time"])
@pytest.mark.parametrize("kind", ["ineq", "eq"])
def test_an_impossible_limit_is_no_success_far_from_the_origin(method, kind, origin):
    never = requiring(lambda x: -0.01 - ((x - origin) ** 2).sum(), kind)
    result = minimize(np.sum, origin, constraints=never, method=method, maxfev=600, rng=0)
    assert (result.success, result.status) == (False, 6)


def test_the_message_names_the_worst_limit_on_its_scale_and_in_its_units():
    steep = requiring(lambda x: -50 - 1e9 * x[0] ** 2, "ineq")
    flat = requiring(lambda x: -1e-3, "ineq")
    result = minimize(np.abs, bounds=[(-1, 1)], constraints=[steep, flat], maxfev=300, rng=0)
    assert "constraints[1] is violated by 0.001, and constraints[0] is" in result.message
    assert f"{result.maxcv:.6g}" in result.message


@pytest.mark.parametrize("big", [1e7, 1e11, 1e18])
@pytest.mark.parametrize("closed", [0, 1])
@pytest.mark.parametrize("name", ["auto", "de"])
def test_a_closed_valve_lets_nothing_through(name, closed, big):
    valve = requiring(lambda x: big * abs(x[1] - closed) - x[0])
    result = minimize(
        lambda x: 100 * abs(x[1] - closed) - x[0],
        bounds=[(0, 10), Integer(0, 1)],
        constraints=valve,
        method=name,
        maxfev=2000,
        rng=0,
    )
    assert result.success and result.maxcv == 0


SIZES = [Categorical([0.1, 0.2, 0.4], ordered=True)] * 2


@pytest.mark.parametrize("name", ["auto", "pso", "de", "random"])
@pytest.mark.parametrize("unit", [2.0**-60, 1, 7850 / 3])
@pytest.mark.parametrize(("room", "best"), [(0.3, [0.1, 0.2]), (0.3 - 1e-12, [0.1, 0.1])])
def test_stock_sizes_may_fill_their_room_and_no_more(room, best, unit, name):
    fits = requiring(lambda x: unit * (room - x.sum()))
    result = minimize(
        lambda x: x @ [-1, -2], bounds=SIZES, constraints=fits, method=name, maxfev=200, rng=0
    )
    assert result.success and result.x.tolist() == best


def test_stock_sizes_fill_their_room_on_a_front_too():
    fits = requiring(lambda x: 0.3 - x.sum())
    front = pareto(lambda x: -x, bounds=SIZES, constraints=fits, maxfev=200, rng=0)
    assert sorted(front.x.tolist()) == [[0.1, 0.2], [0.2, 0.1]]


def test_a_front_keeps_to_an_equality_far_from_the_origin():
    origin = ORIGINS[0]
    circle = requiring(lambda x: 49 - ((x - origin) ** 2).sum(), "eq")
    front = pareto(lambda x: x - origin, origin, constraints=circle, maxfev=3000, rng=0)
    assert front.success
    assert np.hypot(*(front.x - origin).T) == pytest.approx(7, abs=1e-3)


def gap(x):
    return x.sum() - 1.1


EQUALITIES = {
    "plain": requiring(gap, "eq"),
    "squared": requiring(lambda x: gap(x) ** 2, "eq"),
    "two sides": [requiring(lambda x: 1.7 * gap(x)), requiring(lambda x: -np.sinh(gap(x)))],
    "jitter": requiring(lambda x: gap(x) + 1e-8 * zlib.crc32(x.tobytes()) / 2**32, "eq"),
}


@pytest.mark.parametrize("name", ["auto", "pso", "de", "cma-es", "lshade"])
@pytest.mark.parametrize("form", EQUALITIES)
def test_an_equality_needs_no_polish(form, name):
    common = {"bounds": BOX, "constraints": EQUALITIES[form], "method": name, "maxfev": 8000}
    results = [minimize(bowl, rng=seed, **common) for seed in range(5)]
    assert all(abs(gap(result.x)) < 1e-7 for result in results if result.success)
    assert sum(result.success and result.fun < 0.126 for result in results) >= 4


@pytest.mark.parametrize("seed", SEEDS)
def test_an_equality_on_an_output_in_single_precision(seed):
    def simulate(x):
        return bowl(x), np.float32(x.sum())

    limit = OutputConstraint(1.1, 1.1)
    result = minimize(simulate, bounds=BOX, constraints=limit, maxfev=8000, rng=seed)
    assert result.success and result.fun == pytest.approx(0.125, abs=1e-3)


def test_a_jump_across_an_equality_does_not_meet_it():
    between = requiring(lambda x: np.floor(x[0]) - 2.5, "eq")
    assert (
        minimize(bowl, bounds=[(0, 100)] * 2, constraints=between, maxfev=5000, rng=0).status == 6
    )


def test_the_best_cost_never_rises_once_a_point_is_feasible():
    shown = []

    def watch(intermediate_result):
        shown.append((intermediate_result.maxcv, intermediate_result.fun))

    common = {"bounds": DIODE_BOX, "constraints": requiring(diode), "method": "de", "rng": 0}
    minimize(lambda x: x[0], maxfev=3000, callback=watch, **common)
    misses, costs = np.transpose(shown)
    assert misses.max() < 1e-15 and (np.diff(costs) <= 0).all()


def test_a_stored_run_keeps_its_equality_when_it_cannot_be_replayed(tmp_path):
    circle = NonlinearConstraint(lambda x: 7.3 * x @ x - 8, 0, 0)
    common = {"bounds": BOX, "constraints": circle, "checkpoint": tmp_path / "run.db"}
    first = minimize(bowl, maxfev=300, rng=0, **common)
    again = minimize(bowl, maxfev=100, method="de", rng=1, **common)
    assert again.success and again.fun == pytest.approx(first.fun, rel=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_a_near_miss_between_wide_rounds_is_settled_in_ask_and_tell(seed):
    common = {"bounds": [*SIZES, (0, 1)], "batch_size": 6, "maxfev": 600, "rng": seed}
    common["constraints"] = requiring(lambda x: 0.3 - x[:2].sum())
    run = Auto().start(**common)
    while not run.done:
        run.tell(run.ask() @ [-1, -2, 1])
    assert run.result.x == pytest.approx([0.1, 0.2, 0])
