"""Kam (2020), Table 4 from F13 on: mean costs, with the printed ones in brackets."""

import numpy as np
from tables import Table

from reproduction.trials import (
    beside,
    final_costs,
    mean_ranks,
    printed_figures,
    suite_instances,
)
from skswarm import CSO, PSO, QPSO, AdaptiveSmoothedPSO, SmoothedPSO

RUNS, DIMS = 100, (5, 10, 20, 40)
ITERATIONS = 10_000
RANKED = 3  # PSO, sPSO and aPSO
DECIMALS, ROUNDING = 3, 0.005  # the table has three decimals, or at least three digits
PATIENCE = 3000  # T_s is not given. Of seven values from 3 to 3000, this fits 20 variables best.

# The bound rule is that of Kam's code. The smoothing is that of section 4.5, which Table 4 fits
# better than the values that section 5.2.1 states.
SWARM = {
    "inertia": 0.729,
    "cognitive": 1.5,
    "social": 1.5,
    "velocity_limit": None,
    "boundary": "clip",
}
METHODS = {
    "PSO": PSO(32, topology="global", **SWARM),
    "sPSO": SmoothedPSO(32, step_size=0.025, noise=0.5, **SWARM),
    "aPSO": AdaptiveSmoothedPSO(
        32, step_size=(0.025, 1), noise=(0.01, 0.5), patience=PATIENCE, **SWARM
    ),
    "CSO": CSO(100, social=0, boundary="clip"),
    "QPSO-1": QPSO(32, contraction=0.75, variant=1),
    "QPSO-2": QPSO(32, contraction=0.75, variant=2),
}


def agrees(costs, mean, deviation):
    """Whether the means are within three standard errors, or the table's rounding.

    The errors come from the printed deviation alone, so an outlier of ours cannot widen them.
    """
    error = deviation * np.sqrt(1 / len(costs) + 1 / RUNS)
    return abs(costs.mean() - mean) <= 3 * error + max(10**-DECIMALS, ROUNDING * abs(mean))


def report(dim, effort):
    printed, deviations = printed_figures("kam"), printed_figures("kam_deviations")
    ours, theirs, agreeing = [], [], dict.fromkeys(METHODS, 0)
    table = Table(f"kam_{dim}", "Function", *METHODS)
    for k, instances in enumerate(suite_instances("kam", dim, effort), 1):
        size = instances[0].dim
        # Functions of one fixed size are run once, with the least dimension.
        if (k, size) not in printed or (size != dim and dim != DIMS[0]):
            continue
        means = []
        for name, method in METHODS.items():
            limit = {"maxfev": 5000 * size} if name == "CSO" else {"maxiter": ITERATIONS}
            costs = final_costs(method, instances, effort, **limit)
            means.append(costs.mean().round(DECIMALS))
            agreeing[name] += agrees(costs, printed[k, size][name], deviations[k, size][name])
        ours.append(means)
        theirs.append([printed[k, size][name] for name in METHODS])
        cells = (beside(*pair, 3) for pair in zip(ours[-1], theirs[-1], strict=True))
        table.row(f"F{k} {instances[0].name}", *cells)
    agreement = Table("kam_agreement", "Variables", "Runs", "Functions", *METHODS)
    agreement.row(dim, effort.runs, len(ours), *agreeing.values())
    ranks = (mean_ranks(np.array(figures)[:, :RANKED]) for figures in (ours, theirs))
    Table("kam_ranks", "Variables", *list(METHODS)[:RANKED]).row(dim, *map(beside, *ranks))
