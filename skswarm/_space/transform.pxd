cimport cython

from skswarm._kernels.arena cimport Arena


@cython.final
cdef class Transform:
    cdef Arena arena
    cdef readonly object bent  # a mask over the variables
    cdef readonly object lower, upper  # in the user's units
    cdef object units, is_log
    cdef Py_ssize_t dim, anchor_count
    cdef double* unit_values  # 0 where the variable is straight
    cdef double* directions  # the sign of a logarithmic variable; otherwise 0
    # For each variable, rising: coordinates that must give back the very value that they came from.
    # The first and the last are its limits.
    cdef double** anchors
    cdef double** anchored

    cdef double** by_variable(self, points) except NULL
    cdef double value(self, Py_ssize_t d, double coordinate) noexcept nogil
