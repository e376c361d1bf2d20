"""Which of two evaluated points is the better answer. No penalty has a say in that."""

from skswarm._kernels.arena cimport data_of

import numpy as np


def is_ahead(double cost, double violation, double other_cost, double other_violation,
             double tol=0):
    """Whether the first is better, by more than the share `tol`."""
    return stands_ahead(cost, violation, other_cost, other_violation, tol)


def first_of(costs, violations):
    """The index of the best point; the earliest of equals."""
    return _extreme(costs, violations, False)


def last_of(costs, violations):
    """The index of the worst point; the latest of equals."""
    return _extreme(costs, violations, True)


cdef Py_ssize_t _extreme(costs, violations, bint worst) except -1:
    costs, violations = np.ascontiguousarray(costs), np.ascontiguousarray(violations)
    if not 0 < len(costs) == len(violations):
        raise ValueError("Expected a cost and a violation for each of some points.")
    cdef const double* cost = data_of(costs)
    cdef const double* violation = data_of(violations)
    cdef Py_ssize_t i, chosen = 0
    for i in range(1, len(costs)):
        if stands_ahead(cost[i], violation[i], cost[chosen], violation[chosen], 0) != worst:
            chosen = i
    return chosen
