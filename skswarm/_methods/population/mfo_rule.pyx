"""Moth-flame optimization (Mirjalili 2015)."""

from libc.math cimport M_PI, cos, exp, fabs

from skswarm._engine.plan.rule cimport ITERATION_DONE
from skswarm._kernels.ranking cimport Score
from skswarm._methods.population.sweep_rule cimport RoamingRule


cdef class MothRule(RoamingRule):
    # The population is the flames.
    cdef double spiral
    cdef Py_ssize_t active
    cdef const Py_ssize_t* brightest
    cdef Score* rivals  # the flames' scores, then the moths'

    def __init__(self, spec, *, population_size, spiral):
        super().__init__(spec, population_size)
        self.spiral = spiral
        self.rivals = self.score_array(2 * self.size)

    cdef Py_ssize_t prepare(self) noexcept nogil:
        self.active = <Py_ssize_t>(self.size - self.progress * (self.size - 1) + 0.5)
        self.brightest = self.ranks(self.scores, self.size)
        return self.size

    cdef void move(self, Py_ssize_t i, double* x) noexcept nogil:
        cdef const double* own = self.population[self.brightest[i]]
        cdef const double* flame = self.population[self.brightest[min(i, self.active - 1)]]
        cdef const double* r = self.stream.uniforms(self.dim)
        cdef double s, span = 2 + self.progress
        cdef Py_ssize_t d
        for d in range(self.dim):
            s = 1 - span * r[d]
            x[d] = fabs(own[d] - x[d]) * exp(self.spiral * s) * cos(2 * M_PI * s) + flame[d]

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        """Each moth in the better half of all takes the place of a flame in the worse half."""
        cdef Py_ssize_t i, loser = count
        for i in range(count):
            self.rivals[i], self.rivals[count + i] = self.scores[i], self.batch_scores[i]
        cdef const Py_ssize_t* order = self.ranks(self.rivals, 2 * count)
        for i in range(count):
            if order[i] >= count:
                while order[loser] >= count:
                    loser += 1
                self.replace(order[loser], order[i] - count)
                loser += 1
        return ITERATION_DONE
