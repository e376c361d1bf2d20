from skswarm._engine.problem.reading cimport Reading


cdef class Term:
    cdef object constraint
    cdef bint needs_gil
    cdef Py_ssize_t size  # how many values it last gave; -1 before the first point
    cdef const double* lower
    cdef const double* upper
    cdef const double* guarded  # 1 for a value with keep_feasible
    cdef bint shares_limits  # all its values have one pair
    cdef object flags

    cdef int add_to(self, Reading reading) except -1 nogil
    cdef bint blocks(self, const double* values) noexcept nogil
