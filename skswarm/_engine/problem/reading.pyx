"""One point while it is being evaluated, in memory that serves again for the next."""

cimport cython
cimport numpy as cnp
from libc.string cimport memcpy

from skswarm._kernels.arena cimport data_of

import numpy as np

cnp.import_array()


@cython.final
cdef class Reading:
    def __init__(self, Py_ssize_t dim):
        self.dim, self.scratch, self.buffer = dim, np.empty(dim), np.empty(0)
        self.x_copy, self.values = data_of(self.scratch), data_of(self.buffer)

    cdef object call(self, fun, tuple args):
        cdef cnp.npy_intp n = self.dim
        x, self.spare = self.spare, None
        if x is None or not is_reusable(x, n):
            x = cnp.PyArray_EMPTY(1, &n, cnp.NPY_FLOAT64, 0)
        memcpy(cnp.PyArray_DATA(<cnp.ndarray>x), self.x, n * sizeof(double))
        self.spare = x
        return fun(x, *args) if args else fun(x)

    cdef double* copy_for_c(self) noexcept nogil:
        return <double*>memcpy(self.x_copy, self.x, self.dim * sizeof(double))

    cdef double* add(self, Py_ssize_t size) except NULL nogil:
        if self.count + size > self.capacity:
            with gil:
                self.grow(self.count + size)
        self.count += size
        return self.values + self.count - size

    cdef int add_array(self, values) except -1:
        cdef Py_ssize_t size = cnp.PyArray_SIZE(<cnp.ndarray?>values)
        memcpy(self.add(size), data_of(values), size * sizeof(double))
        return 0

    cdef int grow(self, Py_ssize_t size) except -1:
        self.buffer = np.resize(self.buffer, 2 * size)
        self.values, self.capacity = data_of(self.buffer), 2 * size
        return 0
