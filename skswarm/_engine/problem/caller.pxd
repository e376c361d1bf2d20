cimport cython
from cpython.object cimport PyObject

from skswarm._engine.problem.compiled cimport CompiledFunction
from skswarm._engine.problem.reading cimport Reading
from skswarm._kernels.arena cimport Arena


@cython.final
cdef class Caller:
    cdef Arena arena
    cdef object fun
    cdef tuple args
    cdef CompiledFunction compiled
    cdef bint returns_outputs, returns_gradient, returns_costs, needs_gil
    cdef list owned_terms
    cdef PyObject** terms  # those with keep_feasible first
    cdef Py_ssize_t term_count, guard_count
    cdef tuple sizes, guard_sizes

    # What the last point gave, with the constraints' values in the reading.
    cdef Reading reading
    cdef double cost
    cdef bint called
    cdef bint bare  # the objective reported a failure in place of a pair, so there are no values
    cdef object gradient, outputs
    cdef bint is_timed
    cdef double seconds
    cdef bint resized  # a constraint gave a new number of values; `outcome` clears this

    cdef int evaluate(self, const double* x) except -1 nogil
    cdef object outcome(self)

    cdef bint pass_guards(self, const double* x) except -1 nogil
    cdef int add_terms(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil
    cdef int call_objective(self) except -1
    cdef int read(self, returned) except -1
    cdef const double* point(self, x) except NULL
