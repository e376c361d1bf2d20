"""Trade a steel spring's mass against its stress, in SI units, and pick one design."""

import matplotlib.pyplot as plt
import numpy as np

import skswarm
from skswarm.plot import FrontDisplay

LOAD, SHEAR_MODULUS, DENSITY = 45.0, 79e9, 7850.0  # N, Pa, kg/m3


def simulate(spring):
    wire, coil, turns = spring["wire"], spring["coil"], spring["turns"]
    index = coil / wire
    mass = DENSITY * (turns + 2) * np.pi**2 * coil * wire**2 / 4
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    stress = wahl * 8 * LOAD * coil / (np.pi * wire**3)
    deflection = 8 * LOAD * coil**3 * turns / (SHEAR_MODULUS * wire**4)
    surge = wire / (np.pi * turns * coil**2) * np.sqrt(SHEAR_MODULUS / (8 * DENSITY))
    return (mass, stress), (deflection, surge, coil + wire, stress)


front = skswarm.pareto(
    simulate,
    bounds={"wire": (1e-3, 5e-3), "coil": (6e-3, 35e-3), "turns": skswarm.Integer(2, 15)},
    constraints=skswarm.OutputConstraint(
        lb=[12.7e-3, 100, 0, 0], ub=[np.inf, np.inf, 38e-3, 550e6]
    ),
    maxfev=5000,
    rng=0,
)

# The lightest spring that stays under 300 MPa. The rows are in the order of the mass.
chosen = np.flatnonzero(front.fun[:, 1] <= 300e6)[0]
mass, stress = front.fun[chosen]
print(f"{len(front.fun)} springs, from {front.fun[0, 0]:.4f} to {front.fun[-1, 0]:.4f} kg")
print(f"Chosen: {mass:.4f} kg at {stress / 1e6:.0f} MPa")
for name, values in front.x.items():
    print(f"  {name:6}{values[chosen]:.4g}")

FrontDisplay.from_result(front, labels=["Mass (kg)", "Shear stress (Pa)"], chosen=chosen)
plt.show()
