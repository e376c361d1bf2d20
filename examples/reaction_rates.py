"""Fit the rates of a reaction 2A → B → C to measurements of B, by its differential equation."""

import numpy as np
from scipy.integrate import odeint

import skswarm


def intermediate(seconds, pairing, decay, initial):
    """The concentration of B, in mol/m³."""

    def rates(amounts, _):
        a, b = amounts
        return [-2 * pairing * a**2, pairing * a**2 - decay * b]

    return odeint(rates, [initial, 0], np.r_[0, seconds], rtol=1e-9, atol=1e-9)[1:, 1]


TRUTH = {"pairing": 2e-5, "decay": 4e-4, "initial": 80.0}
seconds = np.linspace(120, 7200, 40)
measured = intermediate(seconds, *TRUTH.values()) + np.random.default_rng(0).normal(0, 0.3, 40)

# The bounds keep the equation solvable. For a slow model, add workers= and checkpoint=.
found, covariance = skswarm.curve_fit(
    intermediate, seconds, measured, bounds=(0, [1, 1, 1e4]), sigma=0.3, absolute_sigma=True, rng=0
)
for (name, true), value, error in zip(
    TRUTH.items(), found, np.diag(covariance) ** 0.5, strict=True
):
    print(f"{name:8}{value:10.3g} ± {error:<8.2g}(true: {true:g})")
