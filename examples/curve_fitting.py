"""Fit two damped oscillations without a guess. Wrong frequencies are local minima."""

import matplotlib.pyplot as plt
import numpy as np
from scipy import optimize

import skswarm


def ringing(t, height1, decay1, hertz1, phase1, height2, decay2, hertz2, phase2):
    first = height1 * np.exp(-t / decay1) * np.sin(2 * np.pi * hertz1 * t + phase1)
    return first + height2 * np.exp(-t / decay2) * np.sin(2 * np.pi * hertz2 * t + phase2)


TRUTH = [0.010, 2.5e-6, 2.3e6, 0.5, 0.006, 5e-6, 7.1e6, 1.0]  # volts, seconds, hertz and radians
seconds = np.linspace(0, 4e-6, 200)
volts = ringing(seconds, *TRUTH) + np.random.default_rng(0).normal(0, 5e-4, seconds.size)

found, covariance = skswarm.curve_fit(ringing, seconds, volts, rng=0)
local = optimize.least_squares(lambda p: ringing(seconds, *p) - volts, np.ones(8)).x

for name, value, error in zip(
    ["height", "decay", "hertz", "phase"] * 2, found, np.diag(covariance) ** 0.5, strict=True
):
    print(f"{name:8}{value:12.4g} ± {error:.1g}")
for name, parameters in [("the truth", TRUTH), ("skswarm", found), ("SciPy from ones", local)]:
    print(f"Misfit of {name}: {1e3 * np.std(ringing(seconds, *parameters) - volts):.2f} mV")

_, (above, below) = plt.subplots(2, sharex=True, height_ratios=[3, 1], layout="constrained")
fine = np.linspace(0, seconds[-1], 2000)
above.plot(1e6 * seconds, 1e3 * volts, ".", label="Measured")
above.plot(1e6 * fine, 1e3 * ringing(fine, *found), linewidth=1, label="Fitted")
above.set(ylabel="Signal (mV)")
above.legend()
below.plot(1e6 * seconds, 1e3 * (volts - ringing(seconds, *found)), ".")
below.axhline(0, color="gray", linewidth=1)
below.set(xlabel="Time (µs)", ylabel="Residual (mV)")
plt.show()
