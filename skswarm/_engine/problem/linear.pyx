"""Linear constraints, with no Python. They round as `A @ x` does."""

cimport cython
from scipy.linalg.cython_blas cimport ddot, dgemv

from skswarm._engine.problem.reading cimport Reading
from skswarm._engine.problem.terms cimport Term
from skswarm._kernels.arena cimport data_of

import numpy as np

include "blas_int.pxi"


@cython.final
cdef class DenseTerm(Term):
    cdef double* matrix
    cdef blas_int rows, columns

    def __init__(self, constraint):
        super().__init__(constraint)
        self.matrix = data_of(constraint.matrix)
        self.rows, self.columns = constraint.matrix.shape

    cdef int add_to(self, Reading reading) except -1 nogil:
        cdef blas_int step = 1
        cdef double one = 1, zero = 0
        cdef double* x = <double*>reading.x
        cdef double* values = reading.add(self.rows)
        if self.rows == 1:
            values[0] = ddot(&self.columns, self.matrix, &step, x, &step)
        elif self.rows:
            dgemv(b"T", &self.columns, &self.rows, &one, self.matrix, &self.columns, x, &step,
                  &zero, values, &step)
        return 0


@cython.final
cdef class SparseTerm(Term):
    cdef object arrays
    cdef const double* entries
    cdef const double* columns  # whole numbers, as are the ends
    cdef const double* ends
    cdef Py_ssize_t rows

    def __init__(self, constraint):
        super().__init__(constraint)
        matrix = constraint.matrix
        parts = matrix.data, matrix.indices, matrix.indptr
        self.arrays = [np.ascontiguousarray(part, dtype=np.float64) for part in parts]
        self.entries, self.columns = data_of(self.arrays[0]), data_of(self.arrays[1])
        self.ends, self.rows = data_of(self.arrays[2]), matrix.shape[0]

    cdef int add_to(self, Reading reading) except -1 nogil:
        cdef double* values = reading.add(self.rows)
        cdef Py_ssize_t row, k
        for row in range(self.rows):
            values[row] = 0
            for k in range(<Py_ssize_t>self.ends[row], <Py_ssize_t>self.ends[row + 1]):
                values[row] += self.entries[k] * reading.x[<Py_ssize_t>self.columns[k]]
        return 0
