"""The direct path, on which the loop calls the objective itself. These give a cost alone."""

cimport cython
cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from libc.math cimport INFINITY

from skswarm._engine.problem.compiled cimport CompiledFunction
from skswarm._engine.problem.reading cimport is_reusable
from skswarm._engine.state.ledger cimport RUNNING
from skswarm._kernels.arena cimport data_of

import numpy as np

from skswarm._engine.problem.returns import as_cost, as_costs

cnp.import_array()


cdef class Objective:
    def __init__(self, Decoder decoder, Ledger ledger):
        self.arena = Arena()
        self.decoder, self.ledger = decoder, ledger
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

    cdef Score enter(self, const double* point, double cost) noexcept nogil:
        self.ledger.count(cost)
        if self.ledger.keeps_failure(cost):
            self.decoder.decode(point, self.x)
            with gil:
                self.ledger.note_failure(self.x, cost, None)
        if not cost >= self.ledger.cost and self.ledger.beats_best(cost, 0):
            # Decoded again, as the objective may have changed its copy.
            self.decoder.decode(point, self.x)
            self.ledger.set_best(self.x, cost, 0, 0)
        return Score(cost if cost < INFINITY else INFINITY, 0)


@cython.final
cdef class CompiledObjective(Objective):
    cdef CompiledFunction function

    def __init__(self, Decoder decoder, Ledger ledger, CompiledFunction function):
        super().__init__(decoder, ledger)
        self.function = function
        self.needs_gil = False

    cdef Py_ssize_t evaluate(self, double** rows, Score* scores, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(count):
            if self.ledger.status != RUNNING:
                return i
            self.decoder.decode(rows[i], self.x)
            scores[i] = Objective.enter(
                self, rows[i], self.function.call(self.decoder.full_dim, self.x)
            )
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
        x, self.spare = self.spare, None
        for i in range(count):
            if self.ledger.status != RUNNING:
                return i
            if x is None or not is_reusable(x, n):
                x = cnp.PyArray_EMPTY(1, &n, cnp.NPY_FLOAT64, 0)
            self.decoder.decode(rows[i], <double*>cnp.PyArray_DATA(<cnp.ndarray>x))
            value = self.fun(x, *self.args) if self.args else self.fun(x)
            if not PyFloat_Check(value):
                value = as_cost(value)
            scores[i] = Objective.enter(self, rows[i], PyFloat_AS_DOUBLE(value))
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
        values = self.fun(columns, *self.args) if self.args else self.fun(columns)
        if not (
            cnp.PyArray_CheckExact(values)
            and cnp.PyArray_TYPE(values) == cnp.NPY_FLOAT64
            and cnp.PyArray_ISCARRAY_RO(values)
            and cnp.PyArray_NDIM(values) == 1
            and cnp.PyArray_DIM(values, 0) == count
        ):
            values = as_costs(values, (self.decoder.full_dim, count))
        self.takes_columns = True
        cdef const double* costs = data_of(values)
        cdef Py_ssize_t i
        for i in range(count):
            scores[i] = Objective.enter(self, rows[i], costs[i])
        self.ledger.poll()
        return count
