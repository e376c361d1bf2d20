"""Stands between the loop and the objective, and lets only feasible points through."""

cimport cython
from libc.math cimport INFINITY

from skswarm._engine.evaluation.objective cimport Objective
from skswarm._engine.plan.rule cimport Rule
from skswarm._engine.state.ledger cimport Ledger
from skswarm._kernels.arena cimport data_of
from skswarm._kernels.ranking cimport Score
from skswarm._space.decoder cimport Decoder


@cython.final
cdef class FeasibleOnly(Objective):
    """`measure(points)`, if given, returns a row of violations for each; `rule` is shown them."""

    cdef Objective objective
    cdef object measure, rule
    cdef double** passed
    cdef Score* passed_scores
    cdef readonly Py_ssize_t batches  # that reached the objective
    cdef readonly bint evaluating  # still true after the objective has raised

    def __init__(self, Objective objective, Rule rule, measure):
        super().__init__(objective.decoder, objective.ledger)
        self.objective, self.rule, self.measure = objective, rule, measure
        self.needs_gil = objective.needs_gil or measure is not None
        self.passed = <double**>self.arena.allocate(rule.size, sizeof(double*))
        self.passed_scores = <Score*>self.arena.allocate(rule.size, sizeof(Score))

    cdef Py_ssize_t evaluate(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil:
        if self.measure is None:
            return self.forward(rows, scores, count)
        with gil:
            return self.sift(rows, scores, count)

    cdef Py_ssize_t forward(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil:
        self.batches += 1
        self.evaluating = True
        count = self.objective.evaluate(rows, scores, count)
        self.evaluating = False
        return count

    cdef Py_ssize_t sift(self, double** rows, Score* scores, Py_ssize_t count) except -1:
        violations = self.measure(self.decoder.decode_rows(rows, count))
        self.rule.batch_violations = violations
        cdef const double* excess = data_of(violations)
        cdef Py_ssize_t i, k, feasible = 0, components = violations.size // count
        for i in range(count):
            scores[i] = Score(INFINITY, 0)
            for k in range(components):
                scores[i].violation += excess[i * components + k]
            if scores[i].violation == 0:
                self.passed[feasible] = rows[i]
                feasible += 1
        if feasible and self.forward(self.passed, self.passed_scores, feasible) < feasible:
            return 0
        k = 0
        for i in range(count):
            if scores[i].violation == 0:
                scores[i] = self.passed_scores[k]
                k += 1
        self.ledger.poll()
        return count


@cython.final
cdef class Delegated(Objective):
    """`costs_of(points)` evaluates a batch, and enters it in the ledger."""

    cdef object costs_of

    def __init__(self, Decoder decoder, Ledger ledger, costs_of):
        super().__init__(decoder, ledger)
        self.costs_of = costs_of

    cdef Py_ssize_t evaluate(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil:
        with gil:
            return self.delegate(rows, scores, count)

    cdef Py_ssize_t delegate(self, double** rows, Score* scores, Py_ssize_t count) except -1:
        cdef list costs = self.costs_of(self.decoder.decode_rows(rows, count))[:count]
        cdef Py_ssize_t i
        cdef double cost
        for i, cost in enumerate(costs):
            scores[i] = Score(cost if cost < INFINITY else INFINITY, 0)
        return len(costs)
