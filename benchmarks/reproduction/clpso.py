"""Liang et al. (2006), Tables III and IV: mean errors, with the printed ones in brackets."""

import numpy as np
from tables import Table

from reproduction.trials import (
    beside,
    final_costs,
    mean_ranks,
    number,
    printed_figures,
    suite_instances,
)
from skswarm import CLPSO, CPSOH, FDRPSO, FIPS, PSO, UPSO

RUNS, DIMS = 30, (10, 30)
SIZE_AND_BUDGET = {10: (10, 30_000), 30: (40, 200_000)}
FIRST_MULTIMODAL = 3
SOLVED = 1e-8  # errors below this tie


def swarms(size, dim):
    """The paper gives no limits for the other eight. These are from its authors' programs."""
    free = {"velocity_limit": 0.5, "boundary": "skip"}
    slow = {"inertia": (0.9, 0.4), "velocity_limit": 0.2, "boundary": "skip"}
    falling = {"inertia": (0.9, 0.4), "cognitive": 2, "social": 2, **free}
    constricted = {"constriction": True, "cognitive": 2.05, "social": 2.05, **free}
    return {
        "PSO-w": PSO(size, topology="global", **falling),
        "PSO-cf": PSO(size, topology="global", **constricted),
        "PSO-w-local": PSO(size, topology="von_neumann", **falling),
        "PSO-cf-local": PSO(size, topology="von_neumann", **constricted),
        "UPSO": UPSO(size, unification=0.1, acceleration=2.05, **free),
        "FDR": FDRPSO(size, cognitive=1, social=1, neighbour=2, **slow),
        "FIPS": FIPS(size, acceleration=2.05, **free),
        "CPSO-H": CPSOH(
            10,  # with 40 in each swarm, the sphere ends at 4e-27 where Table IV has 1e-113
            groups=dim,
            inertia=(0.9, 0.4),
            cognitive=1.49,
            social=1.49,
            velocity_limit=1,
            boundary="clip",
        ),
        "CLPSO": CLPSO(
            size,
            acceleration=1.49445,
            refreshing_gap=7,
            learning_probability=(0.05, 0.5),
            reset_on_improvement=False,
            updating="immediate",
            **slow,
        ),
    }


def report(dim, effort):
    size, maxfev = SIZE_AND_BUDGET[dim]
    methods, printed = swarms(size, dim), printed_figures("clpso")
    multimodal = []
    table = Table(f"clpso_{dim}", "Function", *methods)
    for k, instances in enumerate(suite_instances("clpso", dim, effort), 1):
        if effort.functions and k not in effort.functions:
            continue
        means = {
            name: final_costs(method, instances, effort, maxfev=maxfev).mean()
            - instances[0].minimum
            for name, method in methods.items()
        }
        theirs = printed.get((k, dim), {})
        table.row(f"{k} {instances[0].name}", *(beside(means[m], theirs.get(m)) for m in methods))
        if k >= FIRST_MULTIMODAL:
            multimodal.append(list(means.values()))

    if not multimodal:
        return
    errors = np.maximum(multimodal, SOLVED)
    beats_clpso = errors < errors[:, -1:]
    table.row("Mean rank, multimodal", *map(number, mean_ranks(errors)))
    table.row(
        f"Functions on which it beats CLPSO, of {len(errors)}", *beats_clpso.sum(axis=0)[:-1], ""
    )
    table.row(
        "Functions on which none beats CLPSO",
        *[""] * (len(methods) - 1),
        np.sum(~beats_clpso.any(axis=1)),
    )
