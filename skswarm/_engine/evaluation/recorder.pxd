from skswarm._engine.problem.excess cimport Limits, Violation
from skswarm._engine.state.ledger cimport Ledger


cdef class Recorder:
    cdef readonly Ledger ledger
    cdef readonly object feasibility
    cdef Limits limits
    cdef public object best_outcome
    cdef public object reader  # of each new point that is recorded
    # The cheapest point that would be the best if its slight miss were forgiven, as (x, outcome).
    cdef readonly object near_miss
    cdef double near_cost
    cdef object admitted  # the last sizes that were checked

    # Returns the violation that ranks the point.
    cdef double enter(self, const double* x, outcome, bint is_new) except? -1
    cdef double judge(self, const double* x, outcome) except? -1

    # A quicker way in, for a new point whose sizes are known. It returns False, and enters
    # nothing, if the point's outcome must be kept.
    cdef bint enter_values(self, double cost, const double* values, Py_ssize_t count, bint called,
                           double* total) except -1 nogil
    cdef bint is_near_miss(self, double cost, Violation violation) noexcept nogil
