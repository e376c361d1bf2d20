"""Every method at its defaults: median errors with the minimum at the origin / moved at random."""

import numpy as np
from scipy.stats import gmean
from tables import Table

import skswarm
from reproduction.trials import final_costs, number

RUNS, DIMS = 15, (10,)
BUDGET = 20_000
FUNCTIONS = ("sphere", "rastrigin", "ackley")
SOLVED = 1e-10  # floats are denser near the origin, so smaller errors count as equal


def median_error(method, name, dim, effort, shift):
    instances = [skswarm.problems.get(name, dim, shift=shift, rng=k) for k in range(effort.runs)]
    return np.median(final_costs(method, instances, effort, maxfev=BUDGET)) - instances[0].minimum


def report(dim, effort):
    table = Table("shift", "Method", *FUNCTIONS, "Shifted over centred")
    for label, optimizer in skswarm.all_optimizers().items():
        errors = [
            [median_error(optimizer(), name, dim, effort, shift) for shift in (False, True)]
            for name in FUNCTIONS
        ]
        centred, shifted = np.maximum(errors, SOLVED).T
        cells = (" / ".join(number(error, 1) for error in pair) for pair in errors)
        table.row(f"`{label}`", *cells, number(gmean(shifted / centred), 1))
