import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, assert_same_points, bumpy

from skswarm import DifferentialEvolution, minimize

SIZE = 9
# How many random members each needs, and the mutant of x, given the best member and F.
MUTANTS = {
    "best1": (2, lambda x, best, f, r: best + f * (r[0] - r[1])),
    "rand1": (3, lambda x, best, f, r: r[2] + f * (r[0] - r[1])),
    "currenttobest1": (2, lambda x, best, f, r: x + f * (best - x) + f * (r[0] - r[1])),
    "randtobest1": (3, lambda x, best, f, r: r[2] + f * (best - r[2]) + f * (r[0] - r[1])),
    "best2": (4, lambda x, best, f, r: best + f * (r[0] + r[2] - r[1] - r[3])),
    "rand2": (5, lambda x, best, f, r: r[4] + f * (r[0] + r[2] - r[1] - r[3])),
}
STRATEGIES = [scheme + crossover for scheme in MUTANTS for crossover in ("bin", "exp")]


def binomial(stream, rate):
    """Which coordinates are the mutant's, and where in the box each would be drawn again."""
    u, certain = stream.uniform(DIM), stream.below(DIM)
    taken, shares = u < rate, u / (rate or 1)
    taken[certain], shares[certain] = True, u[certain]
    return taken, shares


def exponential(stream, rate):
    taken, shares = np.zeros(DIM, bool), np.zeros(DIM)
    for d in np.roll(np.arange(DIM), -stream.below(DIM)):
        taken[d], shares[d] = True, stream.uniform()
        if stream.uniform() >= rate:
            break
    return taken, shares


def reading(strategy, mutation, recombination, updating, boundary):
    needed, mutate = MUTANTS[strategy[:-3]]
    cross = binomial if strategy.endswith("bin") else exponential

    def trial_of(i, x, f, stream):
        donors = []
        while len(donors) < needed:
            if (j := stream.other_than(i, SIZE)) not in donors:
                donors.append(j)
        mutant = mutate(x[i], x[0], f, x[donors])
        taken, shares = cross(stream, recombination)
        wall = np.clip(mutant, LOWER, UPPER)
        back = LOWER + shares * WIDTH if boundary == "random" else (x[i] + wall) / 2
        return np.where(taken, np.where(wall == mutant, mutant, back), x[i])

    def put_best_first(x, cost):
        best = np.argmin(cost)
        x[[0, best]], cost[[0, best]] = x[[best, 0]], cost[[best, 0]]

    def run(stream, evaluate, iterations):
        x = stream.sample(SIZE)
        cost = evaluate(x)
        put_best_first(x, cost)
        batches = np.arange(SIZE).reshape((SIZE, 1) if updating == "immediate" else (1, SIZE))
        for _ in range(iterations):
            f = np.min(mutation) + stream.uniform() * np.ptp(mutation)
            for members in batches:
                trials = np.array([trial_of(i, x, f, stream) for i in members])
                new = evaluate(trials)
                wins = new <= cost[members]
                x[members[wins]], cost[members[wins]] = trials[wins], new[wins]
                put_best_first(x, cost)

    return run


def check(fun=bumpy, **changes):
    parameters = {
        "strategy": "rand1bin",
        "mutation": (0.5, 1),
        "recombination": 0.6,
        "updating": "deferred",
        "boundary": "midpoint",
    } | changes
    assert_same_points(DifferentialEvolution(SIZE, **parameters), reading(**parameters), 12, fun)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("updating", ["deferred", "immediate"])
@pytest.mark.parametrize("boundary", ["midpoint", "random"])
def test_strategies(strategy, updating, boundary):
    check(strategy=strategy, updating=updating, boundary=boundary)


@pytest.mark.parametrize("strategy", ["rand1bin", "rand1exp"])
@pytest.mark.parametrize("recombination", [0, 1])
def test_extreme_crossover_rates(strategy, recombination):
    check(strategy=strategy, recombination=recombination, boundary="random")


@pytest.mark.parametrize("mutation", [0.8, (1.9, 0.2)])
def test_fixed_and_reversed_mutation(mutation):
    check(mutation=mutation)


def test_a_tie_goes_to_the_trial():
    check(fun=lambda x: np.floor(bumpy(x) / 3))


@pytest.mark.parametrize("scheme", MUTANTS)
def test_smallest_population(scheme):
    needed = MUTANTS[scheme][0]
    problem = {"bounds": [(0, 1)] * 3, "maxiter": 3, "tol": 0, "rng": 0}
    smallest = DifferentialEvolution(needed + 1, strategy=scheme + "bin")
    assert minimize(bumpy, method=smallest, **problem).nfev == 4 * (needed + 1)
    with pytest.raises(ValueError, match=f"at least {needed + 1}"):
        minimize(bumpy, method=smallest.set_params(population_size=needed), **problem)
