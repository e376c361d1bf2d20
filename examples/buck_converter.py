"""Design the most efficient 12 V to 3.3 V step-down converter, in SI units and by name.

The variables run from microhenries to megahertz, and the limits from cubic millimetres to amperes.
The parts' figures are typical ones, not a maker's.
"""

from typing import NamedTuple

import skswarm
from skswarm import Categorical, Integer, Real

INPUT, OUTPUT, LOAD = 12.0, 3.3, 5.0  # V, V, A
DUTY = OUTPUT / INPUT
GATE_DRIVE, EDGE_TIME = 5.0, 8e-9  # V, s
RESISTANCE_TIMES_CHARGE = 6e-11  # ohm C: a transistor with less of one has more of the other
WINDING_TIME = 1.5  # L / R over the inductor's volume to the power 2/3, in s/m2
ENERGY_DENSITY = 150.0  # J/m3, at which the core saturates


class Capacitor(NamedTuple):
    farads: float
    ohms: float
    volume: float


CAPACITORS = {
    "ceramic": Capacitor(22e-6, 3e-3, 2e-8),
    "polymer": Capacitor(330e-6, 12e-3, 1.2e-7),
    "electrolytic": Capacitor(1e-3, 60e-3, 9e-7),
}
E6_HENRIES = [
    step * decade for decade in (1e-7, 1e-6, 1e-5) for step in (1, 1.5, 2.2, 3.3, 4.7, 6.8)
]
VARIABLES = {
    "frequency": Real(1e4, 1e7, log=True),  # Hz
    "switch resistance": Real(1e-4, 1, log=True),  # ohm
    "inductance": Categorical(E6_HENRIES, ordered=True),
    "inductor volume": (1e-8, 1e-5),  # m3
    "capacitor": Categorical(list(CAPACITORS)),
    "capacitors": Integer(1, 12),
}
LIMITS = {"ripple, V": 10e-3, "volume, m3": 1.2e-6, "energy / saturation": 1.0, "ripple, A": 2.0}


def simulate(x):
    """The loss in watts, and the outputs in LIMITS."""
    frequency, inductance, volume = x["frequency"], x["inductance"], x["inductor volume"]
    part, count = CAPACITORS[x["capacitor"]], x["capacitors"]
    swing = (INPUT - OUTPUT) * DUTY / (inductance * frequency)
    winding = inductance / (WINDING_TIME * volume ** (2 / 3))
    conduction = (LOAD**2 + swing**2 / 12) * (x["switch resistance"] + winding)
    gates = 2 * GATE_DRIVE * RESISTANCE_TIMES_CHARGE / x["switch resistance"]
    loss = conduction + frequency * (gates + INPUT * LOAD * EDGE_TIME)
    ripple = swing * (part.ohms + 1 / (8 * frequency * part.farads)) / count
    energy = inductance * (LOAD + swing / 2) ** 2 / 2
    return loss, [ripple, volume + count * part.volume, energy / (ENERGY_DENSITY * volume), swing]


limits = skswarm.OutputConstraint(ub=list(LIMITS.values()))
result = skswarm.minimize(simulate, bounds=VARIABLES, constraints=limits, maxfev=5000, rng=0)

print(f"{result.message} It loses {result.fun:.3f} W of {OUTPUT * LOAD:.1f} W.")
for name, value in result.x.items():
    print(f"  {name:22}{value:.3g}" if isinstance(value, float) else f"  {name:22}{value}")
for (name, limit), value in zip(LIMITS.items(), simulate(result.x)[1], strict=True):
    print(f"  {name:22}{value:.3g}  (at most {limit:g})")
