"""Calls the objective and the constraints at one point after another. Each thread needs its own."""

cimport cython
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from libc.math cimport NAN, isfinite

from skswarm._engine.problem.terms cimport Term
from skswarm._engine.state.record cimport precise_seconds
from skswarm._kernels.arena cimport array_of_vector, data_of

import numpy as np

from skswarm._engine.problem.outcome import NO_VALUES, Outcome
from skswarm._engine.problem.outputs import has_named_outputs, read_outputs
from skswarm._engine.problem.returns import as_cost, as_pair, as_vector, by_name, is_failure
from skswarm._engine.problem.terms import CompiledTerm, OutputTerm, PythonTerm


cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void*)


cdef object new_tuple = tuple.__new__, ndarray = np.ndarray


cdef object new_outcome(tuple fields):
    """Quicker than Outcome(...). It can be in no cycle, so a large cache need not be scanned."""
    outcome = new_tuple(Outcome, fields)
    PyObject_GC_UnTrack(<PyObject*>outcome)
    return outcome


cdef double leading_cost(costs) except? -1:
    """The first of several stands for them in the ledger, and is NaN if any has failed."""
    cdef const double* values = data_of(costs)
    cdef Py_ssize_t i
    for i in range(len(costs)):
        if not isfinite(values[i]):
            return NAN
    return values[0] if len(costs) else 0


cdef bint has_usable_cost(returned) except -1:
    """The usual case, which spares a closer look: the first number in it is a finite float."""
    while (type(returned) in (tuple, list) and len(returned)) or (
        type(returned) is ndarray and returned.ndim == 1 and len(returned)
    ):
        returned = returned[0]
    return PyFloat_Check(returned) and isfinite(PyFloat_AS_DOUBLE(returned))


cdef bint is_plain(value) noexcept:
    return PyFloat_Check(value) or type(value) in (tuple, list, ndarray)


cdef bint is_named_pair(returned) except -1:
    if not isinstance(returned, (tuple, list)) or len(returned) != 2 or is_plain(returned[1]):
        return False
    return has_named_outputs(returned)


def term_of(constraint):
    if constraint.matrix is not None:
        from skswarm._engine.problem.linear import DenseTerm, SparseTerm  # these load SciPy's BLAS

        return (DenseTerm if isinstance(constraint.matrix, np.ndarray) else SparseTerm)(constraint)
    if constraint.is_output:
        return OutputTerm(constraint)
    return (PythonTerm if constraint.is_python else CompiledTerm)(constraint)


