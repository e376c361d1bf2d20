"""The smoothed swarm and its adaptive form (Kam 2020, sections 4.1 and 4.2)."""

from skswarm._methods.swarms.swarm_rule cimport SwarmRule, between

# Kam's noise is given for boxes of about this width.
cdef double REFERENCE_WIDTH = 200


cdef class SmoothedRule(SwarmRule):
    # `step_size` and `noise` are (least, most). Without adaptation the two are equal.
    cdef double least_step, most_step, least_noise, most_noise
    cdef double friction, cognitive, social, patience
    cdef double* noise_unit
    cdef double* normals
    cdef Py_ssize_t stalled  # tau

    def __init__(self, spec, *, population_size, step_size, noise, relative_noise, patience,
                 inertia, cognitive, social, velocity_limit, boundary):
        super().__init__(spec, population_size, velocity_limit, boundary)
        self.least_step, self.most_step = step_size
        self.least_noise, self.most_noise = noise
        self.friction, self.cognitive, self.social = 1 - inertia, cognitive, social
        self.patience = patience
        self.normals = self.arena.vector(self.dim)
        self.noise_unit = self.arena.vector(self.dim)
        cdef Py_ssize_t d
        for d in range(self.dim):
            self.noise_unit[d] = self.width[d] / REFERENCE_WIDTH if relative_noise else 1
        self.stays_inside = True

    cdef Py_ssize_t propose(self) except -1 nogil:
        cdef double stagnation = min(max(self.stalled / self.patience - 1, 0.0), 1.0)  # C_t
        cdef double eta = between(self.most_step, self.least_step, stagnation)
        cdef double sigma = between(self.least_noise, self.most_noise, stagnation)
        cdef double kept = 1 - eta * self.friction, c1 = self.cognitive, c2 = self.social
        cdef const double* leader = self.population[self.best()]
        cdef const double* unit = self.noise_unit
        cdef const double* own
        cdef const double* r
        cdef const double* x
        cdef double* v
        cdef double* z = self.normals
        cdef Py_ssize_t i, d, dim = self.dim
        self.time_step = eta
        for i in range(self.size):
            x, v, own = self.positions[i], self.velocities[i], self.population[i]
            self.stream.fill_normal(z, dim)
            r = self.stream.uniforms(2 * dim)
            for d in range(dim):
                v[d] = kept * v[d] + eta * (
                    c1 * r[d] * (own[d] - x[d])
                    + c2 * r[dim + d] * (leader[d] - x[d])
                    + sigma * unit[d] * z[d]
                )
            self.move(i)
        return self.queued

    cdef int take(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t row, leader = self.best()
        self.stalled += 1
        for row in range(count):
            if self.better(self.batch_scores[row], self.scores[leader]):
                self.stalled = 0
        return SwarmRule.take(self, count)
