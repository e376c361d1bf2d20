"""Donkor, Tables 3, 4 and 14: mean costs, with the printed ones in brackets."""

from dataclasses import replace

import numpy as np
from tables import Table

import skswarm
from reproduction.trials import (
    beside,
    final_costs,
    number,
    printed_figures,
    suite_instances,
)

RUNS, DIMS = 100, (10, 20)
ITERATIONS = 900  # as in the text; Table 1 has 100 for PSMSAO and 250 for the others
SPRING_ITERATIONS = 250
# The paper gives no box. Its PSO and GA figures fit this half-width, and not the suite's 100.
REACH = 5

# As Table 1 sets them. It leaves open the inertias, SA's trials and step, and the kind of GA.
DIGITS = {"places": 3, "first_place": 0}
METHODS = {
    "ABC": skswarm.BeeColony(15, limit=None, updating="immediate"),
    "PSO": skswarm.PSO(
        25,
        inertia=0.729,
        cognitive=1.2,
        social=1.225,
        topology="global",
        velocity_limit=0.2,
        boundary="bounce",
    ),
    "GA": skswarm.GeneticAlgorithm(
        50, parent_share=0.25, mutation_share=0.1, crossover_probability=0.9
    ),
    "SA": skswarm.SimulatedAnnealing(
        first_acceptance=0.7, last_acceptance=0.001, moves=50, step_size=0.5 / (2 * REACH)
    ),
    "Bat": skswarm.Bat(
        40,
        frequency=(0, 2),
        loudness=0.7,
        loudness_decay=1,
        pulse_rate=0.7,
        pulse_growth=None,
        local_step=None,
        updating="immediate",
    ),
    "PSMSAO": skswarm.PSMSAO(
        variant="stochastic", inertia=0.4, cognitive=0.12, social=1.2, **DIGITS
    ),
}
PRIMITIVE = skswarm.PSMSAO(variant="primitive", **DIGITS)
PRIMITIVE_BUDGET = 45_000  # what SA, the dearest of the others, spends

# With the printed median.
SPRING_METHODS = {
    "PSMSAO": (METHODS["PSMSAO"], 0.01),
    "GOA": (skswarm.Gazelle(50, predator_success=0.34, top_speed=0.88), 0.01206),
    "SABO": (skswarm.SABO(30, updating="immediate"), 0.012665),
    "PSO": (METHODS["PSO"], 0.017729),
}


def in_small_boxes(dim, effort, shift):
    """The suite in boxes about the minimizer, which a shift moves off centre and off the grid."""
    rng = np.random.default_rng(0)

    def boxed(problem):
        centre = problem.minimizer + shift * REACH * rng.uniform(-0.8, 0.8, dim)
        return replace(problem, bounds=np.add.outer(centre, [-REACH, REACH]), start_bounds=None)

    return [list(map(boxed, row)) for row in suite_instances("psmsao", dim, effort, shift=shift)]


def report(dim, effort):
    printed = printed_figures("psmsao")
    centred, shifted = (in_small_boxes(dim, effort, shift) for shift in (False, True))
    table = Table(
        f"psmsao_{dim}", "Function", *METHODS, "Primitive", "PSMSAO, shifted", "Primitive, shifted"
    )
    for k, (instances, moved) in enumerate(zip(centred, shifted, strict=True), 1):
        cells = [
            beside(final_costs(method, instances, effort, maxiter=ITERATIONS).mean(), theirs)
            for method, theirs in zip(METHODS.values(), printed[k, dim].values(), strict=True)
        ]
        others = (
            final_costs(PRIMITIVE, instances, effort, maxfev=PRIMITIVE_BUDGET),
            final_costs(METHODS["PSMSAO"], moved, effort, maxiter=ITERATIONS),
            final_costs(PRIMITIVE, moved, effort, maxfev=PRIMITIVE_BUDGET),
        )
        table.row(instances[0].name, *cells, *(number(costs.mean()) for costs in others))
    if dim == DIMS[0]:
        report_spring(effort)


def report_spring(effort):
    spring = skswarm.problems.get("spring")
    cells = []
    for method, theirs in SPRING_METHODS.values():
        costs = final_costs(method, [spring] * effort.runs, effort, maxiter=SPRING_ITERATIONS)
        cells.append(beside(np.median(costs), theirs, 5))
    table = Table("psmsao_spring", "Spring", *SPRING_METHODS, "Optimum")
    table.row("Median weight", *cells, number(spring.minimum, 5))
