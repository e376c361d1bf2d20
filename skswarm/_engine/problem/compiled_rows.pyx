"""A compiled objective at many points, with one release of the GIL."""

from skswarm._engine.problem.compiled cimport CompiledFunction
from skswarm._engine.state.ledger cimport clock_seconds
from skswarm._kernels.arena cimport data_of

import numpy as np


def costs_within(CompiledFunction function, points, double seconds):
    """The costs of the leading rows: the first, and those that can start within `seconds`."""
    # A copy, as the function may write to its argument.
    points = np.array(points, dtype=np.float64, order="C")
    costs = np.empty(len(points))
    cdef double* rows = data_of(points)
    cdef double* out = data_of(costs)
    cdef Py_ssize_t done = 0, count = points.shape[0], dim = points.shape[1]
    cdef double end = clock_seconds() + seconds
    with nogil:
        while done < count and (done == 0 or clock_seconds() < end):
            out[done] = function.call(dim, rows + done * dim)
            done += 1
    return costs[:done].tolist()
