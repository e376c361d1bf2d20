"""Judges each outcome by the constraints' limits, and enters it in the ledger."""

from libc.math cimport INFINITY

from skswarm._engine.state.record cimport BEST, PASSING, Entry
from skswarm._kernels.arena cimport array_of_vector, data_of

import numpy as np


cdef class Recorder:
    def __init__(self, Ledger ledger, feasibility):
        self.ledger, self.feasibility, self.limits = ledger, feasibility, feasibility.limits
        self.near_cost, self.reasons = INFINITY, {}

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
        self.judge(data_of(x), outcome, False)

    def record_table(self, points, table):
        """Of a vectorized call, within the budget."""
        self.reader.read_table(points, table)
        self.enter_table(points, table, NULL)

    cdef double enter(self, const double* x, outcome, bint is_new) except? -1:
        cdef double cost = outcome[0]
        cdef bint counts = is_new and outcome[3]
        if outcome[2] is not self.admitted:
            self.feasibility.admit(outcome[2])
            self.admitted = outcome[2]
        self.ledger.count_if(counts, cost)
        if counts and self.ledger.keeps_failure(cost):
            self.ledger.note_failure(x, cost, outcome[5])
        cdef double total = self.judge(x, outcome, counts)
        self.ledger.poll()
        return total

    cdef double judge(self, const double* x, outcome, bint is_counted) except? -1:
        cdef double cost = outcome[0]
        cdef Violation violation = Violation(0, 0, 0, False)
        if outcome[2]:
            violation = self.limits.measure_array(outcome[1], not outcome[3])
        elif self.feasibility.constraints:  # it failed, so none of them is known to hold
            violation = Violation(INFINITY, INFINITY, INFINITY, False)
        cdef bint is_near = self.is_near_miss(cost, violation)
        if is_near:
            self.near_miss = array_of_vector(x, self.ledger.full_dim), outcome
            self.near_cost, self.ledger.needs_look = cost, True
        if self.ledger.beats_best(cost, violation.breach):
            self.ledger.set_best(x, cost, violation.largest, violation.breach)
            self.best_outcome = outcome
            if outcome[6] is not None:
                self.feasibility.form = outcome[6][0]
        cdef bint is_best = outcome is self.best_outcome
        if is_counted and (is_best or is_near or self.ledger.record.wants(cost)):
            values, kind = outcome[1], BEST if is_near else PASSING
            self.add_row(
                x, cost, data_of(values), len(values), violation, outcome[7], kind, is_best
            )
            self.ledger.record.attach(outcome[4] if self.records_costs else None, outcome[6])
            if outcome[5] is not None:
                self.reasons[self.ledger.nfev - 1] = outcome[5]
        return violation.total

    cdef int enter_values(self, const double* x, double cost, const double* values,
                          Py_ssize_t count, bint called, double seconds,
                          Score* score) except -2 nogil:
        cdef Violation violation = self.limits.measure(values, count, not called)
        score[0] = Score(cost if cost < INFINITY else INFINITY, violation.total)
        if self.ledger.beats_best(cost, violation.breach) or self.is_near_miss(cost, violation):
            return KEEP_OUTCOME
        if called and self.ledger.keeps_failure(cost):
            return KEEP_OUTCOME
        self.ledger.count_if(called, cost)
        if not (called and self.ledger.record.wants(cost)):
            return 0
        self.add_row(x, cost, values, count, violation, seconds, PASSING, False)
        return 1

    cdef int enter_table(self, points, table, Score* scores) except -1:
        self.feasibility.admit(table.sizes)
        flags, points = table.called.astype(np.float64), np.ascontiguousarray(points)
        vectors, outputs = table.vectors if self.records_costs else None, table.outputs
        cdef const double* called = data_of(flags)
        cdef const double* costs = data_of(table.costs)
        cdef const double* values = data_of(table.values)
        cdef const double* x
        cdef double seconds = table.seconds
        cdef Score score
        cdef Py_ssize_t i, rows, width = sum(table.sizes), guarded = sum(table.guard_sizes)
        for i in range(len(flags)):
            x = data_of(points) + i * self.ledger.full_dim
            rows = self.enter_values(
                x, costs[i], values + i * width, width if called[i] else guarded, called[i] != 0,
                seconds, &score,
            )
            if rows == KEEP_OUTCOME:
                score.violation = self.enter(x, table.outcome(i), True)
            elif rows:
                self.ledger.record.attach(
                    None if vectors is None else vectors[i], outputs and (outputs[0], outputs[1][i])
                )
            if scores != NULL:
                scores[i] = score
        return self.ledger.poll()

    cdef int add_row(self, const double* x, double cost, const double* values, Py_ssize_t count,
                     Violation violation, double seconds, int kind, bint is_best) except -1 nogil:
        cdef Entry entry = Entry(
            self.ledger.nfev - 1, cost, violation.largest, violation.breach == 0, self.ledger.stage,
            seconds, kind, count, -1,
        )
        return self.ledger.record.add(entry, x, values, is_best)

    cdef bint is_near_miss(self, double cost, Violation violation) noexcept nogil:
        cdef bint is_missed = violation.breach > 0 and violation.is_near
        return is_missed and cost < self.near_cost and self.ledger.beats_best(cost, 0)
