"""Judges each outcome by the constraints' limits, and enters it in the ledger."""

from libc.math cimport INFINITY

from skswarm._kernels.arena cimport array_of_vector, data_of


cdef class Recorder:
    def __init__(self, Ledger ledger, feasibility):
        self.ledger, self.feasibility, self.limits = ledger, feasibility, feasibility.limits
        self.near_cost = INFINITY

    def take_near_miss(self):
        taken, self.near_miss, self.near_cost = self.near_miss, None, INFINITY
        return taken

    def record(self, x, outcome, bint is_new):
        if len(x) != self.ledger.full_dim:
            raise ValueError(f"Expected {self.ledger.full_dim} values, got {len(x)}.")
        if is_new and self.reader is not None:
            self.reader.read(x, outcome)
        return self.enter(data_of(x), outcome, is_new)

    def offer(self, x, outcome):
        """Judge anew a point that was recorded before."""
        self.judge(data_of(x), outcome)

    cdef double enter(self, const double* x, outcome, bint is_new) except? -1:
        cdef double cost = outcome[0]
        cdef bint counts = is_new and outcome[3]
        if outcome[2] is not self.admitted:
            self.feasibility.admit(outcome[2])
            self.admitted = outcome[2]
        self.ledger.count_if(counts, cost)
        if counts and self.ledger.keeps_failure(cost):
            self.ledger.note_failure(x, cost, outcome[5])
        cdef double total = self.judge(x, outcome)
        self.ledger.poll()
        return total

    cdef double judge(self, const double* x, outcome) except? -1:
        cdef double cost = outcome[0]
        cdef Violation violation = Violation(0, 0, 0, False)
        if outcome[2]:
            violation = self.limits.measure_array(outcome[1], not outcome[3])
        elif self.feasibility.constraints:  # it failed, so none of them is known to hold
            violation = Violation(INFINITY, INFINITY, INFINITY, False)
        if self.is_near_miss(cost, violation):
            self.near_miss = array_of_vector(x, self.ledger.full_dim), outcome
            self.near_cost, self.ledger.needs_look = cost, True
        if self.ledger.beats_best(cost, violation.breach):
            self.ledger.set_best(x, cost, violation.largest, violation.breach)
            self.best_outcome = outcome
        return violation.total

    cdef bint enter_values(self, double cost, const double* values, Py_ssize_t count, bint called,
                           double* total) except -1 nogil:
        cdef Violation violation = self.limits.measure(values, count, not called)
        if self.ledger.beats_best(cost, violation.breach) or (
            called and self.ledger.keeps_failure(cost)
        ):
            return False
        if self.is_near_miss(cost, violation):
            return False
        self.ledger.count_if(called, cost)
        self.ledger.poll()
        total[0] = violation.total
        return True

    cdef bint is_near_miss(self, double cost, Violation violation) noexcept nogil:
        cdef bint is_missed = violation.breach > 0 and violation.is_near
        return is_missed and cost < self.near_cost and self.ledger.beats_best(cost, 0)
