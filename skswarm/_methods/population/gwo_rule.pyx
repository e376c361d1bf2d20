"""The grey wolf optimizer (Mirjalili, Mirjalili and Lewis 2014)."""

from libc.math cimport fabs

from skswarm._kernels.ranking cimport Score, worst_of
from skswarm._methods.population.sweep_rule cimport RoamingRule

cdef enum:
    LEADERS = 3


cdef class WolfRule(RoamingRule):
    cdef double** leaders  # the best points seen, in no order
    cdef Score* leader_scores
    cdef const Py_ssize_t* seniority
    cdef double* total

    def __init__(self, spec, *, population_size):
        super().__init__(spec, population_size)
        self.leaders = self.matrix(LEADERS)
        self.leader_scores = self.score_array(LEADERS)
        self.total = self.arena.vector(self.dim)

    cdef int begin(self) except -1 nogil:
        cdef const Py_ssize_t* order = self.ranks(self.scores, self.size)
        cdef Py_ssize_t k
        for k in range(LEADERS):
            self.copy(self.leaders[k], self.population[order[k]])
            self.leader_scores[k] = self.scores[order[k]]
        return RoamingRule.begin(self)

    cdef Py_ssize_t prepare(self) noexcept nogil:
        self.seniority = self.ranks(self.leader_scores, LEADERS)
        return self.size

    cdef void move(self, Py_ssize_t i, double* x) noexcept nogil:
        cdef double a = 2 * (1 - self.progress)
        cdef const double* o = self.origin
        cdef double* total = self.total
        cdef const double* leader
        cdef const double* r
        cdef Py_ssize_t k, d, dim = self.dim
        for k in range(LEADERS):
            leader = self.leaders[self.seniority[k]]
            r = self.stream.uniforms(2 * dim)
            for d in range(dim):
                total[d] += leader[d] - a * (2 * r[d] - 1) * fabs(
                    2 * r[dim + d] * (leader[d] - o[d]) - (x[d] - o[d])
                )
        for d in range(dim):
            x[d], total[d] = total[d] / LEADERS, 0

    cdef void accept(self, Py_ssize_t i, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t weakest = worst_of(&self.ranking, self.leader_scores, LEADERS)
        if self.better(self.batch_scores[row], self.leader_scores[weakest]):
            self.copy(self.leaders[weakest], self.batch[row])
            self.leader_scores[weakest] = self.batch_scores[row]
        self.keep_if_better(i, row)
