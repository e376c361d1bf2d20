"""Judges each outcome by the constraints' limits, and enters it in the ledger."""

from libc.math cimport INFINITY

from skswarm._kernels.arena cimport array_of_vector, data_of


cdef class Recorder:
    def __init__(self, Ledger ledger, feasibility):
        self.ledger, self.feasibility, self.limits = ledger, feasibility, feasibility.limits
        self.reserve_cost = INFINITY

    def record(self, x, outcome, bint is_new):
        if len(x) != self.ledger.full_dim:
            raise ValueError(f"Expected {self.ledger.full_dim} values, got {len(x)}.")
        return self.enter(data_of(x), outcome, is_new)

    cdef double enter(self, const double* x, outcome, bint is_new) except? -1:
        cdef double cost = outcome[0]
        cdef bint called = outcome[3]
        cdef Violation violation = Violation(0, 0, 0)
        sizes = outcome[2]
        if sizes:
            if sizes is not self.admitted:
                self.feasibility.admit(sizes)
                self.admitted = sizes
            violation = self.limits.measure_array(outcome[1], not called)
            if self.is_reserve(cost, violation):
                self.reserve = array_of_vector(x, self.ledger.full_dim), outcome, self.ledger.stage
                self.reserve_cost = cost
        elif self.feasibility.constraints:  # it failed, so none of them is known to hold
            violation = Violation(INFINITY, INFINITY, INFINITY)
        self.ledger.count_if(is_new and called, cost)
        if is_new and called and self.ledger.keeps_failure(cost):
            self.ledger.note_failure(x, cost, outcome[5])
        if self.ledger.beats_best(cost, violation.breach):
            self.ledger.set_best(x, cost, violation.largest, violation.breach)
            self.best_outcome = outcome
        self.ledger.poll()
        return violation.total

    cdef bint enter_values(self, double cost, const double* values, Py_ssize_t count, bint called,
                           double* total) except -1 nogil:
        cdef Violation violation = self.limits.measure(values, count, not called)
        if self.ledger.beats_best(cost, violation.breach) or (
            called and self.ledger.keeps_failure(cost)
        ):
            return False
        if count and self.is_reserve(cost, violation):
            return False
        self.ledger.count_if(called, cost)
        self.ledger.poll()
        total[0] = violation.total
        return True

    cdef bint is_reserve(self, double cost, Violation violation) noexcept nogil:
        return cost < self.reserve_cost and violation.largest == 0
