cimport cython

from skswarm._kernels.arena cimport Arena
from skswarm._space.transform cimport Transform


@cython.final
cdef class Decoder:
    cdef Arena arena
    cdef readonly Py_ssize_t dim  # free variables, as a rule sees them
    cdef readonly Py_ssize_t full_dim  # all variables, as the user sees them
    cdef public Transform transform  # of the rule at work, or None
    cdef bint identity
    cdef double* template  # holds the pinned values
    cdef Py_ssize_t* slots  # where each free variable goes
    cdef double* discrete
    cdef double* lowest
    cdef double* highest
    cdef double** catalogues  # NULL, or the stock sizes that a whole number indexes

    cdef void decode(self, const double* point, double* x) noexcept nogil
    cdef void place(self, Transform transform, const double* point, double* x) noexcept nogil
    cdef object decode_rows(self, double** rows, Py_ssize_t count)
