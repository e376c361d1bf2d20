"""The fitness-distance-ratio swarm (Peram, Veeramachaneni and Mohan 2003)."""

from libc.math cimport fabs

from skswarm._methods.swarms.swarm_rule cimport SwarmRule


cdef class FDRRule(SwarmRule):
    cdef double neighbour
    cdef double* nearest  # n
    cdef double* ratios  # the largest so far in each coordinate

    def __init__(self, spec, *, population_size, inertia, cognitive, social, neighbour,
                 velocity_limit, boundary):
        super().__init__(spec, population_size, velocity_limit, boundary)
        self.first_inertia, self.last_inertia = inertia
        self.flight.inertia, self.flight.cognitive, self.flight.social = 1, cognitive, social
        self.neighbour = neighbour
        self.nearest = self.arena.vector(self.dim)
        self.ratios = self.arena.vector(self.dim)
        self.stays_inside = True

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef double w = self.falling_inertia()
        cdef double c3 = self.neighbour
        cdef const double* leader = self.population[self.best()]
        cdef const double* nearest = self.nearest
        cdef const double* r
        cdef const double* x
        cdef double* v
        cdef Py_ssize_t i, d
        for i in range(self.size):
            self.find_nearest(i)
            x, v, r = self.positions[i], self.velocities[i], self.stream.uniforms(self.dim)
            for d in range(self.dim):
                v[d] = w * v[d] + c3 * r[d] * (nearest[d] - x[d])
            self.fly(i, self.population[i], leader)
        return self.queued

    cdef void find_nearest(self, Py_ssize_t i) noexcept nogil:
        """Only a better particle has a ratio above 0, so the others need no look."""
        cdef const double* own = self.population[i]
        cdef const double* other
        cdef double* nearest = self.nearest
        cdef double* ratios = self.ratios
        cdef double gain, ratio, place, held, top, merit = self.merit(self.scores[i])
        cdef Py_ssize_t j, d, dim = self.dim
        for d in range(dim):
            nearest[d], ratios[d] = own[d], 0
        for j in range(self.size):
            gain, other = merit - self.merit(self.scores[j]), self.population[j]
            if gain <= 0:
                continue
            for d in range(dim):
                place, held, top = other[d], nearest[d], ratios[d]
                ratio = gain / fabs(place - own[d])
                ratio = ratio if place != own[d] else 0.0
                # Adding 0 keeps the compiler from making the stores conditional, so it vectorises.
                nearest[d] = (place if ratio > top else held) + 0.0
                ratios[d] = (ratio if ratio > top else top) + 0.0
