"""The quantum-behaved swarm (Kam 2020, Algorithm 4)."""

from libc.math cimport copysign, fabs, log

from skswarm._engine.plan.rule cimport Rule
from skswarm._methods.members cimport find_mean, start_from_population
from skswarm._methods.swarms.swarm_rule cimport between


cdef class QPSORule(Rule):
    # `population` holds the personal bests. The engine clips the positions to the box.
    cdef double first_contraction, last_contraction
    cdef bint uses_mean
    cdef double* mean

    def __init__(self, spec, *, population_size, contraction, variant):
        super().__init__(spec, population_size)
        self.first_contraction, self.last_contraction = contraction
        self.uses_mean = variant == 2
        self.mean = self.arena.vector(self.dim)

    cdef int begin(self) except -1 nogil:
        self.positions = self.batch
        start_from_population(self)
        return 0

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef double alpha = between(self.first_contraction, self.last_contraction, self.progress)
        cdef const double* leader = self.population[self.best()]
        cdef const double* own
        cdef const double* u
        cdef double* x
        cdef double attractor, distance
        cdef Py_ssize_t i, d, dim = self.dim
        if self.uses_mean:
            find_mean(self, self.mean)
        for i in range(self.size):
            x, own, u = self.positions[i], self.population[i], self.stream.uniforms(3 * dim)
            for d in range(dim):
                attractor = leader[d] + u[d] * (own[d] - leader[d])
                distance = fabs(x[d] - (self.mean[d] if self.uses_mean else attractor))
                x[d] = attractor + copysign(
                    alpha * distance * log(u[dim + d]), 0.5 - u[2 * dim + d]
                )
        return self.size