def values_at(constraint, points):
    """A row for each point, from a constraint that is linear or compiled."""
    cdef Term term = term_of(constraint)
    cdef Reading reading = Reading(points.shape[1])
    cdef Py_ssize_t i
    for i in range(len(points)):
        reading.x = data_of(points) + i * reading.dim
        term.add_to(reading)
    return reading.buffer[: reading.count].reshape(len(points), reading.count // len(points))


@cython.final
cdef class Caller:
    def __init__(self, simulation, Py_ssize_t dim):
        self.arena, self.reading = Arena(), Reading(dim)
        self.fun, self.args = simulation.fun, simulation.args
        if isinstance(self.fun, CompiledFunction):
            self.compiled = self.fun
        self.returns_outputs = simulation.returns_outputs
        self.returns_gradient = simulation.returns_gradient
        self.returns_costs = simulation.returns_costs
        self.owned_terms = [term_of(constraint) for constraint in simulation.constraints]
        self.term_count, self.guard_count = len(self.owned_terms), len(simulation.guards)
        self.terms = <PyObject**>self.arena.allocate(self.term_count, sizeof(PyObject*))
        self.needs_gil = self.compiled is None
        self.sizes = self.guard_sizes = ()
        self.is_timed, self.seconds = True, NAN
        cdef Term term
        for i, term in enumerate(self.owned_terms):
            self.terms[i] = <PyObject*>term
            self.needs_gil |= term.needs_gil

    def __call__(self, x):
        cdef const double* point = self.point(x)
        if self.compiled is None:
            self.evaluate(point)
        else:
            with nogil:
                self.evaluate(point)
        return self.outcome()

    def guard(self, x):
        """Whether x may be evaluated, and its outcome so far: that of keep_feasible constraints."""
        return self.pass_guards(self.point(x)), self.outcome()

    def complete(self, x, guarded, returned):
        """The outcome at x, from what `guard` and the objective gave there."""
        self.reading.x, self.reading.count = self.point(x), 0
        self.reading.add_array(guarded.values)
        self.read(returned)
        if self.bare:
            return self.outcome()
        self.add_terms(self.guard_count, self.term_count)
        outcome = self.outcome()
        return outcome._replace(sizes=guarded.sizes + outcome.sizes[self.guard_count :])

    cdef int evaluate(self, const double* x) except -1 nogil:
        if not self.pass_guards(x):
            return 0
        cdef double start = precise_seconds() if self.is_timed else NAN
        if self.compiled is None:
            with gil:
                self.call_objective()
        else:
            self.cost = self.compiled.call(self.reading.dim, self.reading.copy_for_c())
            self.called = True
        if not self.bare:
            self.add_terms(self.guard_count, self.term_count)
        self.seconds = precise_seconds() - start if self.is_timed else NAN
        return 0

    cdef object outcome(self):
        cdef Term term
        if self.resized:
            self.sizes = tuple([term.size for term in self.owned_terms])
            self.guard_sizes, self.resized = self.sizes[: self.guard_count], False
        cdef Py_ssize_t count = self.reading.count
        values = array_of_vector(self.reading.values, count) if count else NO_VALUES
        if self.bare:
            return new_outcome((self.cost, NO_VALUES, (), True, None, None, None, self.seconds))
        if not self.called:
            return new_outcome((NAN, values, self.guard_sizes, False, None, None, None, NAN))
        return new_outcome(
            (self.cost, values, self.sizes, True, self.gradient, None, self.outputs, self.seconds)
        )

    cdef bint pass_guards(self, const double* x) except -1 nogil:
        cdef Py_ssize_t i, start = 0
        self.reading.x, self.reading.count = x, 0
        self.cost, self.called, self.bare = NAN, False, False
        if self.guard_count:
            self.add_terms(0, self.guard_count)
        for i in range(self.guard_count):
            if (<Term>self.terms[i]).blocks(self.reading.values + start):
                return False
            start += (<Term>self.terms[i]).size
        return True

    cdef int add_terms(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil:
        cdef Py_ssize_t i, start
        for i in range(first, end):
            start = self.reading.count
            (<Term>self.terms[i]).add_to(self.reading)
            if (<Term>self.terms[i]).size != self.reading.count - start:
                (<Term>self.terms[i]).size, self.resized = self.reading.count - start, True
        return 0

    cdef int call_objective(self) except -1:
        return self.read(self.reading.call(self.fun, self.args))

    cdef int read(self, returned) except -1:
        cdef bint is_pair = self.returns_outputs or self.returns_gradient or is_named_pair(returned)
        self.outputs = None
        self.bare = is_pair and not has_usable_cost(returned) and is_failure(returned)
        if self.bare:
            returned = np.ravel(returned[0] if isinstance(returned, (tuple, list)) else returned)[0]
        elif is_pair:
            if type(returned) is not tuple or len(<tuple>returned) != 2:
                returned = as_pair(returned, "outputs" if self.returns_outputs else "gradient")
            returned, second = returned
            if self.returns_gradient:
                self.gradient = as_vector("fun's gradient", second)
            elif is_plain(second) or (named := by_name(second)) is None:
                self.reading.outputs = second
            else:
                self.reading.outputs, self.outputs = named, read_outputs(named)
        if self.returns_costs and not self.bare:
            self.gradient = as_vector("fun", returned)
            returned = leading_cost(self.gradient)
        self.cost = PyFloat_AS_DOUBLE(returned) if PyFloat_Check(returned) else as_cost(returned)
        self.called = True
        return 0

    cdef const double* point(self, x) except NULL:
        if len(x) != self.reading.dim:
            raise ValueError(f"Expected {self.reading.dim} values, got {len(x)}.")
        return data_of(x)
