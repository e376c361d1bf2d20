"""The problems behind the files in released/. A checkpoint holds a digest of their code."""

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from skswarm import OutputConstraint

BOX = [(-2, 2)] * 3


def valley(x):
    return (x[0] - 0.3) ** 2 + 5 * (x[1] - x[0] ** 2) ** 2 + (x[2] + 0.5) ** 2


def bowl_with_gradient(x):
    return ((x - 0.3) ** 2).sum(), 2 * (x - 0.3)


def distance(x, centre, weight, label):
    return weight * ((x - centre) ** 2).sum() + len(label)


def valley_with_output(x):
    return valley(x), [x[0] + x[1]]


def radius(x):
    return x @ x


CHECKPOINTS = {
    "plain": {"fun": valley, "bounds": BOX},
    "constrained": {
        "fun": valley,
        "bounds": BOX,
        "method": "pso",
        "integrality": [False, False, True],
        "constraints": [LinearConstraint([[1, 1, 0]], 1), NonlinearConstraint(radius, 0, 4)],
    },
    "jac": {"fun": bowl_with_gradient, "x0": [1, -1, 0.5], "jac": True},
    "args": {
        "fun": distance,
        "bounds": BOX,
        "method": "de",
        "args": (np.array([0.5, -1, 1.5]), 2.0, "label"),
    },
}
STORED_EVALUATIONS = 60

# The class, the objective and the arguments of `start`.
RUNS = {
    "auto": ("Auto", valley, {"bounds": BOX}),
    "swarm": ("PSO", valley, {"bounds": BOX, "x0": [1, -1, 0.5]}),
    "outputs": ("CLPSO", valley_with_output, {"bounds": BOX, "constraints": OutputConstraint(1)}),
}
RUN_BUDGET = 400
