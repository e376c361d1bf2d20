"""Schlauwitz and Musilek (2021), Tables 2-4: sums of ranks, with the printed ones in brackets."""

import numpy as np
from scipy.stats import rankdata
from tables import Table

from reproduction.trials import beside, final_costs, suite_instances
from skswarm import PSO, DifferentialEvolution, DimensionWisePSO, GeneticAlgorithm

RUNS, DIMS = 30, (7, 14, 21)
SIZE, ITERATIONS = 5, 1000

# c0, c1, ... of Tables A1-A3, for PSO, GA and DE.
TUNED = {
    7: ((0.107710, 0.741607, 0.492210), (0.974085, 0.558012), (0.251732, 0.0)),
    14: ((0.649608, 0.594950, 0.175723), (0.899098, 0.233414), (0.470144, 0.544929)),
    21: ((0.715330, 0.386808, 0.897650), (0.390245, 0.092636), (1.0, 0.532237)),
}
TEXTBOOK = (0.729, 1.49445, 1.49445)  # a control, in case the paper's PSO is badly tuned
PRINTED_RANK_SUMS = {7: (47, 84, 59, 50), 14: (49, 83, 64, 44), 21: (47, 80, 61, 52)}


def bouncing_pso(inertia, social, cognitive):
    return PSO(
        SIZE,
        inertia=inertia,
        cognitive=cognitive,
        social=social,
        topology="global",
        velocity_limit=None,
        boundary="bounce",
    )


def tuned_methods(dim):
    pso, ga, de = TUNED[dim]
    return {
        "DPSO": DimensionWisePSO.preset(dim).set_params(random_ties=True, warp=True),
        "PSO": bouncing_pso(*pso),
        "GA": GeneticAlgorithm(
            SIZE, parent_share=ga[0], mutation_share=ga[1], crossover_probability=1
        ),
        "DE": DifferentialEvolution(
            SIZE,
            strategy="rand1bin",
            mutation=2 * de[0],
            recombination=de[1],
            updating="deferred",
            boundary="midpoint",
        ),
    }


def report(dim, effort):
    methods = tuned_methods(dim)
    means = np.array(
        [
            [
                final_costs(method, instances, effort, maxiter=ITERATIONS).mean()
                for method in (*methods.values(), bouncing_pso(*TEXTBOOK))
            ]
            for instances in suite_instances("dpso", dim, effort)
        ]
    )
    sums = rankdata(means[:, :-1], axis=1).sum(axis=0)
    wins = (f"{np.sum(means[:, 0] < means[:, rival])} of {len(means)}" for rival in (1, -1))
    table = Table("dpso", "Variables", *methods, "DPSO beats PSO", "DPSO beats textbook PSO")
    cells = (beside(*pair, 3) for pair in zip(sums, PRINTED_RANK_SUMS[dim], strict=True))
    table.row(dim, *cells, *wins)
