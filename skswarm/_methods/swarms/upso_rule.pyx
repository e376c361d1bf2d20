"""The unified swarm (Parsopoulos and Vrahatis 2004)."""

from skswarm._kernels.topology cimport RING, find_guides
from skswarm._methods.swarms.swarm_rule cimport SwarmRule, constriction_factor


cdef class UPSORule(SwarmRule):
    cdef double local_pull
    cdef Py_ssize_t* guides

    def __init__(self, spec, *, population_size, unification, acceleration, velocity_limit,
                 boundary):
        super().__init__(spec, population_size, velocity_limit, boundary)
        self.flight.inertia = constriction_factor(2 * acceleration)
        self.flight.cognitive = self.flight.social = (
            self.flight.inertia * unification * acceleration
        )
        self.local_pull = (1 - unification) * acceleration
        self.guides = self.arena.indices(self.size)
        self.stays_inside = True

    cdef Py_ssize_t propose(self) except -1 nogil:
        """The blend is linear: add L's share of the pulls, then fly with G's share."""
        cdef double pull = self.local_pull
        cdef const double* leader = self.population[self.best()]
        cdef const double* guide
        cdef const double* own
        cdef const double* r
        cdef const double* x
        cdef double* v
        cdef Py_ssize_t i, d, dim = self.dim
        find_guides(RING, &self.ranking, self.scores, self.size, self.guides)
        for i in range(self.size):
            x, v, r = self.positions[i], self.velocities[i], self.stream.uniforms(2 * dim)
            own, guide = self.population[i], self.population[self.guides[i]]
            for d in range(dim):
                v[d] += pull * (r[d] * (own[d] - x[d]) + r[dim + d] * (guide[d] - x[d]))
            self.fly(i, own, leader)
        return self.queued
