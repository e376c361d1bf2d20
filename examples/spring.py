"""Design the lightest tension/compression spring that meets four limits."""

import numpy as np
from scipy.optimize import NonlinearConstraint

import skswarm

SEEDS = 9


def weight(x):
    wire, coil, turns = x
    return (turns + 2) * coil * wire**2


def limits(x):
    """Deflection, shear stress, surge frequency and outer diameter: each must be at most 0."""
    wire, coil, turns = x
    return [
        1 - coil**3 * turns / (71785 * wire**4),
        (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
        + 1 / (5108 * wire**2)
        - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


problem = {
    "bounds": [(0.05, 2.0), (0.25, 1.3), (2.0, 15.0)],
    "constraints": NonlinearConstraint(limits, -np.inf, 0),
    "maxfev": 5000,
}
penalised = {"method": "pso", "constraint_handling": "penalty"}
methods = {
    "swarm with a penalty": penalised,
    "the same, polished": penalised | {"polish": True},
    "default method": {},
}

print(f"Weight over {SEEDS} seeds{'median':>14}{'best':>12}{'wire':>10}{'coil':>10}{'turns':>9}")
for name, options in methods.items():
    runs = [skswarm.minimize(weight, **problem, **options, rng=seed) for seed in range(SEEDS)]
    weights = [run.fun if run.success else np.inf for run in runs]
    wire, coil, turns = runs[np.argmin(weights)].x
    design = f"{wire:10.6f}{coil:10.6f}{turns:9.4f}"
    print(f"{name:22}{np.median(weights):11.8f}{min(weights):12.8f}{design}")
print(f"{'best known':33}{0.01266523:12.8f}")
