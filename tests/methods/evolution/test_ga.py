import numpy as np
import pytest
from reference import DIM, LOWER, WIDTH, assert_same_points

from skswarm import GeneticAlgorithm

SIZE = 8


def fitness(cost):
    """Eq. 13, for the reward -cost."""
    reward, n = -cost, len(cost)
    lowest = np.sum(reward == reward.min())
    return (reward - reward.min()) * (1 - lowest / n) / np.ptp(reward) + lowest / n**2


@pytest.mark.parametrize(
    ("c0", "parents", "c1", "mutations", "crossing"),
    [(0.5, 4, 0.7, 2, 1), (0, 2, 0, 1, 0.6), (1, 6, 1, 3, 1)],
)
def test_steps(c0, parents, c1, mutations, crossing):
    def reading(stream, evaluate, iterations):
        x = stream.sample(SIZE)
        cost = evaluate(x)
        for _ in range(iterations):
            # Efraimidis and Spirakis's keys for weighted sampling without replacement.
            drawn = np.argsort(-(stream.uniform(SIZE) ** (1 / fitness(cost))))
            for k, replaced in enumerate(drawn[parents:]):
                b = np.zeros(DIM)
                if stream.uniform() < crossing:
                    b[stream.permutation(DIM)[: DIM // 2]] = 1
                child = x[drawn[k % parents]] * b + x[drawn[(k + 1) % parents]] * (1 - b)
                for _ in range(mutations):
                    d = stream.below(DIM)
                    child[d] = LOWER[d] + stream.uniform() * WIDTH[d]
                x[replaced], cost[replaced] = child, evaluate(child)

    optimizer = GeneticAlgorithm(
        SIZE, parent_share=c0, mutation_share=c1, crossover_probability=crossing
    )
    assert_same_points(optimizer, reading)


def test_a_failed_point_does_not_blur_the_ranks_of_the_others():
    survivals = np.zeros(5)
    for seed in range(100):
        run = GeneticAlgorithm(5, parent_share=0.4).start([(0, 1)] * 2, maxiter=1, rng=seed)
        run.ask()
        run.tell([1, 2, 9, 10, np.inf])
        run.ask()
        run.tell([0, 0, 0])
        survivals += np.isin([1, 2, 9, 10, np.inf], run.result.population_energies)
    assert survivals[:2].min() > 2 * survivals[2:].max()
