"""How far constraint values lie outside their limits."""

cimport cython

from skswarm._kernels.arena cimport data_of

import numpy as np

cdef enum:
    LOWER, UPPER, TOLERANCE, NEAR, SLACK, UNIT, WEIGHT, DEEPEST, ROWS


def excess(values, lower, upper):
    """For one point's values, or rows of them. A single pair of limits may stand for all."""
    result = np.array(values, dtype=np.float64, order="C")
    cdef Py_ssize_t i, k, size = result.shape[result.ndim - 1]
    cdef bint shared = len(lower) == 1
    if len(lower) != len(upper) or not (shared or len(lower) >= size):
        raise ValueError("The values do not fit their limits.")
    cdef double* value = data_of(result)
    cdef const double* low = data_of(lower)
    cdef const double* high = data_of(upper)
    for i in range(result.size):
        k = 0 if shared else i % size
        value[i] = excess_of(value[i], low[k], high[k])
    return result


@cython.final
cdef class Limits:
    def __init__(self):
        self.table = np.empty((ROWS, 0))
        self.extend(0, 0, 0, 0)

    def extend(self, size, lower, upper, tolerance):
        part = np.broadcast_arrays(lower, upper, tolerance, 0.0, 0.0, 1.0, 1.0, np.zeros(size))
        self.table = np.ascontiguousarray(np.hstack([self.table, part]))
        self.lower, self.upper, self.tolerance, self.near, self.slack = self.table[:5]
        self.unit, self.weight, self.deepest = self.table[5:]
        self.entries, self.width = data_of(self.table), len(self.lower)

    def __call__(self, values, bint strict):
        cdef Violation violation = self.measure_array(values, strict)
        return violation.largest, violation.breach, violation.total

    cdef Violation measure_array(self, values, bint strict) except *:
        if len(values) > self.width:
            raise ValueError("The values do not fit their limits.")
        return self.measure(data_of(values), len(values), strict)

    cdef Violation measure(self, const double* values, Py_ssize_t n, bint strict) noexcept nogil:
        cdef Py_ssize_t i, width = self.width
        cdef double* column
        cdef double amount
        cdef Violation violation = Violation(0, 0, 0, not strict)
        for i in range(n):
            column = self.entries + i
            amount = excess_of(values[i], column[LOWER * width], column[UPPER * width])
            if amount == 0:
                continue
            violation.largest = max(violation.largest, amount)
            if amount < INFINITY:
                column[DEEPEST * width] = max(column[DEEPEST * width], amount)
            if strict or amount > column[TOLERANCE * width]:
                violation.breach = max(violation.breach, amount / column[UNIT * width], 5e-324)
                violation.is_near &= amount <= max(column[NEAR * width], column[SLACK * width])
                if strict or amount > column[SLACK * width]:
                    violation.total += column[WEIGHT * width] * amount
        return violation
