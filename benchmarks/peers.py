"""One run of each peer at its defaults. Each takes a case and a seed."""

import warnings
from functools import partial

import numpy as np
from scipy import optimize


def scipy_de(case, seed):
    optimize.differential_evolution(
        case, case.bounds, rng=seed, constraints=case.constraints, integrality=case.integrality
    )


def scipy_slsqp(case, seed):
    """From a uniform point, with the integers held. Its default ftol would miss most targets."""
    start = np.random.default_rng(seed).uniform(case.lower, case.upper)
    whole = False if case.integrality is None else case.integrality
    start = np.where(whole, start.round(), start)
    box = optimize.Bounds(np.where(whole, start, case.lower), np.where(whole, start, case.upper))
    options = {"ftol": 1e-12, "maxiter": 1000}
    optimize.minimize(
        case, start, method="SLSQP", bounds=box, constraints=case.constraints, options=options
    )


def scipy_annealing(case, seed):
    optimize.dual_annealing(case, case.bounds, rng=seed)


def bipop_cma(case, seed):
    import cma

    rng = np.random.default_rng(seed)
    options = {"bounds": [case.lower, case.upper], "seed": seed + 1, "verbose": -9, "verb_log": 0}
    step = 0.25 * float(np.mean(case.upper - case.lower))
    start = partial(rng.uniform, case.lower, case.upper)
    with warnings.catch_warnings(action="ignore"):
        cma.fmin2(case, start, step, options, restarts=9, bipop=True)


def lq_cma(case, seed):
    """Clipping its points would spoil its model, so it sees the function beyond the box too."""
    import cma

    options = {"seed": seed + 1, "verbose": -9, "verb_log": 0}
    step = 0.25 * float(np.mean(case.upper - case.lower))
    start = partial(np.random.default_rng(seed).uniform, case.lower, case.upper)
    cma.fmin_lq_surr2(case, start, step, options, restarts=9)


def nevergrad_default(case, seed):
    import nevergrad

    box = nevergrad.p.Array(init=(case.lower + case.upper) / 2, lower=case.lower, upper=case.upper)
    box.random_state = np.random.RandomState(seed)
    optimizer = nevergrad.optimizers.NGOpt(box, budget=case.budget - case.calls)
    optimizer.minimize(case)


def minion(algorithm, case, seed):
    import minionpy

    def batch(points):
        return [case.value_or_huge(np.array(x)) for x in points]

    left = max(case.budget - case.calls, 1000)  # LSRTDE crashes on a tiny budget
    minionpy.Minimizer(batch, case.bounds, algo=algorithm, maxevals=left, seed=seed).optimize()


def pygmo_run(algorithm, case, seed):
    import pygmo

    class Wrapped:
        def fitness(self, x):
            return [case.value_or_huge(x)]

        def get_bounds(self):
            return case.lower, case.upper

    size = 40
    solver = getattr(pygmo, algorithm)(gen=(case.budget - case.calls) // size, seed=seed)
    pygmo.algorithm(solver).evolve(pygmo.population(Wrapped(), size, seed=seed))


def pyswarms_pso(case, seed):
    from pyswarms.single import GlobalBestPSO

    np.random.seed(seed)  # noqa: NPY002 - pyswarms has no other seed
    options = {"w": 0.729, "c1": 1.49445, "c2": 1.49445}
    swarm = GlobalBestPSO(40, len(case.lower), options, (case.lower, case.upper))
    swarm.optimize(lambda points: np.array([case(x) for x in points]), case.budget, verbose=False)


PEERS = {
    "scipy-de": scipy_de,
    "scipy-slsqp": scipy_slsqp,
    "scipy-annealing": scipy_annealing,
    "cma-bipop": bipop_cma,
    "cma-lq": lq_cma,
    "nevergrad": nevergrad_default,
    "minion-arrde": partial(minion, "ARRDE"),
    "minion-jso": partial(minion, "jSO"),
    "minion-lsrtde": partial(minion, "LSRTDE"),
    "pygmo-pso": partial(pygmo_run, "pso"),
    "pyswarms": pyswarms_pso,
}
LABELS = {
    "cma-bipop": "pycma's BIPOP CMA-ES",
    "cma-lq": "pycma's `fmin_lq_surr2`",
    "nevergrad": "Nevergrad's `NGOpt`",
    "minion-arrde": "minionpy's ARRDE",
    "minion-jso": "minionpy's jSO",
    "minion-lsrtde": "minionpy's L-SRTDE",
    "scipy-slsqp": "SciPy's SLSQP, restarted",
    "scipy-annealing": "SciPy's `dual_annealing`",
    "scipy-de": "SciPy's `differential_evolution`",
    "pygmo-pso": "pygmo's PSO",
    "pyswarms": "pyswarms' `GlobalBestPSO`",
}
