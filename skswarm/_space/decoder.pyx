"""Turns a rule's point into the user's variables."""

cimport cython
from libc.math cimport floor
from libc.string cimport memcpy

from skswarm._kernels.arena cimport data_of, new_matrix

import numpy as np


@cython.final
cdef class Decoder:
    def __init__(self, variables):
        self.arena = Arena()
        self.dim, self.full_dim = len(variables.free), len(variables.template)
        self.identity = self.dim == self.full_dim and not variables.discrete.any()
        self.template = self.arena.vector_from(variables.template)
        self.discrete = self.arena.vector_from(variables.discrete)
        self.lowest = self.arena.vector_from(variables.lower + 0.5)
        self.highest = self.arena.vector_from(variables.upper - 0.5)
        self.slots = self.arena.indices(self.dim)
        self.catalogues = <double**>self.arena.allocate(self.dim, sizeof(double*))
        free = np.ascontiguousarray(variables.free, dtype=np.float64)
        cdef const double* slots = data_of(free)
        cdef Py_ssize_t d
        for d in range(self.dim):
            self.slots[d] = <Py_ssize_t>slots[d]
            if self.discrete[d] and self.slots[d] in variables.catalogues:
                self.catalogues[d] = self.arena.vector_from(variables.catalogues[self.slots[d]])

    def __call__(self, points):
        """From rows of free variables in the user's units, whatever the transform."""
        points = np.ascontiguousarray(points, dtype=np.float64)
        if points.ndim != 2 or points.shape[1] != self.dim:
            raise ValueError(f"Expected rows of {self.dim} values, got shape {points.shape}.")
        decoded = new_matrix(len(points), self.full_dim)
        cdef double* source = data_of(points)
        cdef double* target = data_of(decoded)
        cdef Py_ssize_t i
        for i in range(len(points)):
            self.place(None, source + i * self.dim, target + i * self.full_dim)
        return decoded

    cdef void decode(self, const double* point, double* x) noexcept nogil:
        if self.identity and self.transform is None:
            memcpy(x, point, self.dim * sizeof(double))
        else:
            self.place(self.transform, point, x)

    cdef void place(self, Transform transform, const double* point, double* x) noexcept nogil:
        memcpy(x, self.template, self.full_dim * sizeof(double))
        cdef Py_ssize_t d
        cdef double value
        for d in range(self.dim):
            value = point[d] if transform is None else transform.value(d, point[d])
            if self.discrete[d]:
                value = floor(value + 0.5)
                value = min(value, self.highest[d]) if value > self.lowest[d] else self.lowest[d]
                if self.catalogues[d] != NULL:
                    value = self.catalogues[d][<Py_ssize_t>value]
            x[self.slots[d]] = value

    cdef object decode_rows(self, double** rows, Py_ssize_t count):
        decoded = new_matrix(count, self.full_dim)
        cdef double* target = data_of(decoded)
        cdef Py_ssize_t i
        for i in range(count):
            self.decode(rows[i], target + i * self.full_dim)
        return decoded
