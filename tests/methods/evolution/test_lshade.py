"""Tanabe and Fukunaga (2014), with the departures that the docstring of `LSHADE` lists."""

import itertools

import numpy as np
import pytest
from reference import DIM, LOWER, UPPER, assert_same_points, bumpy
from reseeding import in_most_seeds

from skswarm import LSHADE

TERMINAL = None


def rounded(value):
    return int(value + 0.5)


def lehmer_mean(values, weights):
    return np.average(values**2, weights=weights) / np.average(values, weights=weights)


def draw_rates(stream, memory):
    mean_f, mean_cr = memory[stream.below(len(memory))]
    normal, f = stream.normal(), 0
    cr = 0 if mean_cr is TERMINAL else np.clip(mean_cr + 0.1 * normal, 0, 1)
    while f <= 0:
        f = mean_f - 0.1 / np.tan(np.pi * stream.uniform())  # the quantile of Cauchy's law
    return min(f, 1), cr


def make_trial(stream, i, x, elite, archive, f, cr, seen):
    leader, pool = elite[stream.below(len(elite))], [*x, *archive]
    r1, r2 = stream.other_than(i, len(x)), i
    while r2 in (i, r1):
        r2 = stream.below(len(pool))
    v = x[i] + f * (leader - x[i]) + f * (x[r1] - pool[r2])
    below, above = v < LOWER, v > UPPER
    v = np.select([below, above], [(LOWER + x[i]) / 2, (UPPER + x[i]) / 2], v)
    forced = stream.below(DIM)
    crossed = (stream.uniform(DIM) < cr) | (np.arange(DIM) == forced)
    seen.update(["below"] * (below & crossed).sum(), ["above"] * (above & crossed).sum())
    return np.where(crossed, v, x[i])


def check(optimizer, fun=bumpy, iterations=30, seed=3):
    """Compare the points, and return the names of the special cases that the run went through."""
    first, final, seen = optimizer.population_size, optimizer.final_population_size, set()

    def reading(stream, evaluate, iterations):
        x = stream.sample(first)
        costs, archive = evaluate(x), []
        memory, k = [(0.5, 0.5)] * optimizer.memory_size, 0
        for t in range(iterations):
            count = max(rounded(optimizer.best_share * len(x)), 2)
            elite = x[np.argsort(costs, kind="stable")[:count]]
            rates, trials = np.empty((len(x), 2)), np.empty_like(x)
            for i in range(len(x)):
                rates[i] = draw_rates(stream, memory)
                trials[i] = make_trial(stream, i, x, elite, archive, *rates[i], seen)
            new = evaluate(trials)

            won, room = new < costs, rounded(optimizer.archive_rate * len(x))
            for parent in x[won]:
                if len(archive) < room:
                    archive.append(parent)
                elif room:
                    seen.add("full archive")
                    archive[stream.below(room)] = parent
            if won.any():
                (f, cr), gains = rates[won].T, (costs - new)[won]
                ended = memory[k][1] is TERMINAL or cr.max() == 0
                seen.update(["terminal outlasts a success"] * bool(ended and cr.max() > 0))
                memory[k] = lehmer_mean(f, gains), TERMINAL if ended else lehmer_mean(cr, gains)
                k = (k + 1) % len(memory)
            seen.update(["tie"] * (new == costs).sum())
            x, costs = np.where((new <= costs)[:, None], trials, x), np.minimum(new, costs)

            while len(x) > rounded(first + (final - first) * t / iterations):
                worst = costs.argmax()
                x[worst], costs[worst] = x[-1], costs[-1]
                x, costs = x[:-1], costs[:-1]
            del archive[rounded(optimizer.archive_rate * len(x)) :]

    assert_same_points(optimizer, reading, iterations, fun, seed)
    return seen


def test_steps():
    assert {"below", "above", "full archive"} <= check(LSHADE(30))


@pytest.mark.parametrize(
    "parameters",
    [
        {"final_population_size": 12},
        {"archive_rate": 0},
        {"archive_rate": 0.5, "best_share": 0.6, "memory_size": 2},
    ],
    ids=str,
)
def test_parameters(parameters):
    check(LSHADE(12, **parameters))


def test_a_tie_replaces_its_parent_and_teaches_nothing():
    assert "tie" in check(LSHADE(12), lambda x: np.floor(3 * bumpy(x)))


def test_a_crossover_rate_that_reaches_zero_stays_there():
    # Every ninth point is the best so far, and each other one the worst. With one success at a
    # time, a slot's mean CR is a random walk that sometimes ends at 0.
    costs = itertools.cycle([count if count % 9 else -count for count in range(8 * (1 + 120))])
    optimizer = LSHADE(8, final_population_size=8, memory_size=3, best_share=1)
    seen = set()

    # A step can end on a wall itself, and then rounding decides on which side it falls.
    @in_most_seeds(26, of=30)
    def follow(seed):
        seen.update(check(optimizer, lambda x: next(costs), 120, seed))

    follow()
    assert "terminal outlasts a success" in seen


def batch_sizes(optimizer, dim, maxfev):
    run = optimizer.start([(-1, 1)] * dim, maxfev=maxfev, tol=0, rng=0)
    while not run.done:
        yield len(run.ask())
        run.tell((run.ask() ** 2).sum(axis=1))


def test_the_population_shrinks_linearly_in_the_evaluations():
    sizes = list(batch_sizes(LSHADE(40, final_population_size=6), 3, 2000))
    expected = [rounded(40 + (6 - 40) * spent / 2000) for spent in np.cumsum(sizes)]
    # A size follows from the count before the previous batch; the budget cuts the last one short.
    assert sizes[:-1] == [40, 40, *expected[:-3]]
    assert sizes[-2] == 6


@pytest.mark.parametrize(
    ("dim", "maxfev", "size"),
    [(10, 100_000, 180), (10, 10**7, 180), (10, 25_000, 90), (10, 200, 10), (500, 10**7, 2000)],
)
def test_the_default_size(dim, maxfev, size):
    assert next(batch_sizes(LSHADE(), dim, maxfev)) == size
