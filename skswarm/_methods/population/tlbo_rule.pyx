"""Teaching-learning-based optimization (Rao, Savsani and Vakharia 2011)."""

from skswarm._methods.members cimport find_mean
from skswarm._methods.population.sweep_rule cimport SweepRule

cdef enum:
    TEACHING, LEARNING


cdef class TLBORule(SweepRule):
    cdef double* mean  # measured from the origin, as is the teacher
    cdef double* teacher

    def __init__(self, spec, *, population_size, updating):
        super().__init__(spec, population_size, 2, updating)
        self.mean = self.arena.vector(self.dim)
        self.teacher = self.arena.vector(self.dim)

    cdef Py_ssize_t prepare(self) noexcept nogil:
        if self.phase == LEARNING:
            return self.size
        cdef const double* best = self.population[self.best()]
        cdef Py_ssize_t d
        find_mean(self, self.mean)
        for d in range(self.dim):
            self.teacher[d] = best[d] - self.origin[d]
            self.mean[d] -= self.origin[d]
        return self.size

    cdef void move(self, Py_ssize_t i, double* y) noexcept nogil:
        cdef const double* x = self.population[i]
        cdef const double* towards = self.teacher
        cdef const double* away = self.mean
        cdef double factor = 1
        cdef Py_ssize_t j, d
        if self.phase == TEACHING:
            factor += self.stream.below(2)
        else:
            j = self.stream.other_than(i, self.size)
            if self.better(self.scores[j], self.scores[i]):
                towards, away = self.population[j], x
            else:
                towards, away = x, self.population[j]
        cdef const double* r = self.stream.uniforms(self.dim)
        for d in range(self.dim):
            y[d] = x[d] + r[d] * (towards[d] - factor * away[d])
