cimport cython

from skswarm._kernels.arena cimport Arena


@cython.final
cdef class BFGSFactor:
    # The columns of S, where S S' stands for the inverse Hessian, and the slopes along them.
    # The first `free` axes move no variable that is held at a bound. Each of the others belongs to
    # one such variable, and leads it inward.
    cdef Arena arena
    cdef Py_ssize_t dim, count, free
    cdef double** axes
    cdef double* slopes
    cdef double* old_slopes
    cdef double* direction  # the Newton step
    cdef double* held  # for each variable: 1 at its lower bound, -1 at its upper, or 0
    cdef Py_ssize_t* owners  # of the axes that are not free
    cdef double* mirror

    cdef double aim(self) noexcept nogil
    cdef void learn(self, double step_factor) noexcept nogil
    cdef void rescale(self, double factor) noexcept nogil
    cdef void hold(self, Py_ssize_t d, double inward) noexcept nogil
    cdef void release(self, Py_ssize_t axis) noexcept nogil
    cdef void release_those_pulled_inward(self) noexcept nogil
    cdef void reflect(self, Py_ssize_t d) noexcept nogil
    cdef double dot(self, const double* a, const double* b) noexcept nogil
