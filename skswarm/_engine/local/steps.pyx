"""The arithmetic that runs at each of a solver's steps, where NumPy's overhead would dominate."""

cimport cython
cimport numpy as cnp
from libc.math cimport NAN, isfinite
from libc.string cimport memcpy

from skswarm._kernels.arena cimport Arena, array_of_vector, data_of, new_matrix
from skswarm._space.transform cimport Transform

import numpy as np

cnp.import_array()


@cython.final
cdef class Placement:
    """The point at z: origin + unit * z in the transform, for the `active` variables."""

    cdef Arena arena
    cdef Transform transform
    cdef Py_ssize_t dim, count
    cdef double* start
    cdef double** columns  # for each active variable, as in the enum below
    cdef readonly object lower, upper  # of z

    def __init__(self, start, active, unit, limits, Transform transform):
        self.arena, self.transform = Arena(), transform
        self.dim, self.count = len(start), len(active)
        origin, ends = start, limits
        if transform is not None:
            origin, ends = transform.forward(start), transform.forward(limits)
        self.lower, self.upper = (ends[:, active] - origin[active]) / unit
        self.start = self.arena.vector_from(start)
        parts = active, origin[active], unit, self.lower, self.upper, *limits[:, active]
        self.columns = <double**>self.arena.allocate(len(parts), sizeof(double*))
        for i, part in enumerate(parts):
            self.columns[i] = self.arena.vector_from(part)

    def __call__(self, z):
        """None if z is not finite."""
        z = np.ascontiguousarray(z)
        if len(z) != self.count:
            raise ValueError(f"Expected {self.count} values, got {len(z)}.")
        point = array_of_vector(self.start, self.dim)
        cdef const double* step = data_of(z)
        cdef double* x = data_of(point)
        cdef double** column = self.columns
        cdef double value
        cdef Py_ssize_t d, k
        for k in range(self.count):
            if step[k] - step[k] != 0:
                return None
            d, value = <Py_ssize_t>column[PLACE][k], column[ORIGIN][k] + column[UNIT][k] * step[k]
            if self.transform is not None:
                value = x[d] if step[k] == 0 else self.transform.value(d, value)
            # A solver's bound must give the very bound, not a rounding of it.
            if step[k] <= column[LEAST_Z][k]:
                value = column[LOWER][k]
            elif step[k] >= column[MOST_Z][k]:
                value = column[UPPER][k]
            x[d] = min(max(value, column[LOWER][k]), column[UPPER][k])
        return point


cdef enum:
    PLACE, ORIGIN, UNIT, LEAST_Z, MOST_Z, LOWER, UPPER


def all_finite(numbers):
    if isinstance(numbers, float):
        return isfinite(numbers)
    array = cnp.PyArray_FROM_OTF(numbers, cnp.NPY_FLOAT64, cnp.NPY_ARRAY_IN_ARRAY)
    cdef const double* values = data_of(array)
    cdef Py_ssize_t i
    for i in range(cnp.PyArray_SIZE(array)):
        if not isfinite(values[i]):
            return False
    return True


def tabulate(list outcomes, Py_ssize_t width):
    """A row of (cost, constraint values) for each outcome; NaN where a guard left them out."""
    table = new_matrix(len(outcomes), width)
    cdef double* row = data_of(table)
    cdef Py_ssize_t j, size
    for outcome in outcomes:
        row[0], size = outcome[0], len(outcome[1])
        if size >= width:
            raise ValueError("The values do not fit the table.")
        memcpy(row + 1, data_of(outcome[1]), size * sizeof(double))
        for j in range(1 + size, width):
            row[j] = NAN
        row += width
    return table


def residuals(row, rules, double failed):
    """(value - limit) * factor - margin, where `rules` has a row of (place in `row`, those three).

    A NaN becomes -failed, and the rest stay finite.
    """
    result = np.empty(len(rules))
    cdef const double* values = data_of(row)
    cdef const double* rule = data_of(rules)
    cdef double* out = data_of(result)
    cdef double residual
    cdef Py_ssize_t i
    for i in range(len(rules)):
        residual = (values[<Py_ssize_t>rule[0]] - rule[1]) * rule[2] - rule[3]
        out[i] = min(max(residual, -1e100), 1e100) if residual == residual else -failed
        rule += 4
    return result
