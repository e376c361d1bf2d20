"""Coordinates in which a step is a share of a variable's size, and not of its range."""

cimport cython
from libc.math cimport exp, sinh
from libc.string cimport memcpy

from skswarm._kernels.arena cimport data_of

import numpy as np

cdef double LEAST_THRESHOLD = 1e-300  # as a share of the range, so that sinh stays finite


@cython.final
cdef class Transform:
    """Each variable has a linear threshold: the size up to which its coordinate is straight.

    With an infinite threshold the coordinate is the value. With 0 it is the logarithm, for a range
    on one side of zero. Otherwise value = threshold * sinh(coordinate), which can pass through
    zero. The coordinates of a bent variable do not depend on its units.
    """

    def __init__(self, lower, upper, thresholds, exact):
        """The rows of `exact`, and the limits, come back from their coordinates unrounded."""
        self.arena = Arena()
        self.dim, self.lower, self.upper = len(thresholds), lower, upper
        self.bent, self.is_log = thresholds < np.inf, thresholds == 0
        middle = np.ldexp(lower, (np.frexp(upper)[1] - np.frexp(lower)[1]) // 2 * self.is_log)
        with np.errstate(under="ignore"):
            least = LEAST_THRESHOLD * np.maximum(np.abs(lower), np.abs(upper))
        units = np.where(self.bent, np.maximum(thresholds, least), 1)
        self.units = np.where(self.is_log, middle, units)
        self.unit_values = self.arena.vector_from(self.units * self.bent)
        self.directions = self.arena.vector_from(np.sign(lower) * self.is_log)

        values = np.sort(np.clip(np.vstack([lower, exact, upper]), lower, upper), axis=0)
        self.anchor_count = len(values)
        self.anchors = self.by_variable(self.forward(values))
        self.anchored = self.by_variable(values)

    cdef double** by_variable(self, points) except NULL:
        columns = np.ascontiguousarray(points.T)
        cdef double** rows = self.arena.matrix(self.dim, self.anchor_count)
        cdef Py_ssize_t d
        for d in range(self.dim):
            memcpy(rows[d], data_of(columns[d]), self.anchor_count * sizeof(double))
        return rows

    def forward(self, points):
        """The coordinates of points in the user's units."""
        with np.errstate(all="ignore"):
            ratios = points / self.units
            logs = np.sign(self.units) * np.log(ratios)
            return np.where(self.is_log, logs, np.where(self.bent, np.arcsinh(ratios), points))

    def back(self, coordinates):
        points = np.array(coordinates, dtype=np.float64, order="C")
        if points.shape[points.ndim - 1] != self.dim:
            raise ValueError(f"Expected rows of {self.dim} values, got shape {points.shape}.")
        cdef double* flat = data_of(points)
        cdef Py_ssize_t i
        for i in range(<Py_ssize_t>points.size):
            flat[i] = self.value(i % self.dim, flat[i])
        return points

    def stretch(self, points):
        """How fast each value changes with its coordinate, at points in the user's units."""
        return np.where(self.bent, np.hypot(points, self.units * ~self.is_log), 1)

    cdef double value(self, Py_ssize_t d, double coordinate) noexcept nogil:
        cdef double unit = self.unit_values[d]
        if unit == 0:
            return coordinate
        cdef const double* anchors = self.anchors[d]
        cdef Py_ssize_t low = 0, high = self.anchor_count - 1, middle
        if not coordinate > anchors[low]:
            return self.anchored[d][low]
        while high - low > 1:
            middle = (low + high) // 2
            if coordinate > anchors[middle]:
                low = middle
            else:
                high = middle
        if coordinate >= anchors[high]:
            return self.anchored[d][high]
        unit *= exp(self.directions[d] * coordinate) if self.directions[d] else sinh(coordinate)
        return min(max(unit, self.anchored[d][low]), self.anchored[d][high])
