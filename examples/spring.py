"""Design the lightest tension/compression spring that meets four limits, and see which bind."""

import skswarm

LOAD, SHEAR_MODULUS, DENSITY = 10, 1.15e7, 7.38342e-4  # lb, psi and lb s^2 / in^4


def spring(x):
    """Its weight, up to a constant, and what it does. Lengths are in inches."""
    wire, coil, turns = x["wire"], x["coil"], x["turns"]
    index = coil / wire
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    outputs = {
        "deflection": 8 * LOAD * coil**3 * turns / (SHEAR_MODULUS * wire**4),
        "stress": 8 * LOAD * wahl * coil / (3.14159 * wire**3),
        "surge": wire / (6.28319 * coil**2 * turns) * (SHEAR_MODULUS / (2 * DENSITY)) ** 0.5,
        "diameter": wire + coil,
    }
    return (turns + 2) * coil * wire**2, outputs


bounds = {"wire": (0.05, 0.2), "coil": (0.25, 1.3), "turns": (2, 15)}
limits = skswarm.OutputConstraint(
    lb={"deflection": 0.5, "surge": 100}, ub={"stress": 80_000, "diameter": 1.5}
)
result = skswarm.minimize(spring, bounds=bounds, constraints=limits, rng=0)
print(skswarm.explain(result))
