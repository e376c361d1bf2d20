"""Uniform sampling of the box."""

from skswarm._engine.plan.rule cimport Rule


cdef class RandomRule(Rule):
    def __init__(self, spec, *, population_size):
        super().__init__(spec, population_size)
        self.positions = self.batch

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.size):
            self.sample(self.batch[i])
        return self.size

    cdef bint converged(self) noexcept nogil:
        return False
