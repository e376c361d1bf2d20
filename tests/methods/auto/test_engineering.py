import numpy as np
import pytest

from skswarm import minimize, problems

SEEDS = range(30)


def design(problem, **arguments):
    return minimize(
        problem,
        bounds=problem.bounds,
        constraints=problem.constraints,
        integrality=problem.integrality,
        choices=problem.choices,
        **arguments,
    )


@pytest.mark.parametrize(
    "name",
    ["spring", "welded_beam", "pressure_vessel", "speed_reducer", "three_bar_truss", "gear_train"],
)
def test_the_default_reaches_the_best_known_design(name):
    problem = problems.get(name)
    goal = 1e-9 if name == "gear_train" else problem.minimum * 1.0001
    results = [design(problem, maxfev=20_000, target=goal, rng=seed) for seed in SEEDS]
    assert sum(result.success and result.fun <= goal for result in results) >= 29


def test_the_spring_takes_few_evaluations():
    spring = problems.get("spring")
    results = [design(spring, maxfev=5000, target=0.01266523 * 1.0001, rng=s) for s in SEEDS]
    assert all(result.message == "The target was reached." for result in results)
    assert np.median([result.nfev for result in results]) <= 500


def test_a_plain_swarm_with_a_penalty_designs_the_spring():
    spring = problems.get("spring")
    arguments = {"method": "pso", "constraint_handling": "penalty", "maxfev": 20_000}
    results = [design(spring, target=0.01266523 * 1.02, rng=seed, **arguments) for seed in SEEDS]
    assert all(result.success and result.maxcv <= 1e-8 for result in results)
    assert np.median([result.fun for result in results]) <= 0.01266523 * 1.02


def test_slow_descents_leave_room_for_a_population_on_a_rugged_constrained_cost():
    """Keane's bump. Descents alone end near -0.3, and the least cost is -0.80."""

    def bump(x):
        waves = np.cos(x) ** 2
        return -abs(waves @ waves - 2 * waves.prod()) / np.sqrt(np.arange(1, 21) @ x**2 + 1e-300)

    limits = {"type": "ineq", "fun": lambda x: [x.prod() - 0.75, 150 - x.sum()]}
    options = {"bounds": [(0, 10)] * 20, "constraints": limits, "maxfev": 20_000}
    assert np.mean([minimize(bump, rng=seed, **options).fun for seed in range(8)]) < -0.68
