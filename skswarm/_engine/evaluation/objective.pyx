"""The direct path, on which the loop calls the objective itself. These give a cost alone."""

cimport cython
cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from libc.math cimport INFINITY

from skswarm._engine.problem.compiled cimport CompiledFunction
from skswarm._engine.problem.reading cimport is_reusable
from skswarm._engine.state.ledger cimport RUNNING
from skswarm._engine.state.record cimport PASSING, Entry, precise_seconds
from skswarm._kernels.arena cimport data_of

import numpy as np

from skswarm._engine.problem.outputs import cost_and_outputs, has_named_outputs, read_outputs
from skswarm._engine.problem.returns import as_costs, by_name

cnp.import_array()


cdef class Objective:
    def __init__(self, Decoder decoder, Ledger ledger):
        self.arena = Arena()
        self.decoder, self.ledger, self.record = decoder, ledger, ledger.record
        self.x = self.arena.vector(decoder.full_dim)
        self.needs_gil = True

    def scores(self, points):
        """The costs and violations at rows of free variables; fewer if the run stops."""
        points = np.ascontiguousarray(points, dtype=np.float64)
        cdef Py_ssize_t i, count = len(points)
        if points.shape != (count, self.decoder.dim):
            raise ValueError(f"Expected rows of {self.decoder.dim} values.")
        if count > self.capacity:
            self.capacity = 2 * count
            self.own_rows = <double**>self.arena.allocate(self.capacity, sizeof(double*))
            self.own_scores = <Score*>self.arena.allocate(self.capacity, sizeof(Score))
        cdef double** rows = self.own_rows
        cdef Score* scores = self.own_scores
        for i in range(count):
            rows[i] = data_of(points) + i * self.decoder.dim
        if self.needs_gil:
            count = self.evaluate(rows, scores, count)
        else:
            with nogil:
                count = self.evaluate(rows, scores, count)
        costs, violations = np.empty(count), np.empty(count)
        for i in range(count):
            data_of(costs)[i], data_of(violations)[i] = scores[i].cost, scores[i].violation
        return costs, violations

    cdef Py_ssize_t evaluate(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef bint enter(self, const double* point, double cost, double seconds,
                    Score* score) except -1 nogil:
        score[0] = Score(cost if cost < INFINITY else INFINITY, 0)
        self.ledger.count(cost)
        cdef bint is_best = not cost >= self.ledger.cost and self.ledger.beats_best(cost, 0)
        if not (is_best or self.record.wants(cost) or self.ledger.keeps_failure(cost)):
            return False
        self.decoder.decode(point, self.x)  # again, as the objective may have changed its copy
        if self.ledger.keeps_failure(cost):
            with gil:
                self.ledger.note_failure(self.x, cost, None)
        if is_best:
            self.ledger.set_best(self.x, cost, 0, 0)
        if cost < self.record.bar:  # one search is at work, and it will end at its lowest
            self.record.bar = cost
        cdef Entry entry = Entry(
            self.ledger.nfev - 1, cost, 0, 1, self.ledger.stage, seconds, <double>PASSING, 0, -1
        )
        self.record.add(entry, self.x, NULL, is_best)
        return True


@cython.final
cdef class CompiledObjective(Objective):
    cdef CompiledFunction function

    def __init__(self, Decoder decoder, Ledger ledger, CompiledFunction function):
        super().__init__(decoder, ledger)
        self.function = function
        self.needs_gil = False

    cdef Py_ssize_t evaluate(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t i
        cdef double start, cost
        for i in range(count):
            if self.ledger.status != RUNNING:
                return i
            self.decoder.decode(rows[i], self.x)
            start = self.record.clock()
            cost = self.function.call(self.decoder.full_dim, self.x)
            Objective.enter(self, rows[i], cost, self.record.clock() - start, &scores[i])
            self.ledger.poll()
        return count


@cython.final
cdef class PointObjective(Objective):
    cdef object fun
    cdef tuple args
    cdef object spare  # the last array handed out, used again if the objective let go of it

    def __init__(self, Decoder decoder, Ledger ledger, fun, tuple args):
        super().__init__(decoder, ledger)
        self.fun, self.args = fun, args

    cdef Py_ssize_t evaluate(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil:
        with gil:
            return self.call_each(rows, scores, count)

    cdef Py_ssize_t call_each(self, double** rows, Score* scores, Py_ssize_t count) except -1:
        cdef Py_ssize_t i
        cdef cnp.npy_intp n = self.decoder.full_dim
        cdef double seconds
        x, self.spare = self.spare, None
        for i in range(count):
            if self.ledger.status != RUNNING:
                return i
            if x is None or not is_reusable(x, n):
                x = cnp.PyArray_EMPTY(1, &n, cnp.NPY_FLOAT64, 0)
            self.decoder.decode(rows[i], <double*>cnp.PyArray_DATA(<cnp.ndarray>x))
            seconds = self.record.clock()
            value = self.fun(x, *self.args) if self.args else self.fun(x)
            seconds = self.record.clock() - seconds
            if PyFloat_Check(value):
                Objective.enter(self, rows[i], PyFloat_AS_DOUBLE(value), seconds, &scores[i])
            else:
                cost, outputs = cost_and_outputs(value)
                if Objective.enter(self, rows[i], cost, seconds, &scores[i]):
                    self.record.attach(None, outputs)
            self.ledger.poll()
        self.spare = x
        return count


@cython.final
cdef class BatchObjective(Objective):
    cdef object fun
    cdef tuple args
    cdef bint takes_columns  # known once a batch that is not square has had the right shape

    def __init__(self, Decoder decoder, Ledger ledger, fun, tuple args):
        super().__init__(decoder, ledger)
        self.fun, self.args = fun, args

    cdef Py_ssize_t evaluate(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil:
        if self.ledger.maxfev - self.ledger.nfev < count:
            count = <Py_ssize_t>(self.ledger.maxfev - self.ledger.nfev)
        if self.ledger.status != RUNNING or count <= 0:
            return 0
        with gil:
            return self.call_once(rows, scores, count)

    cdef Py_ssize_t call_once(self, double** rows, Score* scores, Py_ssize_t count) except -1:
        if count == self.decoder.full_dim and count > 1 and not self.takes_columns:
            self.has_split = True
            self.call_once(rows, scores, count - 1)
            return count - 1 + self.call_once(rows + count - 1, scores + count - 1, 1)
        columns = cnp.PyArray_Transpose(self.decoder.decode_rows(rows, count), NULL)
        cdef double seconds = precise_seconds()
        values, outputs = self.fun(columns, *self.args) if self.args else self.fun(columns), None
        seconds = (precise_seconds() - seconds) / count
        if not (
            cnp.PyArray_CheckExact(values)
            and cnp.PyArray_TYPE(values) == cnp.NPY_FLOAT64
            and cnp.PyArray_ISCARRAY_RO(values)
            and cnp.PyArray_NDIM(values) == 1
            and cnp.PyArray_DIM(values, 0) == count
        ):
            if has_named_outputs(values):
                values, outputs = values[0], read_outputs(by_name(values[1]), count)
            values = as_costs(values, (self.decoder.full_dim, count))
        self.takes_columns = True
        cdef const double* costs = data_of(values)
        cdef Py_ssize_t i
        for i in range(count):
            if Objective.enter(self, rows[i], costs[i], seconds, &scores[i]) and outputs:
                self.record.attach(None, (outputs[0], outputs[1][i]))
        self.ledger.poll()
        return count
