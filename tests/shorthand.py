"""The small problem that most behaviour tests use."""

import ctypes

import numpy as np
import scipy
from numpy.lib import NumpyVersion
from scipy import LowLevelCallable

import skswarm

HAS_OLD_SCIPY = NumpyVersion(scipy.__version__) < "1.16.0"
BOX = [(-2, 2)] * 2


def bowl(x):
    return ((x - 0.3) ** 2).sum()


def column_bowl(x):
    return ((x - 0.3) ** 2).sum(axis=0)


def solve(fun, method, **arguments):
    defaults = {"bounds": BOX, "maxfev": 400, "rng": 0}
    return skswarm.minimize(fun, method=method, **(defaults | arguments))


class Spy:
    """A function that remembers its calls."""

    def __init__(self, fun=bowl):
        self.fun, self.calls, self.values = fun, [], []

    def __call__(self, x, *args):
        self.calls.append(x.copy())
        self.values.append(self.fun(x, *args))
        return self.values[-1]

    @property
    def points(self):
        return np.array(self.calls)


CHECKS = 3  # stored points that a resumed run evaluates again


def low_level(fun):
    """A LowLevelCallable that calls back into Python."""
    signature = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, ctypes.POINTER(ctypes.c_double))
    return LowLevelCallable(signature(lambda n, x: fun(np.ctypeslib.as_array(x, (n,)))))


def assert_same_run(first, second):
    for field in ("x", "fun", "nfev", "nit", "status", "population", "population_energies"):
        np.testing.assert_array_equal(first[field], second[field], err_msg=field)
