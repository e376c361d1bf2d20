from skswarm._engine.problem.excess cimport Limits, Violation
from skswarm._engine.state.ledger cimport Ledger
from skswarm._kernels.ranking cimport Score


cdef enum:
    KEEP_OUTCOME = -1


cdef class Recorder:
    cdef readonly Ledger ledger
    cdef readonly object feasibility
    cdef Limits limits
    cdef public bint records_costs  # an outcome's vector is several of them
    cdef public object best_outcome
    cdef readonly dict reasons  # of the failures that have a row, by their number
    cdef public object reader  # of each new point that is recorded
    # The cheapest point that would be the best if its slight miss were forgiven, as (x, outcome).
    cdef readonly object near_miss
    cdef double near_cost
    cdef object admitted  # the last sizes that were checked

    # Returns the violation that ranks the point.
    cdef double enter(self, const double* x, outcome, bint is_new) except? -1
    cdef double judge(self, const double* x, outcome, bint is_counted) except? -1

    # A quicker way in, for a new point whose sizes are known. It returns the number of rows that
    # it recorded; or KEEP_OUTCOME, and enters nothing.
    cdef int enter_values(self, const double* x, double cost, const double* values,
                          Py_ssize_t count, bint called, double seconds,
                          Score* score) except -2 nogil
    cdef int enter_table(self, points, table, Score* scores) except -1
    cdef bint is_near_miss(self, double cost, Violation violation) noexcept nogil
    cdef int add_row(self, const double* x, double cost, const double* values, Py_ssize_t count,
                     Violation violation, double seconds, int kind, bint is_best) except -1 nogil
