"""Finite differences that stay inside the box, evaluated as a batch."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport cbrt, fabs, isfinite, sqrt
from libc.string cimport memcpy

from skswarm._kernels.arena cimport Arena, data_of, new_matrix

import numpy as np

cdef Py_ssize_t MOST_BATCH_VALUES = 2**21


def step_sizes(x, scale, bint central):
    """Steps that balance truncation, over a distance of `scale`, against rounding in x."""
    steps = np.empty(len(x))
    cdef const double* value = data_of(x)
    cdef const double* unit = data_of(scale)
    cdef double* step = data_of(steps)
    cdef double rounding
    cdef Py_ssize_t k
    for k in range(min(len(x), len(scale))):
        rounding = DBL_EPSILON * max(fabs(value[k]) / unit[k], 1.0)
        step[k] = unit[k] * (cbrt(rounding) if central else sqrt(rounding))
    return steps


@cython.final
cdef class Differences:
    """For the `active` variables of a point, between these limits."""

    cdef Arena arena
    cdef Py_ssize_t count
    cdef bint central
    cdef Py_ssize_t* active
    cdef double* lower
    cdef double* upper
    # Two probes for each variable: those ahead, then those behind.
    cdef double* places
    cdef Py_ssize_t* chosen

    def __init__(self, active, lower, upper, bint central):
        self.arena, self.count, self.central = Arena(), len(active), central
        self.lower, self.upper = self.arena.vector_from(lower), self.arena.vector_from(upper)
        self.active = self.arena.indices(self.count)
        self.chosen = self.arena.indices(2 * self.count)
        self.places = self.arena.vector(2 * self.count)
        for k, index in enumerate(active.tolist()):
            self.active[k] = index

    def __call__(self, table, point, here, steps):
        """Derivatives of `table`'s columns, which are `here` at the point: a row for each.

        Where a probe gives no finite value the other side is tried; if that fails, the slope is 0.
        """
        cdef Py_ssize_t j, k, n = self.count, width = len(here), failed = 0
        cdef const double* x = data_of(point)
        self.place(x, data_of(steps))
        for k in range(2 * n):
            self.chosen[k] = k
        quotients = self.quotients(table, point, here, 2 * n if self.central else n)
        cdef double* slope = data_of(quotients)
        if self.central:
            self.combine(x, slope, width)
        else:
            for k in range(n):
                if _has_gap(slope + k * width, data_of(here), width):
                    self.chosen[failed] = n + k
                    failed += 1
        if failed:
            again = self.quotients(table, point, here, failed)
            for k in range(failed):
                quotients[self.chosen[k] - n] = again[k]
        result = new_matrix(width, n)
        cdef double* out = data_of(result)
        for k in range(n):
            for j in range(width):
                out[j * n + k] = slope[k * width + j] if isfinite(slope[k * width + j]) else 0
        return result

    cdef void place(self, const double* point, const double* steps) noexcept:
        cdef Py_ssize_t k
        cdef double x, low, high, ahead, behind
        for k in range(self.count):
            x, low, high = point[self.active[k]], self.lower[k], self.upper[k]
            ahead = x + steps[k] if x + steps[k] <= high or high - x >= x - low else x - steps[k]
            ahead = min(max(ahead, low), high)
            behind = 2 * x - ahead
            # Against a bound, a second probe on the same side still gives a second-order formula.
            if behind < low or behind > high:
                behind = (x + ahead) / 2
            self.places[k], self.places[self.count + k] = ahead, behind

    cdef object quotients(self, table, point, here, Py_ssize_t count):
        """A row for each of the first `count` chosen probes."""
        cdef Py_ssize_t i, j, start, size, dim = len(point), width = len(here)
        cdef Py_ssize_t block = max(MOST_BATCH_VALUES // dim, 1)
        cdef const double* x = data_of(point)
        cdef const double* base = data_of(here)
        cdef double* row
        result = new_matrix(count, width)
        for start in range(0, count, block):
            size = min(block, count - start)
            points = new_matrix(size, dim)
            for i in range(size):
                row = <double*>memcpy(data_of(points) + i * dim, x, dim * sizeof(double))
                row[self.variable(start + i)] = self.places[self.chosen[start + i]]
            result[start : start + size] = table(points)
        for i in range(count):
            row = data_of(result) + i * width
            for j in range(width):
                row[j] = (row[j] - base[j]) / (self.places[self.chosen[i]] - x[self.variable(i)])
        return result

    cdef inline Py_ssize_t variable(self, Py_ssize_t probe) noexcept:
        return self.active[self.chosen[probe] % self.count]

    cdef void combine(self, const double* x, double* slopes, Py_ssize_t width) noexcept:
        """Put the second-order formula in place of the slopes ahead."""
        cdef Py_ssize_t j, k, n = self.count
        cdef double a, b, first, second, both
        for k in range(n):
            a, b = self.places[k] - x[self.active[k]], self.places[n + k] - x[self.active[k]]
            for j in range(width):
                first, second = slopes[k * width + j], slopes[(n + k) * width + j]
                both = (first * b - second * a) / (b - a)
                if isfinite(both) or not isfinite(first):
                    slopes[k * width + j] = both if isfinite(both) else second


cdef bint _has_gap(const double* slopes, const double* here, Py_ssize_t width) noexcept:
    cdef Py_ssize_t j
    for j in range(width):
        if isfinite(here[j]) and not isfinite(slopes[j]):
            return True
    return False
