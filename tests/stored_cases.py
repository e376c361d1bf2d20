"""The problems behind the files in released/. A checkpoint holds a digest of their code."""

import dataclasses

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint
from sklearn.linear_model import RidgeClassifier

from skswarm import PSO, Categorical, Integer, OutputConstraint, Real, SwarmSearchCV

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


# What follows is new in the files of e3436fd.

NAMED = {
    "gain": Real(0.01, 10, log=True),
    "taps": Real(-1, 1, shape=2),
    "stages": Integer(1, 6),
    "kind": Categorical(["film", "ceramic", None]),
    "size": Categorical([1.5, 2.2, 4.7], ordered=True),
}
TIMES = np.linspace(0, 2, 12)


def by_name(x):
    price = x["stages"] + x["size"] + (x["kind"] != "ceramic")
    return np.log(x["gain"]) ** 2 + ((x["taps"] - 0.3) ** 2).sum() + price


def fragile_valley(x):
    if x[0] > 1:
        raise RuntimeError("no mesh")
    return np.nan if x[1] < -1.5 else valley(x)


def two_costs(x):
    return valley(x), radius(x - 1)


def decay(t, height, rate):
    return height * np.exp(-rate * t)


def misfit(p):
    return decay(TIMES, *p) - READINGS


# Written out, since a fit's file holds a digest of their bits.
READINGS = np.array(
    [
        3.01,
        2.4174284783111095,
        1.9351775221841812,
        1.5491838937814433,
        1.2465843201124547,
        1.0100644937392387,
        0.8196039699372281,
        0.6593804313961995,
        0.5230737318353442,
        0.4123577650628592,
        0.3295957870519568,
        0.27104998742984704,
    ]
)

LATER_CHECKPOINTS = {
    "named": {"fun": by_name, "bounds": NAMED},
    "failures": {"fun": fragile_valley, "bounds": BOX, "method": "pso", "on_error": "skip"},
    "asynchronous": {"fun": valley, "bounds": BOX, "method": "de", "asynchronous": True},
    "outputs": {"fun": valley_with_output, "bounds": BOX, "constraints": OutputConstraint(1)},
}


def with_outputs(x):
    return valley(x), {"total": x.sum()}


def format_3_run():
    """With named outputs and earlier points, which that format added."""
    earlier = {"x_0": [0.5, 1], "x_1": [0.1, 1], "x_2": [0, 0], "fun": [9, 1], "total": [0.6, 2]}
    limit = OutputConstraint(ub={"total": 1})
    run = PSO(5).start(BOX, constraints=limit, prior_evaluations=earlier, maxfev=40, rng=0)
    for _ in range(3):
        run.tell(list(map(with_outputs, run.ask())))
    return run


NOISY = {"fun": valley, "bounds": BOX, "method": "pso", "noisy": True, "maxfev": 100, "rng": 0}
FRONT = {"fun": two_costs, "bounds": BOX, "constraints": LinearConstraint([[1, 1, 0]], 1), "rng": 0}
CURVE = {"f": decay, "xdata": TIMES, "ydata": READINGS, "rng": 0, "full_output": True}
RESIDUALS = {"fun": misfit, "x0": [1, 1], "rng": 0}

LATER_RUNS = {
    "named": ("Auto", by_name, {"bounds": NAMED}),
    "equality": ("Auto", valley, {"bounds": BOX, "constraints": NonlinearConstraint(radius, 1, 1)}),
    "noisy": ("PSO", valley, {"bounds": BOX, "noisy": True}),
    "asynchronous": ("PSO", valley, {"bounds": BOX, "asynchronous": True, "batch_size": 8}),
    "saved": ("PSO", valley, {"bounds": BOX, "checkpoint": "run_saved.db"}),
}


def ridge_search(**arguments):
    space = {"alpha": Real(1e-3, 1e3, log=True), "fit_intercept": [True, False]}
    return SwarmSearchCV(RidgeClassifier(), space, cv=3, random_state=0, **arguments)


def plain(value):
    """As JSON would give it back."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        return plain(vars(value))
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return list(map(plain, value)) if isinstance(value, list | tuple) else value


def summary(result):
    return plain({key: result[key] for key in ("x", "fun", "nfev")})
