"""Each kind of constraint, as the compiled loop evaluates it."""

cimport cython
cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from cpython.sequence cimport PySequence_Fast_GET_SIZE, PySequence_Fast_ITEMS
from cpython.object cimport PyObject

from skswarm._engine.problem.compiled cimport CompiledFunction
from skswarm._engine.problem.excess cimport excess_of
from skswarm._kernels.arena cimport data_of

import numpy as np

cnp.import_array()

cdef object ndarray = np.ndarray


cdef class Term:
    def __init__(self, constraint):
        self.constraint, self.size = constraint, -1
        self.flags = constraint.guarded.astype(np.float64)
        self.lower, self.upper = data_of(constraint.lower), data_of(constraint.upper)
        self.guarded, self.shares_limits = data_of(self.flags), len(self.flags) == 1

    cdef int add_to(self, Reading reading) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef bint blocks(self, const double* values) noexcept nogil:
        cdef Py_ssize_t i, k
        for i in range(self.size):
            k = 0 if self.shares_limits else i
            if self.guarded[k] and excess_of(values[i], self.lower[k], self.upper[k]) > 0:
                return True
        return False


@cython.final
cdef class CompiledTerm(Term):
    cdef CompiledFunction function

    def __init__(self, constraint):
        super().__init__(constraint)
        self.function = constraint.fun

    cdef int add_to(self, Reading reading) except -1 nogil:
        self.function.fill(reading.dim, reading.copy_for_c(), reading.add(self.function.size))
        return 0


@cython.final
cdef class OutputTerm(Term):
    cdef bint is_by_name

    def __init__(self, constraint):
        super().__init__(constraint)
        self.needs_gil, self.is_by_name = True, constraint.key is not None

    cdef int add_to(self, Reading reading) except -1 nogil:
        with gil:
            return self.add_outputs(reading)

    cdef int add_outputs(self, Reading reading) except -1:
        outputs = reading.outputs
        if self.is_by_name or type(outputs) not in (tuple, list, ndarray, float):
            outputs = self.constraint.select(outputs)
        if _add_plain(reading, outputs, self.size):
            return 0
        return reading.add_array(self.constraint.read(outputs))


@cython.final
cdef class PythonTerm(Term):
    cdef object fun
    cdef tuple args

    def __init__(self, constraint):
        super().__init__(constraint)
        self.fun, self.args, self.needs_gil = constraint.fun, constraint.args, True

    cdef int add_to(self, Reading reading) except -1 nogil:
        with gil:
            return self.call(reading)

    cdef int call(self, Reading reading) except -1:
        returned = reading.call(self.fun, self.args)
        if _add_plain(reading, returned, self.size):
            return 0
        return reading.add_array(self.constraint.read(returned))


cdef bint _add_plain(Reading reading, returned, Py_ssize_t size) except -1:
    """The usual case, which needs no check: as many floats as the last time."""
    cdef Py_ssize_t i
    cdef PyObject** items
    cdef double* values
    if type(returned) is list or type(returned) is tuple:
        if PySequence_Fast_GET_SIZE(returned) != size:
            return False
        items, values = PySequence_Fast_ITEMS(returned), reading.add(size)
        for i in range(size):
            if not PyFloat_Check(<object>items[i]):
                reading.count -= size
                return False
            values[i] = PyFloat_AS_DOUBLE(<object>items[i])
    elif cnp.PyArray_CheckExact(returned):
        if not (
            cnp.PyArray_TYPE(returned) == cnp.NPY_FLOAT64
            and cnp.PyArray_ISCARRAY_RO(returned)
            and cnp.PyArray_SIZE(returned) == size
        ):
            return False
        reading.add_array(returned)
    elif size == 1 and PyFloat_Check(returned):
        reading.add(1)[0] = PyFloat_AS_DOUBLE(returned)
    else:
        return False
    return True
