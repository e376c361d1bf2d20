"""How far one constraint's values lie outside its limits, with no tolerance."""

cimport cython

from skswarm._engine.problem.excess cimport excess_of
from skswarm._kernels.arena cimport array_of_vector, data_of, new_matrix

from skswarm._engine.problem.returns import as_rows, as_vector


@cython.final
cdef class ExcessRows:
    cdef object constraint, fun, matrix, lower, upper
    cdef Py_ssize_t size  # how many values it gives; -1 until it has given some

    def __init__(self, constraint):
        self.constraint, self.fun, self.matrix = constraint, constraint.fun, constraint.matrix
        self.lower, self.upper = constraint.lower, constraint.upper
        self.size = -1

    def __call__(self, points, bint vectorized):
        """A row of violations for each row of points. A NaN counts as infinite."""
        cdef Py_ssize_t i, count = len(points), dim = points.shape[1]
        excess = None
        if vectorized and self.constraint.is_python:
            values = self.checked(self.fun(points.copy().T), count)
            excess = new_matrix(count, self.size)
            self.measure(data_of(values), data_of(excess), count)
            return excess
        for i in range(count):
            x = array_of_vector(data_of(points) + i * dim, dim)
            values = self.checked(self.matrix.dot(x) if self.fun is None else self.fun(x), None)
            if excess is None:
                excess = new_matrix(count, self.size)
            self.measure(data_of(values), data_of(excess) + i * self.size, 1)
        return excess

    cdef object checked(self, returned, count):
        """The values at one point, or at `count` points from a vectorized call."""
        name = self.constraint.name
        try:
            if count is not None:
                values = as_rows(name, returned, count)
            else:
                values = returned if self.fun is None else as_vector(name, returned)
            size = len(values) if count is None else values.shape[1]
            if self.size < 0:
                self.constraint.require_fit((size,))
                self.size = size
            elif size != self.size:
                raise ValueError(f"{name} gave {self.size} values, and then {size}.")
        except ValueError as error:
            raise RuntimeError(f"A constraint returned the wrong shape: {error}") from None
        return values

    cdef int measure(self, const double* values, double* excess, Py_ssize_t count) except -1:
        cdef const double* lower = data_of(self.lower)
        cdef const double* upper = data_of(self.upper)
        cdef bint shared = len(self.lower) == 1
        cdef Py_ssize_t i, k
        for i in range(count * self.size):
            k = 0 if shared else i % self.size
            excess[i] = excess_of(values[i], lower[k], upper[k])
        return 0
